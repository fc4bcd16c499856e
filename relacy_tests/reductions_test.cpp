// Each rule by which the RC11 engine drops an execution or an order has a test that fails if the rule is too eager.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Reductions : public Cli {
 protected:
  std::string verdict(const std::string& subject, const std::string& scenario,
                      const std::string& order = "happens-before") const {
    return json({"verify", in_project("relacy_tests/subjects/reductions.cpp"), "--subject", subject, "--scenario",
                 scenario, "--engine", "rc11", "--order", order, "--seed", "1", "-j1"})["verdict"];
  }

  /// With no failure under happens-before, real time is explored only if the screen suspects an execution.
  void expect_failure_only_in_real_time(const std::string& subject, const std::string& scenario) const {
    EXPECT_EQ(verdict(subject, scenario), "ok") << scenario;
    EXPECT_EQ(verdict(subject, scenario, "real-time"), "not-linearizable") << scenario;
  }
};

TEST_F(Reductions, ALaterThreadMayTakeALockFirst) {
  EXPECT_EQ(verdict("waits", "lead() | follow()"), "assertion");
  EXPECT_EQ(verdict("waits", "lead() | lead(); follow()"), "ok");
}

TEST_F(Reductions, AWaiterOutlastsALongLoop) {
  EXPECT_EQ(verdict("waits", "spin_then_forbid(1) | work(); set(1)"), "assertion");
}

TEST_F(Reductions, AThreadBehindALongLoopMayWakeAWaiter) {
  EXPECT_EQ(verdict("waits", "spin_then_forbid(2) | set(1); work() | set(2)"), "assertion");
}

TEST_F(Reductions, ALongLoopThatBlocksGoesOnOnceTheLockIsFree) {
  EXPECT_EQ(verdict("waits", "forbid_a_lead_after(2) | lead_slowly()"), "assertion");
}

TEST_F(Reductions, ThreadsThatKnowWhoTheyAreRunInBothOrders) {
  for (const char* subject : {"thread-id", "gettid", "random", "thread-local", "per-thread"}) {
    for (const char* scenario : {"arrive(0) | arrive(0)", "arrive(1) | arrive(1)"})
      EXPECT_EQ(verdict(subject, scenario), "assertion") << subject << ": " << scenario;
  }
}

TEST_F(Reductions, ALapThatCountsOnItsStackIsNotIdle) {
  EXPECT_EQ(verdict("waits", "count_on_stack(5) | set(1)"), "assertion");
}

TEST_F(Reductions, ALapThatCountsInMemoryIsNotIdle) {
  for (const char* subject : {"waits", "stateless-waits"})
    EXPECT_EQ(verdict(subject, "count_in_memory(5) | set(1)"), "assertion") << subject;
}

TEST_F(Reductions, AFirstLapIsNotIdleIfItLeavesSomethingThatIsReadLater) {
  EXPECT_EQ(verdict("laps", "note_in_a_register() | set(1)"), "assertion");
  EXPECT_EQ(verdict("laps", "note_for_a_handler() | set(1)"), "assertion");
  EXPECT_EQ(verdict("laps", "note_in_a_new_node() | set(1) | forbid_a_mark()"), "assertion");
}

TEST_F(Reductions, AFailedLapRacesWithWhatItsThreadLaterAllows) {
  EXPECT_EQ(verdict("laps", "look_until_set() | set(1) | write_once_left()"), "data-race");
  EXPECT_EQ(verdict("laps", "set(1) | write_once_left() | look_until_set()"), "data-race");
}

TEST_F(Reductions, AThreadThatIsBlockedOnAStaleValueStillRacesWithALaterOne) {
  EXPECT_EQ(verdict("stateless-waits", "set(1) | look_until_set() | write_unless_set()"), "data-race");
}

TEST_F(Reductions, StepsThatHaveOnlyRunApartMayRaceTogether) {
  EXPECT_EQ(verdict("stateless-waits", "set(1..5) | look_until_set() | write_unless_set() | dither()"), "data-race");
}

TEST_F(Reductions, ALapsWriteToANodeThatEscapedIsNotPrivate) {
  EXPECT_EQ(verdict("laps", "set(1) | note_in_a_node_that_escaped() | forbid_a_mark()"), "data-race");
}

