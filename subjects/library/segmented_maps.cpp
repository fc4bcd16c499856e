#include <adjusted/grow_only_map.hpp>
#include <adjusted/hash_segmented_map.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_skip_list_map.hpp>

#include "maps.hpp"

namespace {

template <adjusted::Tuning T>
void add_grow_only_map(adjusted::Subjects& subjects, const char* name) {
  using adjusted::Int, adjusted::specs::GrowingMap, support::Payload;
  using Map = adjusted::GrowOnlyMap<Int, Payload, std::hash<Int>, std::equal_to<>, T>;
  static constexpr auto copy = [](const Payload* value) {
    return value == nullptr ? std::nullopt : std::optional(*value);
  };
  subjects.add<Map, GrowingMap>(name, adjusted::access::all)
      .template op<GrowingMap::put>([](Map& map, Int k, Int v) {
        const auto [value, made] = map.try_emplace(k, v);
        return copy(made ? nullptr : &value);
      })
      .template op<GrowingMap::get>([](Map& map, Int k) { return copy(map.find(k)); })
      .template op<GrowingMap::contains>([](const Map& map, Int k) {
        if constexpr (std::same_as<T, adjusted::DefaultTuning>) return map.find(k) != nullptr;
        return support::visits_once(k, [&](auto use) { map.for_each(use); });
      })
      .most_items(support::kMostItems<T>)
      // Keys 1 and 3 hash to different segments.
      .scenario("put(1, 1); get(3) | put(3, 2); get(1)");
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using namespace adjusted;
  using namespace support;
  add_map<SegmentedHashMap<Int, Payload>>(subjects, "segmented_hash_map", access::cwmr);
  add_map<SegmentedSkipListMap<Int, Payload>>(subjects, "segmented_skip_list_map", access::cwmr);
  add_map<HashSegmentedMap<Int, Payload>, specs::M2>(subjects, "hash_segmented_map", access::cwmr);

  using Hashed = SegmentedHashMap<Int, Payload, std::hash<Int>, std::equal_to<>, Tiny>;
  using Ordered = SegmentedSkipListMap<Int, Payload, std::less<>, std::hash<Int>, Tiny>;
  // Thread 1 takes over the segment that holds the removed key 1, and drops it as thread 2 puts it back.
  constexpr const char* put_during_drop = "put(2, 2) | put(1, 3); get(1)";
  add_map<Hashed>(subjects, "segmented_hash_map_tiny", access::cwmr)
      .scenario(put_during_drop, "put(1, 1); remove(1)", "get(1); get(2)");
  add_map<Ordered>(subjects, "segmented_skip_list_map_tiny", access::cwmr)
      .scenario(put_during_drop, "put(1, 1); remove(1)", "get(1); get(2)");
  add_map<HashSegmentedMap<Int, Payload, std::hash<Int>, std::equal_to<>, Tiny>, specs::M2>(
      subjects, "hash_segmented_map_tiny", access::cwmr);
  // Keys 1 and 3 hash to different segments.
  const auto add_store_buffering = [](auto subject) {
    subject.scenario("put(1, 3); get(3) | put(3, 4); get(1)", "put(1, 1); put(3, 2)")
        .scenario("remove(1); get(3) | remove(3); get(1)", "put(1, 1); put(3, 2)");
  };
  add_store_buffering(add_map<SegmentedHashMap<Int, Payload, std::hash<Int>, std::equal_to<>, SeldomReclaiming>>(
      subjects, "segmented_hash_map_unreclaimed", access::cwmr));
  add_store_buffering(add_map<SegmentedSkipListMap<Int, Payload, std::less<>, std::hash<Int>, SeldomReclaiming>>(
      subjects, "segmented_skip_list_map_unreclaimed", access::cwmr));
  add_store_buffering(
      add_map<HashSegmentedMap<Int, Payload, std::hash<Int>, std::equal_to<>, SeldomReclaiming>, specs::M2>(
          subjects, "hash_segmented_map_unreclaimed", access::cwmr));
  add_grow_only_map<DefaultTuning>(subjects, "grow_only_map");
  add_grow_only_map<Tiny>(subjects, "grow_only_map_tiny");
  add_iteration<Hashed>(subjects, "segmented_hash_map_iteration", access::cwmr);
  add_iteration<Ordered>(subjects, "segmented_skip_list_map_iteration", access::cwmr);
}
