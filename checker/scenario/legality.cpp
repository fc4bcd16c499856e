// Tries the interleavings of a scenario on its spec, depth first.
#include "checker/scenario/legality.hpp"

#include <fmt/core.h>

#include <map>

namespace adjusted {
namespace {

class Interleavings {
 public:
  Interleavings(const AnySpec& spec, const Scenario& scenario, Waiting waiting)
      : spec_(spec), threads_(scenario.threads), waiting_(waiting), made_(threads_.size()) {}

  std::optional<std::string> fault_from(const AnyState& state) {
    std::vector<std::unique_ptr<AnyState>>& met = met_[made_];
    if (std::ranges::any_of(met, [&](const auto& known) { return known->equals(state); })) return std::nullopt;
    constexpr std::size_t most_states = 5'000;
    if (++states_ > most_states) return "it has too many orders to check its preconditions in";
    met.push_back(state.clone());
    bool waits = false;
    bool moves = false;
    for (std::size_t thread = 0; thread < threads_.size(); ++thread) {
      if (made_[thread] == threads_[thread].size()) continue;
      Invocation call = threads_[thread][made_[thread]];
      call.thread = static_cast<int>(thread + 1);
      call.pending = true;
      if (!is_allowed(spec_, state, call))
        return fmt::format("thread {}'s {} breaks its precondition in some order of the calls", call.thread,
                           show(spec_, call));
      if (would_wait(spec_, state, call)) {
        waits = true;
        continue;
      }
      moves = true;
      const std::unique_ptr<AnyState> next = state.clone();
      apply(spec_, *next, call);
      ++made_[thread];
      if (std::optional<std::string> fault = fault_from(*next)) return fault;
      --made_[thread];
    }
    if (waits && !moves && waiting_ == Waiting::must_end) return "a call waits for ever in some order of the calls";
    return std::nullopt;
  }

 private:
  const AnySpec& spec_;
  const std::vector<Calls>& threads_;
  Waiting waiting_;
  std::vector<std::size_t> made_;
  std::map<std::vector<std::size_t>, std::vector<std::unique_ptr<AnyState>>> met_;
  std::size_t states_ = 0;
};

}  // namespace

std::optional<std::string> illegality(const AnySpec& spec, const Scenario& scenario, Waiting waiting) {
  if (!is_wary(spec)) return std::nullopt;
  const std::unique_ptr<AnyState> state = spec.initial->clone();
  for (const Invocation& call : scenario.before) {
    if (!is_allowed(spec, *state, call)) return show(spec, call) + " breaks its precondition before the threads start";
    if (would_wait(spec, *state, call)) return show(spec, call) + " would wait for ever before the threads start";
    apply(spec, *state, call);
  }
  if (!has_preconditions(spec) && waiting == Waiting::allowed) return std::nullopt;
  return Interleavings(spec, scenario, waiting).fault_from(*state);
}

}  // namespace adjusted
