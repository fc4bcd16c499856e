// Random programs with retry loops, locks and waits end in the same ways with each reduction on and off.
#include <fmt/ranges.h>

#include <random>

#include "checker/core/text.hpp"
#include "checker/engines/rc11/explorer.hpp"
#include "testing/cli.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

class Retries : public ::testing::Test {
 protected:
  struct Ends {
    bool fails = false;
    bool is_cut_off = false;
    /// Each thread's calls with their results, and the results of the calls after them.
    std::set<std::multiset<std::string>> outcomes;
    std::uint64_t executions = 0;
    std::uint64_t runs = 0;
  };

  Scenario random_scenario(std::uint64_t seed) const {
    static const std::vector<std::vector<std::string_view>> families = {
        {"store", "store", "load", "add", "await", "await_even", "fence"},
        {"increment", "increment", "snapshot", "add", "load", "count_failures"},
        {"increment", "snapshot", "store", "await", "fence"},
        {"with_mutex", "with_mutex", "with_spin_lock", "with_ticket", "load", "await"},
        {"with_spin_lock", "with_spin_lock", "snapshot", "add"},
        {"with_ticket", "with_mutex", "increment", "await_even"},
        {"push", "push", "push_marked", "list", "store"},
        {"await", "await_looking", "store", "add", "write_plain", "read_plain"}};
    std::mt19937_64 random(seed);
    const std::vector<std::string_view>& family = families[seed % families.size()];
    const auto call = [&](std::string_view name, std::uint64_t cell, std::uint64_t strength) {
      return Invocation{target_.spec.find(name).value_or(0), {cell, 1 + random() % 2, strength}};
    };
    Scenario scenario;
    scenario.threads.resize(2 + random() % 3);
    const std::uint64_t cells = 1 + random() % 2;
    for (std::size_t n = 0, total = 3 + random() % 3; n < std::max(total, scenario.threads.size()); ++n) {
      const std::string_view name = family[random() % family.size()];
      const std::uint64_t cell = random() % cells;
      const Invocation made = call(name, cell, random() % 3);
      scenario.threads[n < scenario.threads.size() ? n : random() % scenario.threads.size()].push_back(made);
    }
    if (random() % 3 == 0 && scenario.threads[0].size() == 1) scenario.threads.back() = scenario.threads[0];
    scenario.after = {call("load", 0, 0), call("load", 1, 0), call("list", 0, 0)};
    return scenario;
  }

  Ends ends_of(const Scenario& scenario, std::uint8_t reductions_off, bool symmetry) const {
    constexpr std::uint64_t most_work = 1'000'000;
    Settings settings;
    settings.reductions_off = reductions_off;
    settings.spurious_failures = true;
    Machine machine(target_, scenario, settings);
    machine.record_only();
    Exploration exploration;
    exploration.symmetry = symmetry;
    exploration.work_limit = reductions_off == UINT8_MAX ? most_work : 50 * most_work;
    Ends ends;
    exploration.on_execution = [&] {
      std::multiset<std::string> outcome;
      auto record = machine.records().begin();
      const auto add = [&](const Calls& calls) {
        std::string text = show(target_.spec, calls);
        for (std::size_t i = 0; i < calls.size(); ++i) text += " " + show(record++->result);
        outcome.insert(text);
      };
      std::ranges::for_each(scenario.threads, add);
      add(scenario.after);
      ends.outcomes.insert(outcome);
    };
    for (;; ends.outcomes.clear()) {
      const ExplorationResult explored = explore_rc11(machine, exploration);
      exploration.symmetry = explored.symmetry;
      if (explored.end == ExplorationResult::End::restart) continue;
      ends.is_cut_off = explored.end == ExplorationResult::End::gave_up || machine.observations().loops_cut;
      ends.fails = explored.end == ExplorationResult::End::violation;
      EXPECT_TRUE(!ends.fails || is_violation(machine.violation().verdict))
          << show(target_.spec, scenario) << machine.violation().message;
      if (ends.fails) ends.outcomes.clear();
      ends.executions = explored.executions;
      ends.runs = explored.executions + explored.blocked;
      return ends;
    }
  }

  Module module_{{in_project("relacy_tests/subjects/retries.cpp"), {}, BuildRequest::Product::module, ""}, Budget()};
  Target target_{module_, module_.subjects().front()};
};

TEST_F(Retries, NoReductionChangesAVerdictOrLosesAnOutcome) {
  constexpr std::size_t rules = kNames<Reduction>.size();
  std::size_t compared = 0;
  std::size_t failures = 0;
  std::array<std::uint64_t, 2> runs = {};
  std::array<std::size_t, rules> made_a_difference = {};
  for (std::uint64_t seed = 0; seed < scaled(2'400); ++seed) {
    const Scenario scenario = random_scenario(seed);
    const std::string text = fmt::format("seed {}: {}", seed, show(target_.spec, scenario));
    const Ends plain = ends_of(scenario, UINT8_MAX, false);
    if (plain.is_cut_off) continue;
    ++compared;
    const Ends reduced = ends_of(scenario, 0, true);
    const std::size_t rule = seed / 8 % rules;
    const Ends without_one = ends_of(scenario, static_cast<std::uint8_t>(1U << rule), true);
    ASSERT_EQ(reduced.fails, plain.fails) << text;
    ASSERT_EQ(reduced.outcomes, plain.outcomes) << text;
    ASSERT_EQ(without_one.fails, plain.fails) << text;
    ASSERT_EQ(without_one.outcomes, plain.outcomes) << text;
    failures += plain.fails ? 1 : 0;
    if (plain.fails) continue;
    // These two only spare runs, so each execution is still visited once.
    if (rule >= static_cast<std::size_t>(Reduction::waits_in_place)) {
      ASSERT_EQ(reduced.executions, without_one.executions) << text;
    }
    runs = {runs[0] + reduced.runs, runs[1] + plain.runs};
    made_a_difference[rule] += reduced.runs < without_one.runs ? 1 : 0;
  }
  EXPECT_GT(compared, 2'000);
  EXPECT_GT(failures, 200);
  EXPECT_LT(2 * runs[0], runs[1]);
  for (const Reduction rule : {Reduction::first_laps, Reduction::private_writes, Reduction::waits_in_place})
    EXPECT_GT(made_a_difference[static_cast<std::size_t>(rule)], 10) << name_of(rule);
}

}  // namespace
}  // namespace adjusted::testing
