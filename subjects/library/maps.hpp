// Binds any of the library's maps.
#pragma once

#include <cassert>

#include "../support.hpp"

namespace support {

template <std::destructible Map, adjusted::ListedSpec Spec>
auto add_map_writes(adjusted::Subjects& subjects, const char* name, adjusted::Access access) {
  using H = Handles<Map>;
  using adjusted::Int;
  return subjects.add<Map, Spec>(name, access)
      .handles(H::make)
      .template op<Spec::put>([](H& h, Int k, Int v) { return h.writer().put(k, v); })
      .template op<Spec::remove>([](H& h, Int k) { return h.writer().remove(k); });
}

template <std::destructible Map, adjusted::ListedSpec Spec = adjusted::specs::M1>
auto add_map(adjusted::Subjects& subjects, const char* name, adjusted::Access access) {
  using H = Handles<Map>;
  using adjusted::Int;
  return add_map_writes<Map, Spec>(subjects, name, access)
      .template op<Spec::get>([](H& h, Int k) { return h.read([&](auto& r) { return r.get(k); }); })
      .template op<Spec::contains>([](H& h, Int k) { return h.read([&](auto& r) { return r.contains(k); }); });
}

/// Holds iteration to its promise. If `get` is linearizable when it is done by iterating, then a key that is present
/// throughout is visited, one that is absent throughout is not, and each value is current at some moment. One key,
/// below all that are generated, is never written, and must be visited exactly once. An ordered map
/// finds its even keys by a range.
template <std::destructible Map>
void add_iteration(adjusted::Subjects& subjects, const char* name, adjusted::Access access) {
  using adjusted::Int, adjusted::specs::M1;
  static constexpr Int stable_key = -(Int{1} << 30U);
  struct WithStableKey : Map {
    WithStableKey() { this->writer().assign(stable_key, 0); }
    /// With no writer at work, the size is exact.
    ~WithStableKey() {
      std::size_t visits = 0;
      auto reader = this->reader();
      reader.for_each([&](Int /*key*/, const Payload& /*value*/) { ++visits; });
      assert(visits == reader.size());
    }
  };
  const auto get_by_iterating = [](auto& reader, Int wanted) {
    std::optional<Payload> found;
    if constexpr (requires { reader.ceiling(wanted); }) {
      if (wanted % 2 == 0) {
        reader.for_each_in(wanted, wanted + 1, [&](Int key, const Payload& value) {
          assert(key == wanted && !found);
          found = value;
        });
        return found;
      }
    }
    Int previous = stable_key - 1;
    int stable_visits = 0;
    reader.for_each([&](Int key, const Payload& value) {
      if constexpr (requires { reader.ceiling(key); }) assert(key > previous);
      previous = key;
      stable_visits += key == stable_key ? 1 : 0;
      if (key == wanted) found = value;
    });
    assert(stable_visits == 1);
    return found;
  };
  add_map_writes<WithStableKey, M1>(subjects, name, access)
      .most_items(kMostItems<Tiny>)
      .template op<M1::get>([=](Handles<WithStableKey>& h, Int k) {
        return h.read([&](auto& reader) { return get_by_iterating(reader, k); });
      });
}

}  // namespace support
