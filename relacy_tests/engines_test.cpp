// The engines against the axioms and against each other.
#include <fmt/ranges.h>

#include <random>

#include "checker/engines/rc11/explorer.hpp"
#include "checker/engines/relacy/engine.hpp"
#include "checker/verify/plan.hpp"
#include "relacy_tests/axioms.hpp"
#include "testing/cli.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

using axioms::Mode, axioms::Outcome;

std::string text_of(const axioms::Instruction& i) {
  const auto mode = [](Mode m) { return std::array{"rlx", "acq", "rel", "ar", "sc"}.at(static_cast<std::size_t>(m)); };
  if (i.kind == 'F') return fmt::format("F.{}", mode(i.mode));
  const char location = static_cast<char>('x' + i.location);
  return i.kind == 'C' ? fmt::format("C{}{}{}.{}.{}", location, i.expected, i.operand, mode(i.mode), mode(i.failure))
                       : fmt::format("{}{}{}.{}", i.kind, location, i.operand, mode(i.mode));
}

axioms::Program random_program(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto pick = [&]<class T>(std::initializer_list<T> options) {
    return options.begin()[random() % options.size()];
  };
  const std::string_view kinds = pick({"WWRRAXCF", "WWWRRRF", "AXCCRW", "WR", "ACR"});
  const int locations = pick({1, 2, 2, 2, 3});
  const std::uint64_t sc_percent = pick({0U, 30U, 70U});
  axioms::Program program(2 + random() % 3);
  for (std::size_t n = 0, total = 4 + random() % (locations == 1 ? 3 : 5); n < total; ++n) {
    axioms::Instruction i{kinds[random() % kinds.size()], static_cast<int>(random() % static_cast<unsigned>(locations)),
                          pick({1, 2}), pick({0, 1})};
    i.mode = i.kind == 'R'   ? pick({Mode::rlx, Mode::acq})
             : i.kind == 'W' ? pick({Mode::rlx, Mode::rel})
                             : pick({Mode::acq, Mode::rel, Mode::ar, i.kind == 'F' ? Mode::sc : Mode::rlx});
    if (random() % 100 < sc_percent) i.mode = Mode::sc;
    i.failure = i.mode == Mode::sc                          ? pick({Mode::rlx, Mode::acq, Mode::sc})
                : i.mode == Mode::acq || i.mode == Mode::ar ? pick({Mode::rlx, Mode::acq})
                                                            : Mode::rlx;
    program[n < program.size() ? n : random() % program.size()].push_back(i);
  }
  return program;
}

class Litmus : public ::testing::Test {
 protected:
  Scenario scenario_of(const axioms::Program& program) const {
    Scenario scenario;
    for (const auto& thread : program) {
      std::string text;
      for (const axioms::Instruction& instruction : thread) text += (text.empty() ? "" : " ") + text_of(instruction);
      scenario.threads.push_back({{0, {text}}});
    }
    return scenario;
  }

  std::multiset<Outcome> outcomes(EngineKind engine, const Scenario& scenario, Exploration exploration = {}) {
    Machine machine(target_, scenario, {});
    machine.simulate_only();
    std::multiset<Outcome> found;
    exploration.on_execution = [&] {
      Outcome outcome;
      for (const CallRecord& record : machine.records()) outcome.push_back(record.result.string());
      found.insert(outcome);
    };
    for (;; found.clear()) {
      const ExplorationResult explored =
          engine == EngineKind::rc11 ? explore_rc11(machine, exploration) : explore_relacy(machine, exploration);
      EXPECT_NE(explored.end, ExplorationResult::End::violation) << machine.violation().message;
      exploration.symmetry = explored.symmetry;
      if (explored.end != ExplorationResult::End::restart) return found;
    }
  }

  static Exploration without_symmetry(Shard shard = {}) {
    Exploration exploration;
    exploration.symmetry = false;
    exploration.shard = shard;
    return exploration;
  }

  Module module_{{in_project("relacy_tests/subjects/litmus.cpp"), {}, BuildRequest::Product::module, ""}, Budget()};
  Target target_{module_, module_.subjects().front()};
};

