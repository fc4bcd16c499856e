// The maps' conditional writes and housekeeping, with keys that are plain and with keys that view their values.
#include <adjusted/hash_segmented_map.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_skip_list_map.hpp>

#include <map>

#include "owners.hpp"

namespace {

using namespace adjusted;
using namespace support;

struct Ledger {
  bool try_emplace(Int key, Int value) { return items.try_emplace(key, value).second; }
  bool insert_or_assign(Int key, Int value) { return items.insert_or_assign(key, value).second; }
  bool update(Int key) { return items.contains(key) && (items[key] += 10'000) > 0; }
  bool erase(Int key) { return items.erase(key) == 1; }
  std::optional<Int> get(Int key) const { return items.contains(key) ? std::optional(items.at(key)) : std::nullopt; }
  void make_room(Int /*key*/) const {}
  bool operator==(const Ledger&) const = default;

  std::map<Int, Int> items;
};

/// As Owners, for a map of which every thread has a writer.
template <std::destructible Map>
struct AnyWriter : Map {
  using Reader = typename Map::Writer;
  Reader reader() { return this->writer(); }
};

template <std::destructible Object, std::copy_constructible Write>
auto write(Object& object, typename Object::Reader& own, Int key, Write call) {
  if constexpr (requires { own.clear(); }) {
    return call(own);
  } else {
    return object.write(key, call);
  }
}

/// Empties the map once the threads have ended.
template <std::destructible Object>
struct Cleared : Object {
  ~Cleared() {
    typename Object::Reader own = this->reader();
    for (const Int key : {0, 1}) write<Object>(*this, own, key, [](auto& writer) { writer.clear(); });
    assert(own.empty());
  }
};

/// `key_of` turns a number, which stays where it is during the call, into a key.
template <std::destructible Object, std::copy_constructible KeyOf>
auto add_common(Subjects& subjects, const char* name, Access access, KeyOf key_of) {
  using Map = Cleared<Object>;
  using Own = typename Map::Reader;
  return subjects.add<Map, Ledger>(name, access)
      .handles([](Map& map) { return map.reader(); })
      .most_items(kMostItems<Tiny>)
      .template op<&Ledger::get>([=](Own& own, Int k) {
        std::optional<Int> found;
        own.visit(key_of(k), [&](const auto& value) { found = value.value_of(); });
        return found;
      })
      .template op<&Ledger::make_room>([](Map& map, Own& own, Int k) {
        write(map, own, k, [&](auto& writer) { k < 3 ? writer.reclaim() : writer.reserve(8); });
      });
}

template <std::destructible Object>
void add_calls(Subjects& subjects, const char* name, Access access) {
  using Map = Cleared<Object>;
  using Own = typename Map::Reader;
  const auto raise = [](Payload& value) { value = value.value_of() + 10'000; };
  add_common<Object>(subjects, name, access, std::identity())
      .template op<&Ledger::try_emplace>([](Map& map, Own& own, Int k, Int v) {
        return write(map, own, k, [&](auto& w) { return w.try_emplace(k, v); });
      })
      .template op<&Ledger::insert_or_assign>([](Map& map, Own& own, Int k, Int v) {
        return write(map, own, k, [&](auto& w) { return w.insert_or_assign(k, v); });
      })
      .template op<&Ledger::update>(
          [=](Map& map, Own& own, Int k) { return write(map, own, k, [&](auto& w) { return w.update(k, raise); }); })
      .template op<&Ledger::erase>([=](Map& map, Own& own, Int k) {
        const auto is_it = [&](Int key, const Payload& /*value*/) { return key == k; };
        return write(map, own, k, [&](auto& w) { return access.keys_are_owned ? w.erase_if(is_it) == 1 : w.erase(k); });
      })
      .template arguments<&Ledger::try_emplace>(arguments::key(), arguments::fresh())
      .template arguments<&Ledger::insert_or_assign>(arguments::key(), arguments::fresh());
}

/// A key that is a number in another's memory.
struct View {
  explicit View(const Int& number) : at(&number) {}
  operator Int() const { return *at; }

  const Int* at;
};
struct Named {
  Int value_of() const { return value; }

  std::unique_ptr<Int> key;
  Int value;
};

template <std::destructible Object>
void add_views(Subjects& subjects, const char* name) {
  using Map = Cleared<Object>;
  using Own = typename Map::Reader;
  add_common<Object>(subjects, name, access::all, [](const Int& number) { return View(number); })
      .template op<&Ledger::try_emplace>([](Map& map, Own& own, Int k, Int v) {
        Named named{std::make_unique<Int>(k), v};
        const View key(*named.key);
        return write(map, own, k, [&](auto& w) { return w.try_emplace(key, std::move(named)); });
      })
      .template op<&Ledger::erase>(
          [](Map& map, Own& own, Int k) { return write(map, own, k, [&](auto& w) { return w.erase(View(k)); }); })
      .template arguments<&Ledger::try_emplace>(arguments::any_key(), arguments::fresh())
      .template arguments<&Ledger::erase>(arguments::any_key())
      .template arguments<&Ledger::get>(arguments::any_key());
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using Hash = std::hash<Int>;
  add_calls<Owners<OwnedMap<Int, Payload, ByParity, Hash, std::equal_to<>, Tiny>>>(subjects, "owned_map_calls",
                                                                                   access::all.owned_keys());
  add_calls<AnyWriter<SegmentedHashMap<Int, Payload, Hash, std::equal_to<>, Tiny>>>(
      subjects, "segmented_hash_map_calls", access::all);
  add_calls<AnyWriter<HashSegmentedMap<Int, Payload, Hash, std::equal_to<>, Tiny>>>(
      subjects, "hash_segmented_map_calls", access::all);
  add_views<Owners<OwnedMap<View, Named, ByParity, Hash, std::equal_to<Int>, Tiny>>>(subjects, "owned_map_views");
  add_views<AnyWriter<SegmentedSkipListMap<View, Named, std::less<Int>, Hash, Tiny>>>(subjects,
                                                                                      "segmented_skip_list_map_views");
}
