// Shares out the work among the landmarks.
#include "checker/verify/deep_plan.hpp"

namespace adjusted {
namespace {

// In the units of Machine::work.
constexpr double kBrinkWork = 30e6;
constexpr double kLongRunWork = 6e6;

/// Puts the calls of `--after` in place of those that another agenda ends its scenarios with.
class EndedAgenda final : public Agenda {
 public:
  EndedAgenda(std::unique_ptr<Agenda> inner, Calls after) : inner_(std::move(inner)), after_(std::move(after)) {}

  std::optional<Scenario> next() override {
    std::optional<Scenario> scenario = inner_->next();
    if (scenario && !after_.empty()) scenario->after = after_;
    return scenario;
  }
  void reward() override { inner_->reward(); }

 private:
  std::unique_ptr<Agenda> inner_;
  Calls after_;
};

/// How many of something a plan of this effort has, if the default one has `usual`.
std::size_t count_for(const VerifyOptions& options, std::size_t usual) {
  constexpr double fine = 1'000;
  const double factor = std::sqrt(static_cast<double>(options.scaled(fine)) / fine);
  return std::max<std::size_t>(2, static_cast<std::size_t>(static_cast<double>(usual) * std::min(factor, 30.0)));
}

}  // namespace

std::size_t DeepPlan::sequences() const { return count_for(options_, Sequence::kUsual); }

const Sequence& DeepPlan::sequence(std::size_t number) {
  return sequences_.try_emplace(number, plan_.generator(), plan_.frame().before, number, options_.seed).first->second;
}

/// The first is the one that must reach full size, even where a call takes time linear in it.
std::uint64_t DeepPlan::work_for(std::size_t sequence) const { return options_.scaled(sequence == 0 ? 20e6 : 2e6); }

/// A landmark whose executions cost more gets more of the work, but fewer executions.
Stage DeepPlan::stage_of(std::string label, const std::vector<Landmark>& landmarks, double work, std::size_t at_least,
                         const Opener& opener) {
  const auto weight = [](const Landmark& landmark) { return std::sqrt(static_cast<double>(landmark.work) + 500); };
  double total = 0;
  for (const Landmark& landmark : landmarks) total += weight(landmark);
  const SizeLimits limits{options_.threads.value_or(kMaxThreads), options_.ops.value_or(kMaxCalls)};
  Stage stage{std::move(label), {}, 0, true};
  for (const Landmark& landmark : landmarks) {
    const auto open = [this, landmark, limits, opener] {
      auto agenda = std::make_unique<BrinkAgenda>(plan_.generator(), sequence(landmark.brink.sequence), landmark.brink,
                                                  limits, options_.seed);
      return std::make_unique<EndedAgenda>(opener(std::move(agenda), landmark), plan_.frame().after);
    };
    constexpr double fewest_executions = 20;
    const double effort = std::max(100e3, fewest_executions * static_cast<double>(landmark.work));
    stage.lots.push_back({open,
                          {limited_chain(options_, options_.scaled(effort), options_.scaled(30))},
                          options_.scaled(work * weight(landmark) / total),
                          at_least});
  }
  return stage;
}

std::vector<Stage> DeepPlan::stages(std::span<const Profile> profiles) {
  const std::size_t operations = plan_.generator().callable().size();
  return {stage_of("races at a brink", brinks_in(profiles, count_for(options_, 48)), kBrinkWork, operations + 2,
                   [](std::unique_ptr<BrinkAgenda> agenda, const Landmark& /*landmark*/) { return agenda; }),
          stage_of("long runs in turn", relays_in(profiles, count_for(options_, 12)), kLongRunWork, 2,
                   [](std::unique_ptr<BrinkAgenda> agenda, const Landmark& landmark) {
                     return std::make_unique<ListedAgenda>(agenda->relays(landmark.from));
                   }),
          stage_of("a long run against a call", lone_runs_in(profiles, count_for(options_, 4)), kLongRunWork, 4,
                   [](std::unique_ptr<BrinkAgenda> agenda, const Landmark& landmark) {
                     return std::make_unique<ListedAgenda>(agenda->lone_runs(landmark.from));
                   })};
}

}  // namespace adjusted
