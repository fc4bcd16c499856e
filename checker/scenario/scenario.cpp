// Counts a scenario's calls, and tells a thread its role from the calls that it makes.
#include "checker/scenario/scenario.hpp"

namespace adjusted {

std::size_t Scenario::concurrent_calls() const {
  std::size_t count = 0;
  for (const Calls& thread : threads) count += thread.size();
  return count;
}

Thread thread_info(const AnySpec& spec, const Calls& calls, std::size_t index, std::size_t count) {
  Thread thread{static_cast<int>(index), static_cast<int>(count)};
  for (const Invocation& call : calls)
    (spec.operations[call.op].role == Role::writer ? thread.writes : thread.reads) = true;
  return thread;
}

}  // namespace adjusted