TEST_F(Litmus, Rc11VisitsEachExecutionOfTheAxiomsOnce) {
  std::size_t executions = 0;
  for (std::uint64_t seed = 0; seed < scaled(4'000); ++seed) {
    const axioms::Program program = random_program(seed);
    const std::multiset<Outcome> found = outcomes(EngineKind::rc11, scenario_of(program), without_symmetry());
    ASSERT_EQ(found, axioms::Enumerator::outcomes(program)) << show(target_.spec, scenario_of(program));
    executions += found.size();
  }
  EXPECT_GT(executions, 40'000);
}

TEST_F(Litmus, Rc11FindsEveryOutcomeThatRelacyDoesButForItsFalseAlarms) {
  for (std::uint64_t seed = 0; seed < scaled(1'000); ++seed) {
    const axioms::Program program = random_program(seed);
    const Scenario scenario = scenario_of(program);
    const std::multiset<Outcome> exact = outcomes(EngineKind::rc11, scenario, without_symmetry());
    // Relacy does not order seq_cst fences with seq_cst accesses.
    std::set<bool> sc_fence_or_not;
    for (const auto& thread : program) {
      for (const axioms::Instruction& i : thread) {
        if (i.mode == Mode::sc) sc_fence_or_not.insert(i.kind == 'F');
      }
    }
    for (const Outcome& outcome : outcomes(EngineKind::relacy, scenario)) {
      ASSERT_TRUE(exact.contains(outcome) || sc_fence_or_not.size() == 2)
          << show(target_.spec, scenario) << fmt::format(" {}", outcome);
    }
  }
}

TEST_F(Litmus, SymmetryLosesNoOutcomeUpToTheOrderOfTwins) {
  std::array<std::size_t, 2> executions = {};
  for (std::uint64_t seed = 0; seed < scaled(1'500); ++seed) {
    axioms::Program program = random_program(seed);
    program.resize(2);
    program[1].resize(std::min<std::size_t>(program[1].size(), 2));
    program.insert(program.end(), 1 + seed % 2, program[1]);
    std::array<std::set<Outcome>, 2> classes;
    for (const std::size_t symmetry : {0U, 1U}) {
      for (Outcome outcome :
           outcomes(EngineKind::rc11, scenario_of(program), symmetry == 1 ? Exploration() : without_symmetry())) {
        std::sort(outcome.begin() + (scenario_of(program).threads[0] == scenario_of(program).threads[1] ? 0 : 1),
                  outcome.end());
        classes.at(symmetry).insert(outcome);
        ++executions.at(symmetry);
      }
    }
    ASSERT_EQ(classes[0], classes[1]) << show(target_.spec, scenario_of(program));
  }
  EXPECT_LT(executions[1], executions[0]);
}

TEST_F(Litmus, TwinsThatHaveWrittenAreOrderedNoFurther) {
  const axioms::Instruction write_x{'W', 0, 1, 0, Mode::rlx};
  const axioms::Instruction read_y{'R', 1, 0, 0, Mode::rlx};
  const Scenario scenario = scenario_of({{write_x, read_y}, {write_x, read_y}, {{'W', 1, 1, 0, Mode::rlx}}});
  // The order of the two writes tells the twins apart, so each execution has exactly one mirror image.
  EXPECT_EQ(2 * outcomes(EngineKind::rc11, scenario).size(),
            outcomes(EngineKind::rc11, scenario, without_symmetry()).size());
}

TEST_F(Litmus, ShardsOfAWalkHaveEachExecutionOnce) {
  for (std::uint64_t seed = 0; seed < scaled(100); ++seed) {
    const Scenario scenario = scenario_of(random_program(seed));
    for (const EngineKind engine : {EngineKind::rc11, EngineKind::relacy}) {
      std::multiset<Outcome> parts;
      for (std::uint32_t index = 0; index < 3; ++index)
        parts.merge(outcomes(engine, scenario, without_symmetry({index, 3})));
      ASSERT_EQ(parts, outcomes(engine, scenario, without_symmetry())) << show(target_.spec, scenario);
    }
  }
}

TEST(RealTimeScreen, SuspectsEveryScenarioThatFailsOnlyUnderRealTime) {
  std::size_t only_in_real_time = 0;
  for (const char* file : {"counters", "queues", "sets", "classic"}) {
    const Module module(
        {in_project(fmt::format("subjects/broken/{}.cpp", file)), {}, BuildRequest::Product::module, ""}, Budget());
    for (const binding::Subject& subject : module.subjects()) {
      const Target target(module, subject);
      for (const Scenario& scenario :
           Generator(target.spec, subject.access, bound_operations(target)).of_shape({{2, 1, 1}, 1}, 12, 1).scenarios) {
        Machine machine(target, scenario, {});
        Exploration exploration;
        exploration.screen_real_time = true;
        exploration.work_limit = 3'000'000;
        const ExplorationResult screened = explore_rc11(machine, exploration);
        machine.settings().order = Order::real_time;
        exploration.screen_real_time = false;
        if (screened.end != ExplorationResult::End::finished ||
            explore_rc11(machine, exploration).end != ExplorationResult::End::violation)
          continue;
        ++only_in_real_time;
        EXPECT_TRUE(screened.real_time_suspect) << subject.name << ": " << show(target.spec, scenario);
      }
    }
  }
  EXPECT_GT(only_in_real_time, 10);
}

}  // namespace
}  // namespace adjusted::testing
