// OwnedMap, with its values in place and in boxes, as it ships and tiny.
#include "owners.hpp"

namespace {

using namespace adjusted;
using namespace support;
using specs::M1;

template <std::movable V, Tuning T>
auto add_writes(Subjects& subjects, const char* name) {
  using Map = Owners<OwnedMap<Int, V, ByParity, std::hash<Int>, std::equal_to<>, T>>;
  return subjects.add<Map, M1>(name, access::cwmr.owned_keys())
      .handles([](Map& map) { return map.reader(); })
      .template op<M1::put>([](Map& map, Int k, Int v) { return map.write(k, [&](auto& w) { return w.put(k, v); }); })
      .template op<M1::remove>([](Map& map, Int k) { return map.write(k, [&](auto& w) { return w.remove(k); }); });
}

template <std::movable V, Tuning T>
void add_owned_map(Subjects& subjects, const char* name) {
  using Reader = typename OwnedMap<Int, V, ByParity, std::hash<Int>, std::equal_to<>, T>::Reader;
  add_writes<V, T>(subjects, name)
      .template op<M1::get>([](Reader& reader, Int k) { return reader.get(k); })
      .scenario("put(1, 3); get(2) | put(2, 4); get(1)", "put(1, 1); put(2, 2)");
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  add_owned_map<Int, DefaultTuning>(subjects, "owned_map");
  add_owned_map<Payload, Tiny>(subjects, "owned_map_tiny");
  using Reader = OwnedMap<Int, Payload, ByParity, std::hash<Int>, std::equal_to<>, Tiny>::Reader;
  add_writes<Payload, Tiny>(subjects, "owned_map_iteration")
      .most_items(kMostItems<Tiny>)
      .op<M1::get>([](Reader& reader, Int k) {
        std::optional<Payload> found;
        reader.for_each([&](Int key, const Payload& value) {
          assert(key != k || !found);
          if (key == k) found = value;
        });
        return found;
      });
}
