// Binds whichever structure of structures.h is picked, with no promise about its retries.
#include "structures.h"

#include <adjusted/subject.hpp>

namespace {

struct Box {
  S structure{};
  Box() { init(&structure); }
  ~Box() { fini(&structure); }
};

[[maybe_unused]] std::optional<long> unless_empty(long item) { return item < 0 ? std::nullopt : std::optional(item); }

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using namespace adjusted::specs;
  const auto puts = [](Box& box, long item) { return put(&box.structure, item); };
#ifdef LIST
  subjects.add<Box, S1>("list").op<S1::add>([=](Box& box, long key) { return puts(box, key) != 0; });
#else
  const auto takes = [](Box& box) { return unless_empty(take(&box.structure)); };
#if defined(MSQ)
  subjects.add<Box, Q1>("queue").op<Q1::offer>(puts).op<Q1::poll>(takes);
#elif defined(DEQUE)
  subjects.add<Box, Deque>("deque", adjusted::access::swmr)
      .op<Deque::push>(puts)
      .op<Deque::pop>([](Box& box) { return unless_empty(own(&box.structure)); })
      .op<Deque::steal>(takes)
      .may_fail<Deque::steal>();
#else
  subjects.add<Box, Stack>("stack").op<Stack::push>(puts).op<Stack::pop>(takes);
#endif
#endif
}