TEST_F(Reductions, AConfirmingReadMayFindItsValueAgain) {
  EXPECT_EQ(verdict("laps", "confirm() | change_and_change_back()"), "assertion");
}

TEST_F(Reductions, RetriesAndWaitsCostFewRunsAndEachRuleHasItsSwitch) {
  const auto runs = [&](const std::string& structure, const std::string& scenario, Command more = {}) {
    more.insert(more.begin(), {"verify", in_project("bench/subjects/structures.cpp"), "--engine", "rc11", "--order",
                               "happens-before", "-j1", "--scenario", scenario});
    more.insert(more.end(), {"--", "-D" + structure});
    const Json result = json(more);
    EXPECT_EQ(result["coverage"], "exhaustive") << result;
    return std::pair(result["executions"].get<int>(), result["blocked"].get<int>());
  };
  const std::string stack = "push(1) | push(2) | push(3) | pop() | pop() | pop()";
  EXPECT_THAT(runs("TREIBER", stack), ::testing::Pair(408, ::testing::Lt(1'500)));
  EXPECT_GT(runs("TREIBER", stack, {"--no-reduction", "private-writes"}).first, 408);
  EXPECT_THAT(runs("MUTEX", stack), ::testing::Pair(120, 0));
  EXPECT_THAT(runs("MUTEX", stack, {"--no-reduction", "waits-in-place"}), ::testing::Pair(120, ::testing::Gt(0)));
  const std::string queue = "offer(1) | offer(1) | offer(1) | poll() | poll() | poll()";
  EXPECT_THAT(runs("MSQ", queue), ::testing::Pair(1'284, ::testing::Lt(26'000)));
  EXPECT_EQ(runs("MSQ", queue, {"--no-reduction", "cached-steps"}).first, 1'284);
}

TEST_F(Reductions, BlocksThatNoAtomicHasCarriedDoNotMultiplyTheExecutions) {
  const Json result = json({"verify", "rcu_cell", "--engine", "rc11", "--scenario", "inc() | inc() | inc()", "-j1"});
  EXPECT_EQ(result["coverage"], "exhaustive");
  EXPECT_LT(result["executions"].get<int>(), 200);
}

TEST_F(Reductions, ASearchThatRunsOutOfTimeSaysWhatWouldFinishIt) {
  const Json result =
      json({"verify", in_project("bench/subjects/structures.cpp"), "--engine", "rc11", "--timeout", "0.5", "--scenario",
            "offer(1) × 9 | offer(2) × 9 | poll() × 9 | poll() × 9", "--", "-DMSQ"});
  EXPECT_EQ(result["verdict"], "undecided");
  EXPECT_THAT(result["message"].get<std::string>(), HasSubstr("shard"));
}

TEST_F(Reductions, AWaiterIsStuckOnAValueThatCameBack) {
  EXPECT_EQ(verdict("waits", "spin_then_forbid(2) | set(1); set(0)"), "livelock");
  EXPECT_EQ(verdict("waits", "spin_then_forbid(2) | set(0); set(1)"), "ok");
}

TEST_F(Reductions, ASleeperIsStuckOnTheLastValueWhateverTheNotifierSaw) {
  EXPECT_EQ(verdict("waits", "notify(); set(1) | spin_then_forbid(2); sleep_on(1)"), "deadlock");
}

TEST_F(Reductions, CallsThatReadOneWriteNeedNotOverlap) {
  expect_failure_only_in_real_time("only-reads", "inc() | get()");
  expect_failure_only_in_real_time("only-reads", "get() | inc()");
}

TEST_F(Reductions, TwoCallsThatOverlapMayPrecedeALoneOne) {
  expect_failure_only_in_real_time("increments-meet", "inc() | inc() | get()");
}

// The first execution, in which get reads the initial value, is cleared. The second has the same history.
TEST_F(Reductions, AClearedHistoryIsScreenedAgainWithOtherOverlaps) {
  expect_failure_only_in_real_time("ignores-its-count", "get() | inc()");
}

// The first execution, in which get gives 1, is cleared. A spurious failure changes its result and nothing else.
TEST_F(Reductions, ClearedOverlapsAreScreenedAgainWithOtherResults) {
  expect_failure_only_in_real_time("trusts-a-weak-exchange", "inc() | get()");
}

}  // namespace
}  // namespace adjusted::testing
