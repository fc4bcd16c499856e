#include <adjusted/swmr_hash_map.hpp>
#include <adjusted/swmr_skip_list_map.hpp>

#include <map>

#include "maps.hpp"

namespace {

using adjusted::Int;

/// As the shipped ordered map, but its ceiling has the value too.
struct Book {
  void put(Int key, Int value) { items[key] = value; }
  bool remove(Int key) { return items.erase(key) == 1; }
  std::optional<std::pair<Int, Int>> ceiling(Int key) const {
    const auto found = items.lower_bound(key);
    return found == items.end() ? std::nullopt : std::optional<std::pair<Int, Int>>(*found);
  }
  bool operator==(const Book&) const = default;

  std::map<Int, Int> items;
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using namespace adjusted;
  using namespace support;
  using Hashed = SwmrHashMap<Int, Payload, std::hash<Int>, std::equal_to<>, Tiny>;
  using Ordered = SwmrSkipListMap<Int, Payload, std::less<>, Tiny>;
  add_map<SwmrHashMap<Int, Payload>>(subjects, "swmr_hash_map", access::swmr);
  add_map<SwmrSkipListMap<Int, Payload>>(subjects, "swmr_skip_list_map", access::swmr);
  add_map<Hashed>(subjects, "swmr_hash_map_tiny", access::swmr);
  // A value that fits is kept in place of a pointer to it. Odd ones are made to look like addresses, and so need a box.
  using Words = SwmrHashMap<Int, Int>;
  static constexpr auto flipped = [](Int value) { return value % 2 == 0 ? value : value ^ Int { -11 } << 48U; };
  static constexpr auto restored = [](std::optional<Int> value) {
    return value ? std::optional(flipped(*value)) : value;
  };
  subjects.add<Words, specs::M1>("swmr_hash_map_of_words", access::swmr)
      .handles(Handles<Words>::make)
      .op<specs::M1::put>([](Handles<Words>& h, Int k, Int v) { return restored(h.writer().put(k, flipped(v))); })
      .op<specs::M1::get>([](Handles<Words>& h, Int k) { return restored(h.read([&](auto& r) { return r.get(k); })); });
  add_iteration<Hashed>(subjects, "swmr_hash_map_iteration", access::swmr);
  add_iteration<Ordered>(subjects, "swmr_skip_list_map_iteration", access::swmr);
  using H = Handles<Ordered>;
  subjects.add<Ordered, Book>("swmr_skip_list_map_ceiling", access::swmr)
      .handles(H::make)
      .op<&Book::put>([](H& h, Int k, Int v) { h.writer().assign(k, v); })
      .op<&Book::remove>([](H& h, Int k) { return h.writer().erase(k); })
      .op<&Book::ceiling>([](H& h, Int k) {
        const auto found = h.read([&](auto& r) { return r.ceiling(k); });
        return found ? std::optional(std::pair(found->first, found->second.value_of())) : std::nullopt;
      })
      .arguments<&Book::put>(arguments::any_key(), arguments::fresh())
      .arguments<&Book::remove>(arguments::any_key())
      .arguments<&Book::ceiling>(arguments::any_key())
      .most_items(kMostItems<Tiny>)
      .scenario("put(3, 2); put(5, 3) | ceiling(1)", "put(5, 1)")
      .scenario("put(3, 2); put(5, 3); remove(3); put(5, 4) | ceiling(1); ceiling(1)", "put(5, 1)");
}
