// A failure is told in the user's own names, and can be stepped through in gdb.
#include <fmt/core.h>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;

class Traces : public Cli, public ::testing::WithParamInterface<const char*> {
 protected:
  static std::string source() { return in_project("relacy_tests/subjects/named.cpp"); }
  /// The number of the line that ends with this comment.
  static std::string line(const std::string& mark) {
    const std::string text = read_file(source());
    return std::to_string(1 + std::ranges::count(text.substr(0, text.find("// " + mark + "\n")), '\n'));
  }

  Ran verify(const std::string& subject, const Command& more) const {
    Command command = {"env", std::string("ADJUSTED_CXX=") + GetParam(), ADJUSTED_TOOL, "verify", source()};
    command.insert(command.end(), {"--subject", subject});
    command.insert(command.end(), more.begin(), more.end());
    return run(command);
  }
  Ran pops(const std::string& flag) const {
    return verify("stack", {"--before", "push(1)", "--scenario", "pop() | pop()", flag});
  }
  std::string debugged(const Json& result, const std::string& commands, const Command& more = {}) const {
    Command command = {"env", "ADJUSTED_GDB=gdb -nx -batch " + commands, ADJUSTED_TOOL, "replay"};
    command.insert(command.end(), {result["counterexample"], "--gdb"});
    command.insert(command.end(), more.begin(), more.end());
    const Ran ran = run(command);
    return ran.out + ran.err;
  }
};

TEST_P(Traces, NodesAndFieldsHaveTheirNamesAndBothAccessesTheirStacks) {
  const std::string out = pops("-j1").out;
  EXPECT_THAT(out, AllOf(HasSubstr("load stack.head_ (seq_cst) reads node#1"), HasSubstr("writes nullptr"),
                         HasSubstr("atomically reads node#1->next"), Not(HasSubstr("object+"))));
  EXPECT_THAT(out, ContainsRegex("allocated node#1: Node +[^ ]*named.cpp:" + line("allocates")));
  EXPECT_THAT(out, HasSubstr(fmt::format("named.cpp:{}, from line {}", line("peeks"), line("calls peek"))));
  for (const char* mark : {"frees", "uses"})
    EXPECT_THAT(out, ContainsRegex("in [^\n]*Stack::pop +[^ ]*named.cpp:" + line(mark)));
}

TEST_P(Traces, ALostUpdateIsAPlainInterleavingWithTypedValuesAndLongRunsFolded) {
  const std::string out = verify("tally", {"--scenario", "inc() | inc()"}).out;
  EXPECT_THAT(out, AllOf(HasSubstr("a plain interleaving with 1 preemption:"), Not(HasSubstr("stale")),
                         HasSubstr("tally.slots_[3].phase (seq_cst) writes busy"),
                         HasSubstr("tally.slots_[3].open (seq_cst) writes true"),
                         HasSubstr("tally.slots_[3].sequence (relaxed) writes -1"),
                         HasSubstr("30 steps on memory that no other thread"), Not(HasSubstr("scratch_"))));
}

TEST_P(Traces, BlocksThatTheLibraryAllocatesHaveTheUsersTypes) {
  EXPECT_THAT(verify("ledger", {"--scenario", "add() | add()"}).out,
              AllOf(HasSubstr("store account#1->debt"), HasSubstr("load ledger.accounts[2].debt")));
}

TEST_P(Traces, ABreakpointOnAFunctionShowsItsArguments) {
  if (GetParam() == std::string_view("g++")) GTEST_SKIP() << "gdb 13 stops before g++'s code has stored the arguments";
  const Json result = verify("stack", {"--scenario", "push(7); pop() | pop()", "--json"}).json();
  EXPECT_THAT(debugged(result, "-ex 'break Stack::push' -ex run"),
              ContainsRegex("Stack::push .this=0x2[0-9a-f]*, value=7"));
}

TEST_P(Traces, AFailureThatNeedsWeakMemoryMarksItsLoadsAndNamesACure) {
  const Command both = {"--scenario", "add(1); contains(2) | add(2); contains(1)", "--order", "happens-before"};
  EXPECT_THAT(verify("flags", both).out, AllOf(HasSubstr("It needs weak memory"), HasSubstr("! load flags.up["),
                                               ContainsRegex(line("raises") + " +store +release → seq_cst"),
                                               ContainsRegex(line("looks") + " +load +acquire → seq_cst")));
}

TEST_P(Traces, GdbStopsInTheUsersCodeWithItsVariablesAndListsTheThreads) {
  const std::string said = debugged(pops("--json").json(), "-ex 'print top->value' -ex bt -ex adjusted-threads");
  EXPECT_THAT(said, AllOf(HasSubstr("stopped at the failure"), ContainsRegex("\\$1 = [0-9]"),
                          ContainsRegex("#[0-9]+ [^\n]*Stack::pop [^\n]*named.cpp:"), HasSubstr("thread 1 is "),
                          ContainsRegex("\\* thread [12] is running\n[^\n]*Stack::pop at")));
}

TEST_P(Traces, GdbStopsAtAStepAndBreakpointsAndWatchpointsWorkInEachRun) {
  const Json result = verify("tally", {"--scenario", "inc() | inc()", "--json"}).json();
  const std::string commands = fmt::format(
      "-ex 'watch -l slots_[3].sequence._M_i' -ex continue -ex delete -ex 'break named.cpp:{}' -ex run -ex continue "
      "-ex 'print seen'",
      line("stores"));
  const std::string said = debugged(result, commands, {"--step", "2"});
  EXPECT_THAT(said, AllOf(HasSubstr("New value = -1"), ContainsRegex("Breakpoint [0-9.]+, [^\n]*Tally::add"),
                          HasSubstr("$1 = 0"), ContainsRegex("stopped at step 2: load.*stopped at step 2: load")));
  EXPECT_THAT(debugged(result, "", {"--step", "999"}), HasSubstr("--step 999: the execution has"));
}

INSTANTIATE_TEST_SUITE_P(Compilers, Traces, ::testing::Values("g++", "clang++-16"));

}  // namespace
}  // namespace adjusted::testing
