#include <adjusted/baselines.hpp>
#include <adjusted/grow_only_set.hpp>
#include <adjusted/segmented_set.hpp>
#include <adjusted/swmr_set.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Handles, support::Tiny;

template <ListedSpec Spec>
void add_locked_set(Subjects& subjects, const char* name) {
  using Set = LockedSet<Int>;
  auto subject = subjects.add<Set, Spec>(name, access::all)
                     .template op<Spec::add>([](Set& s, Int x) { return s.add(x); })
                     .template op<Spec::contains>([](Set& s, Int x) { return s.contains(x); });
  if constexpr (!std::same_as<Spec, specs::S3>)
    subject.template op<Spec::remove>([](Set& s, Int x) { return s.remove(x); });
}

template <std::destructible Set, ListedSpec Spec>
auto add_set(Subjects& subjects, const char* name, Access map) {
  using H = Handles<Set>;
  return subjects.add<Set, Spec>(name, map)
      .handles(H::make)
      .template op<Spec::add>([](H& h, Int x) { return h.writer().add(x); })
      .template op<Spec::remove>([](H& h, Int x) { return h.writer().remove(x); })
      .template op<Spec::contains>([](H& h, Int x) { return h.read([&](auto& r) { return r.contains(x); }); });
}

template <Tuning T>
void add_grow_only_set(Subjects& subjects, const char* name, Access map) {
  using specs::S3;
  using Set = GrowOnlySet<Int, std::hash<Int>, std::equal_to<>, T>;
  using Writer = std::optional<typename Set::Writer>;
  subjects.add<Set, S3>(name, map)
      .most_items(support::kMostItems<T>)
      .per_thread([](Set& set, Thread thread) { return thread.writes ? Writer(set.writer()) : Writer(); })
      .template op<S3::add>([](Writer& writer, Int x) { writer.value().add(x); })
      .template op<S3::contains>([](Set& set, Int x) {
        if constexpr (std::same_as<T, DefaultTuning>) return set.contains(x);
        return support::visits_once(x, [&](auto use) { set.for_each(use); });
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  add_set<SwmrSet<Int>, specs::S1>(subjects, "swmr_set", access::swmr);
  add_set<SegmentedSet<Int>, specs::S2>(subjects, "segmented_set", access::cwmr);
  add_set<SegmentedSet<Int, std::hash<Int>, std::equal_to<>, Tiny>, specs::S2>(subjects, "segmented_set_tiny",
                                                                               access::cwmr)
      .scenario("add(1) | add(1) | contains(1)", "", "remove(1); contains(1)")
      .scenario("add(2) | add(1); contains(1)", "add(1); remove(1)", "contains(1); contains(2)")
      .scenario("add(1); contains(1) | add(2)", "add(1); remove(1)", "contains(1); contains(2)");
  add_set<SegmentedSet<Int, std::hash<Int>, std::equal_to<>, support::SeldomReclaiming>, specs::S2>(
      subjects, "segmented_set_unreclaimed", access::cwmr)
      .scenario("remove(1); contains(2) | remove(2); contains(1)", "add(1); add(2)");
  add_grow_only_set<DefaultTuning>(subjects, "grow_only_set", access::cwmr);
  add_grow_only_set<Tiny>(subjects, "grow_only_set_cwsr", access::cwsr);
  add_locked_set<specs::S1>(subjects, "locked_set");
  add_locked_set<specs::S2>(subjects, "locked_set_s2");
  add_locked_set<specs::S3>(subjects, "locked_set_s3");
}
