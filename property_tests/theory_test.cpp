#include "checker/scenario/generate.hpp"
#include "checker/theory/adjustment.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

using namespace theory;

/// Whether the graph of a random bag, from a random state, keeps its edges under the adjustment.
bool keeps_edges(const char* original, const char* adjusted) {
  const std::array specs = {find_spec(original), find_spec(adjusted)};
  const auto call = rc::gen::elementOf(all_calls(specs[1]));
  const Bag before = *rc::gen::container<Bag>(2, call);
  const Bag bag = *rc::gen::container<Bag>(*rc::gen::inRange<std::size_t>(2, 5), call);
  const std::unique_ptr<AnyState> state = specs[1].initial->clone();
  for (const Invocation& earlier : std::span(before).first(*rc::gen::inRange<std::size_t>(0, 3)))
    apply(specs[1], *state, earlier);
  Budget budget;
  const Graph dense(specs[1], *state, bag, budget);
  bool kept = true;
  Graph(specs[0], *state, bag, budget).for_each_edge([&](std::size_t x, std::size_t y) {
    kept &= dense.labels(x, y) != 0;
  });
  return kept;
}

TEST(Proposition, DroppingResultsOnlyAddsEdges) {
  holds([] { RC_ASSERT(keeps_edges("S1", "S2") && keeps_edges("C2", "C3") && keeps_edges("M1", "M2")); });
}

TEST(Proposition, HoldsForTheDeletionsOfTable1) {
  holds([] { RC_ASSERT(keeps_edges("C1", "C2") && keeps_edges("S2", "S3")); });
}

TEST(Proposition, FailsForAStrongerPrecondition) {
  int lost = 0;
  holds([&] { lost += keeps_edges("R1", "R2") ? 0 : 1; });
  EXPECT_GT(lost, 0);
}

TEST(Proposition, FailsForAQueueWhosePollIsDeleted) {
  const Object queue{find_spec("Q1"), access::all};
  Object without_poll = queue;
  without_poll.spec.operations[1].apply = [](AnyState& /*state*/, std::span<const Value> /*args*/) { return Value(); };
  Budget budget;
  const Adjustment how = adjustment(without_poll, queue, {}, budget);
  EXPECT_EQ(how.steps, "d");
  EXPECT_EQ(show(queue.spec, how.lost_edge.value_or(Witness()).bag), "offer(1); offer(2); poll()");
}

TEST(Corollary, PermissiveIsConsensusNumberOneForEverySpec) {
  for (const AnySpec& spec : shipped_specs()) {
    Budget budget;
    const Analysis analysis = analyze(spec, access::all, {2, 3}, budget);
    EXPECT_EQ(analysis.permissive.holds(), analysis.consensus_number == 1) << spec.name;
  }
}

TEST(Specs, ReadOnlyOperationsChangeNoStateAndEqualStatesHashAlike) {
  holds([] {
    const AnySpec& spec = shipped_specs()[*rc::gen::inRange<std::size_t>(0, shipped_specs().size())];
    const std::unique_ptr<AnyState> state = spec.initial->clone();
    for (const Invocation& call : *rc::gen::container<Bag>(rc::gen::elementOf(all_calls(spec)))) {
      if (!can_return(spec, *state, call)) continue;
      const std::unique_ptr<AnyState> before = state->clone();
      const Value result = apply(spec, *state, call);
      RC_ASSERT(spec.operations[call.op].returns || result.is_nil());
      RC_ASSERT(!spec.operations[call.op].read_only || state->equals(*before));
      RC_ASSERT(state->equals(*before) == (state->hash() == before->hash()));
    }
  });
}

TEST(Generator, MakesOnlyScenariosThatObeyTheMap) {
  holds(
      [](std::uint64_t seed) {
        const AnySpec spec = find_spec("M1");
        for (const Access& map : {access::swmr, access::mwsr, access::swsr, access::cwmr, access::cwsr}) {
          const Generator::Batch batch = Generator(spec, map, {0, 1, 2, 3}).of_shape({{3, 3}, 2}, 5, seed);
          RC_ASSERT(!batch.scenarios.empty());
          for (const Scenario& scenario : batch.scenarios) {
            const Thread a = thread_info(spec, scenario.threads[0], 0, 2);
            const Thread b = thread_info(spec, scenario.threads[1], 1, 2);
            RC_ASSERT(map.writers != Access::Writers::single || !(a.writes && b.writes));
            RC_ASSERT(map.readers != Access::Readers::single || !(a.reads && b.reads));
            for (const Invocation& x : scenario.threads[0]) {
              for (const Invocation& y : scenario.threads[1])
                RC_ASSERT(map.writers != Access::Writers::commuting || x.op > 1 || y.op > 1 || x.args[0] != y.args[0]);
            }
          }
        }
      },
      20);
}

}  // namespace
}  // namespace adjusted::testing
