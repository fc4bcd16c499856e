// For each rule that drops an order, a small history whose verdict would be wrong if the rule went too far.
#include <gtest/gtest.h>

#include "checker/linearize/linearization.hpp"

namespace adjusted::testing::pruning {
namespace {

const Value kNil;
constexpr Time kPending = kNever;

/// A call of a history. Rows are in the order of their starts, and no two times are equal.
struct Row {
  Time start;
  Time end;
  std::string operation;
  std::vector<Value> args = {};
  Value result = {};
  /// The rows that precede it although their times overlap, as where a file's times tie.
  std::vector<CallId> after = {};
};
using Rows = std::vector<Row>;

History history_from(const AnySpec& spec, const Rows& rows) {
  History history;
  const bool has_ties = std::ranges::any_of(rows, [](const Row& row) { return !row.after.empty(); });
  for (const Row& row : rows) {
    Call call{.thread = static_cast<std::uint32_t>(history.calls.size()),
              .op = find_operation(spec, row.operation).value(),
              .has_result = row.end != kPending,
              .result = history.values->id(row.result),
              .start = row.start,
              .end = row.end};
    history.set_arguments(call, row.args);
    history.calls.push_back(call);
    history.threads.push_back(std::to_string(call.thread));
    if (has_ties) history.after.push_back(row.after);
  }
  return history;
}

/// Also checks that the plain search agrees, and that the method under test is the one that decided.
bool accepts(std::string_view spec_name, const Rows& rows, Method asked, Method deciding) {
  const AnySpec spec = find_spec(spec_name);
  const History history = history_from(spec, rows);
  Budget budget;
  const Linearization found = find_linearization(spec, history, budget, asked);
  EXPECT_EQ(name_of(found.method), name_of(deciding));
  EXPECT_EQ(found.linearizable, find_linearization(spec, history, budget, Method::wing_gong).linearizable);
  return found.linearizable;
}

bool search_accepts(std::string_view spec, const Rows& rows) {
  return accepts(spec, rows, Method::search, Method::search);
}
bool monitor_accepts(std::string_view spec, const Rows& rows) {
  return accepts(spec, rows, Method::automatic, Method::automatic);
}
/// For a history that a monitor must hand on to the search.
bool fallback_accepts(std::string_view spec, const Rows& rows) {
  return accepts(spec, rows, Method::automatic, Method::search);
}

TEST(ObserversGoFirst, ButNotBeforeACallThatPrecedesThem) {
  EXPECT_FALSE(search_accepts("register", {{0, 1, "write", {1}}, {2, 3, "read", {}, kNil}}));
  EXPECT_FALSE(search_accepts("register", {{0, 2, "write", {1}}, {1, 3, "read", {}, kNil, {0}}}));
}

TEST(ObserversGoFirst, ButOneThatIsNotYetLegalWaits) {
  EXPECT_TRUE(search_accepts("register", {{0, 3, "read", {}, 1}, {1, 2, "write", {1}}}));
}

TEST(ObserversGoFirst, ButAWriteOfTheCurrentValueMayBeNeededLater) {
  EXPECT_TRUE(search_accepts(
      "register", {{0, 1, "write", {1}}, {2, 7, "write", {1}}, {3, 4, "write", {2}}, {5, 6, "read", {}, 1}}));
}

TEST(ObserversGoFirst, ButACallWhoseResultShowsAChangeIsNoObserver) {
  EXPECT_TRUE(search_accepts("register", {{0, 1, "write", {1}}, {2, 3, "cas", {1, 2}, true}, {4, 5, "read", {}, 2}}));
  EXPECT_TRUE(
      search_accepts("map", {{0, 1, "put", {7, 1}, kNil}, {2, 3, "remove", {7}, 1}, {4, 5, "put", {7, 2}, kNil}}));
}

TEST(CompletedTwins, TheOneThatReturnsLastIsKeptForLater) {
  EXPECT_TRUE(search_accepts(
      "register", {{0, 7, "write", {1}}, {1, 2, "write", {1}}, {3, 4, "write", {2}}, {5, 6, "read", {}, 1}}));
}

TEST(CompletedTwins, CallsWithDifferentResultsAreNotTwins) {
  EXPECT_TRUE(search_accepts(
      "queue", {{0, 1, "offer", {1}}, {2, 3, "offer", {2}}, {4, 6, "poll", {}, 2}, {5, 7, "poll", {}, 1}}));
}

TEST(CompletedTwins, ACallThatMustFollowOnlyOneOfThemTellsThemApart) {
  EXPECT_TRUE(search_accepts(
      "register",
      {{0, 4, "write", {1}}, {1, 5, "write", {1}}, {2, 3, "write", {2}, kNil, {1}}, {6, 7, "read", {}, 1}}));
}

TEST(PendingTwins, EachTakesEffectOnce) {
  EXPECT_TRUE(search_accepts("register", {{0, kPending, "write", {1}},
                                          {1, kPending, "write", {1}},
                                          {2, 3, "read", {}, 1},
                                          {4, 5, "write", {2}},
                                          {6, 7, "read", {}, 1}}));
}

TEST(PendingTwins, TheSecondCannotTakeEffectBeforeItsOwnStart) {
  EXPECT_FALSE(search_accepts("register", {{0, kPending, "write", {1}},
                                           {1, 2, "read", {}, 1},
                                           {3, 4, "write", {2}},
                                           {5, 6, "read", {}, 1},
                                           {7, kPending, "write", {1}}}));
}

TEST(PendingTwins, OneThatMustWaitDoesNotHoldBackTheOther) {
  EXPECT_TRUE(search_accepts("register", {{0, 5, "write", {2}},
                                          {1, kPending, "write", {1}, kNil, {0}},
                                          {2, kPending, "write", {1}},
                                          {3, 4, "read", {}, 1},
                                          {6, 7, "read", {}, 2}}));
}

TEST(PendingCallMustMatter, AndMayMatterOnlyToAnotherPendingCall) {
  EXPECT_TRUE(
      search_accepts("register", {{0, kPending, "write", {1}}, {1, kPending, "cas", {1, 2}}, {2, 3, "read", {}, 2}}));
}

TEST(PendingCallMustMatter, AndMayChangeOnlyTheStateThatTheNextCallLeaves) {
  EXPECT_TRUE(search_accepts("queue", {{0, kPending, "offer", {1}}, {1, 2, "offer", {2}}, {3, 4, "poll", {}, 1}}));
}

TEST(SearchMemo, AFailureAtAQuietPointDoesNotCoverAnotherStateThere) {
  EXPECT_TRUE(search_accepts("register", {{0, 2, "write", {1}}, {1, 3, "write", {2}}, {4, 5, "read", {}, 1}}));
  EXPECT_TRUE(search_accepts("queue", {{0, 2, "offer", {1}}, {1, 3, "offer", {2}}, {4, 5, "poll", {}, 2}}));
}

TEST(SearchMemo, AFailureDoesNotCoverAConfigurationThatSpentOtherPendingCalls) {
  EXPECT_TRUE(search_accepts("register", {{0, kPending, "write", {1}},
                                          {1, kPending, "cas", {kNil, 1}},
                                          {2, 3, "read", {}, 1},
                                          {4, 5, "write", {2}},
                                          {6, 7, "read", {}, 1}}));
}

/// Eight writes at once, of which the first to return must go last. That keeps the exact search busy for long enough
/// to start the one that reuses pending calls.
Rows after_a_slow_start(const Rows& rest) {
  Rows rows;
  for (Time i = 0; i < 8; ++i) rows.push_back({i, 8 + i, "write", {Int{10} + i}});
  rows.push_back({16, 17, "read", {}, 10});
  rows.insert(rows.end(), rest.begin(), rest.end());
  return rows;
}

TEST(ReuseOnlyRefutes, SoAPendingWriteIsSeenOnceAndNotTwice) {
  Rows rest = {{20, kPending, "write", {1}}, {21, 22, "read", {}, 1}, {23, 24, "write", {2}}};
  EXPECT_TRUE(search_accepts("register", after_a_slow_start(rest)));
  rest.push_back({25, 26, "read", {}, 1});
  EXPECT_FALSE(search_accepts("register", after_a_slow_start(rest)));
}

TEST(UnreadStrings, DoNotIncludeTheStartOfAValueThatWasRead) {
  EXPECT_TRUE(search_accepts("kv", {{0, 1, "put", {7, "a"}}, {2, 3, "append", {7, "b"}}, {4, 5, "get", {7}, "ab"}}));
}

TEST(UnreadStrings, AreNotTheEmptyString) {
  EXPECT_FALSE(search_accepts("kv", {{0, 1, "put", {7, "z"}}, {2, 3, "get", {7}, ""}}));
}

TEST(UnseenAppendGoesFirst, ButNotOntoAStringThatIsStillToBeRead) {
  EXPECT_FALSE(search_accepts("kv", {{0, 1, "put", {7, "a"}}, {2, 3, "append", {7, "x"}}, {4, 5, "get", {7}, "a"}}));
  EXPECT_TRUE(search_accepts("kv", {{0, 1, "put", {7, "a"}}, {2, 5, "append", {7, "x"}}, {3, 4, "get", {7}, "a"}}));
}

TEST(UnseenAppendGoesFirst, ButTextInTheMiddleOfAReadIsSeen) {
  EXPECT_TRUE(search_accepts("kv", {{0, 1, "put", {7, "z"}},
                                    {2, 9, "append", {7, "b"}},
                                    {3, 4, "put", {7, "a"}},
                                    {5, 6, "append", {7, "c"}},
                                    {7, 8, "get", {7}, "abc"}}));
}

TEST(KeysAreCheckedApart, ButUnderTiesTheyMayPassAloneAndFailTogether) {
  EXPECT_FALSE(fallback_accepts("set", {{0, 4, "add", {1}, true},
                                        {1, 5, "add", {2}, true},
                                        {2, 6, "contains", {2}, false, {0}},
                                        {3, 7, "contains", {1}, false, {1}}}));
}

TEST(AnyMonitor, AWitnessThatBreaksAThreadsOrderDoesNotStand) {
  EXPECT_FALSE(fallback_accepts("C3", {{0, 2, "inc"}, {1, 3, "get", {}, 0, {0}}}));
}

TEST(CounterMonitor, AnOpenIncrementWaitsUntilItIsNeeded) {
  EXPECT_TRUE(monitor_accepts("C3", {{0, 5, "inc"}, {1, 2, "get", {}, 0}, {3, 4, "get", {}, 1}}));
}

TEST(CounterMonitor, SpendsTheIncrementThatReturnsFirst) {
  EXPECT_TRUE(monitor_accepts("C3", {{0, 7, "inc"}, {1, 4, "inc"}, {2, 3, "get", {}, 1}, {5, 6, "get", {}, 1}}));
}

TEST(CounterMonitor, AnIncrementsResultOutranksItsDeadline) {
  EXPECT_TRUE(monitor_accepts("C1", {{0, 4, "inc", {}, 2}, {1, 5, "inc", {}, 1}, {2, 3, "get", {}, 1}}));
}

TEST(FlagMonitor, FlipsLateAndByTheCallThatReturnsFirst) {
  EXPECT_TRUE(monitor_accepts("mutex", {{0, 7, "acquire", {}, true},
                                        {1, 4, "acquire", {}, true},
                                        {2, 3, "release", {}, true},
                                        {5, 6, "release", {}, false}}));
}

TEST(FlagMonitor, AnObserverSeesAValueThatTheFlagHadOnlyForAMoment) {
  EXPECT_TRUE(
      monitor_accepts("set", {{0, 5, "contains", {1}, true}, {1, 4, "add", {1}, true}, {2, 3, "remove", {1}, true}}));
}

TEST(RegisterMonitor, AWriteFailsOnlyIfItLiesWhollyWithinAnothersHold) {
  EXPECT_TRUE(monitor_accepts("register", {{0, 1, "write", {1}}, {2, 5, "write", {2}}, {3, 4, "read", {}, 1}}));
  EXPECT_FALSE(monitor_accepts("register", {{0, 1, "write", {1}}, {2, 3, "write", {2}}, {4, 5, "read", {}, 1}}));
}

TEST(RegisterMonitor, LeavesAValueThatIsWrittenTwiceToTheSearch) {
  EXPECT_TRUE(fallback_accepts(
      "register", {{0, 1, "write", {1}}, {2, 3, "write", {2}}, {4, 5, "write", {1}}, {6, 7, "read", {}, 1}}));
}

TEST(QueueMonitor, AnOpenOfferGoesAheadOnlyIfThePollsForceIt) {
  EXPECT_TRUE(monitor_accepts(
      "queue", {{0, 3, "offer", {1}}, {1, 2, "offer", {2}}, {4, 5, "poll", {}, 1}, {6, 7, "poll", {}, 2}}));
  EXPECT_TRUE(monitor_accepts(
      "queue", {{0, 3, "offer", {1}}, {1, 2, "offer", {2}}, {4, 5, "poll", {}, 2}, {6, 7, "poll", {}, 1}}));
}

TEST(QueueMonitor, AnOpenOfferMayGoBehindOneThatHasNotStarted) {
  EXPECT_TRUE(monitor_accepts("queue", {{0, 5, "offer", {1}},
                                        {1, 2, "offer", {2}},
                                        {3, 4, "offer", {3}},
                                        {6, 7, "poll", {}, 2},
                                        {8, 9, "poll", {}, 3},
                                        {10, 11, "poll", {}, 1}}));
}

TEST(QueueMonitor, AnEmptyPollNeedsOneGapThatNoValueCovers) {
  EXPECT_FALSE(monitor_accepts(
      "queue", {{0, 1, "offer", {1}}, {2, 7, "poll", {}, kNil}, {3, 4, "offer", {2}}, {5, 6, "poll", {}, 1}}));
  EXPECT_TRUE(monitor_accepts(
      "queue", {{0, 1, "offer", {1}}, {2, 7, "poll", {}, kNil}, {3, 4, "poll", {}, 1}, {5, 6, "offer", {2}}}));
}

TEST(StackMonitor, TheBottomValueNeedNotBeTheFirstPushToStartOrToReturn) {
  EXPECT_TRUE(
      monitor_accepts("stack", {{0, 2, "push", {1}}, {1, 3, "push", {2}}, {4, 5, "pop", {}, 1}, {6, 7, "pop", {}, 2}}));
}

TEST(StackMonitor, AValueIsNotPeeledWhileAnotherCoversItsPop) {
  EXPECT_FALSE(
      monitor_accepts("stack", {{0, 1, "push", {1}}, {2, 3, "push", {2}}, {4, 5, "pop", {}, 1}, {6, 7, "pop", {}, 2}}));
}

TEST(PriorityQueueMonitor, AnUrgentValueHindersNoPollUntilItsOfferReturns) {
  EXPECT_TRUE(monitor_accepts("priority-queue", {{0, 1, "offer", {2}}, {2, 5, "offer", {1}}, {3, 4, "poll", {}, 2}}));
}

TEST(PriorityQueueMonitor, APollWaitsForTheMoreUrgentValueToGo) {
  EXPECT_TRUE(monitor_accepts(
      "priority-queue", {{0, 1, "offer", {2}}, {2, 3, "offer", {1}}, {4, 6, "poll", {}, 2}, {5, 7, "poll", {}, 1}}));
}

TEST(ContainerMonitor, APendingAddCountsIfItsValueIsTaken) {
  EXPECT_TRUE(monitor_accepts("queue", {{0, kPending, "offer", {1}}, {1, 2, "poll", {}, 1}}));
}

TEST(ContainerMonitor, APendingTakeRemovesOneValueAndNotTwo) {
  EXPECT_TRUE(monitor_accepts("queue", {{0, 1, "offer", {1}}, {2, kPending, "poll"}, {3, 4, "poll", {}, kNil}}));
  EXPECT_FALSE(fallback_accepts(
      "queue", {{0, 1, "offer", {1}}, {2, 3, "offer", {2}}, {4, kPending, "poll"}, {5, 6, "poll", {}, kNil}}));
}

TEST(ContainerMonitor, APendingTakeMayRemoveAValueThatNeitherGuessGivesIt) {
  EXPECT_TRUE(fallback_accepts("stack", {{0, 1, "push", {1}},
                                         {2, 3, "push", {2}},
                                         {4, 5, "push", {3}},
                                         {6, kPending, "pop"},
                                         {7, 8, "pop", {}, 2},
                                         {9, 10, "push", {4}}}));
}

}  // namespace
}  // namespace adjusted::testing::pruning
