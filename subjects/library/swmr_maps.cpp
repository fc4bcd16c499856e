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
  add_iteration<Hashed>(subjects, "swmr_hash_map_iteration", access::swmr);
  add_iteration<Ordered>(subjects, "swmr_skip_list_map_iteration", access::swmr);
  add_map_writes<Ordered, specs::OrderedMap>(subjects, "swmr_skip_list_map_ceiling", access::swmr)
      .op<specs::OrderedMap::get>([](Handles<Ordered>& h, Int k) { return h.read([&](auto& r) { return r.get(k); }); })
      .op<specs::OrderedMap::ceiling>([](Handles<Ordered>& h, Int k) {
        const auto found = h.read([&](auto& r) { return r.ceiling(k); });
        return found ? std::optional(found->first) : std::nullopt;
      });
}
