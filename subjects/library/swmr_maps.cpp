#include <adjusted/swmr_hash_map.hpp>
#include <adjusted/swmr_skip_list_map.hpp>

#include "maps.hpp"

ADJUSTED_SUBJECTS(subjects) {
  using namespace adjusted;
  using namespace support;
  using Hashed = SwmrHashMap<Int, Payload, std::hash<Int>, std::equal_to<>, Tiny>;
  using Ordered = SwmrSkipListMap<Int, Payload, std::less<>, Tiny>;
  add_map<SwmrHashMap<Int, Payload>>(subjects, "swmr_hash_map", access::swmr);
  add_map<SwmrSkipListMap<Int, Payload>>(subjects, "swmr_skip_list_map", access::swmr);
  add_map<Hashed>(subjects, "swmr_hash_map_tiny", access::swmr);
  // A value that fits is kept in place of a pointer to it. Odd ones are made too large for that.
  using Words = SwmrHashMap<Int, Int>;
  static constexpr auto flipped = [](Int value) { return value % 2 == 0 ? value : value ^ Int { 1 } << 62U; };
  static constexpr auto restored = [](std::optional<Int> value) {
    return value ? std::optional(flipped(*value)) : value;
  };
  subjects.add<Words, specs::M1>("swmr_hash_map_of_words", access::swmr)
      .handles(Handles<Words>::make)
      .op<specs::M1::put>([](Handles<Words>& h, Int k, Int v) { return restored(h.writer().put(k, flipped(v))); })
      .op<specs::M1::get>([](Handles<Words>& h, Int k) { return restored(h.read([&](auto& r) { return r.get(k); })); });
  add_iteration<Hashed>(subjects, "swmr_hash_map_iteration", access::swmr);
  add_iteration<Ordered>(subjects, "swmr_skip_list_map_iteration", access::swmr);
  add_map_writes<Ordered, specs::OrderedMap>(subjects, "swmr_skip_list_map_ceiling", access::swmr)
      .op<specs::OrderedMap::get>([](Handles<Ordered>& h, Int k) { return h.read([&](auto& r) { return r.get(k); }); })
      .op<specs::OrderedMap::ceiling>([](Handles<Ordered>& h, Int k) {
        const auto found = h.read([&](auto& r) { return r.ceiling(k); });
        return found ? std::optional(found->first) : std::nullopt;
      });
}
