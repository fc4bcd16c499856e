// The verdicts on ordinary C++, under both compilers and both engines.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Language : public Cli, public ::testing::WithParamInterface<std::tuple<const char*, const char*>> {};

TEST_P(Language, EachSubjectGetsTheVerdictInItsNameAndReplays) {
  const auto [compiler, engine] = GetParam();
  const Ran ran = run({"env", std::string("ADJUSTED_CXX=") + compiler, ADJUSTED_TOOL, "verify",
                       in_project("relacy_tests/subjects/language.cpp"), "--json", "--engine", engine, "--scenario",
                       "inc() | inc(); inc()", "--effort", "0.1", "-j1"});
  Command replay = {"replay", "--json"};
  for (const Json& line : ran.lines()) {
    const std::string name = line["name"];
    EXPECT_EQ(line["verdict"], name.substr(0, name.find('/'))) << line;
    if (line.contains("counterexample")) replay.push_back(line["counterexample"]);
  }
  EXPECT_GT(ran.lines().size(), 60);
  for (const Json& line : adjusted(replay).lines()) EXPECT_EQ(line["repeated"], true) << line;
}

using Unrolling = Cli;

TEST_F(Unrolling, ClangsSpinLoopTakesAboutAsManyExecutionsAsGccs) {
  write_file("spin.cpp", R"(#include <adjusted/subject.hpp>
    #include <atomic>
    struct Counter {
      long inc() {
        for (int lap = 0; lap < 1000; ++lap) {
          if (!busy.exchange(true)) break;
        }
        busy = false;
        return ++count;
      }
      std::atomic<bool> busy;
      std::atomic<long> count;
    };
    ADJUSTED_SUBJECTS(s) { s.add<Counter>("counter").op<&Counter::inc>(); })");
  const auto executions = [&](const std::string& compiler) {
    return run({"env", "ADJUSTED_CXX=" + compiler, ADJUSTED_TOOL, "verify", "spin.cpp", "--json", "--engine", "rc11",
                "-j1", "--scenario", "inc() | inc()", "--order", "happens-before"})
        .json()["executions"]
        .get<int>();
  };
  EXPECT_LT(executions("clang++-16"), 2 * executions("g++"));
}

TEST_P(Language, AssemblyLongLoopsAndUnkindWaitsGetTheVerdictsInTheirNames) {
  const auto [compiler, engine] = GetParam();
  const Ran ran = run({"env", std::string("ADJUSTED_CXX=") + compiler, ADJUSTED_TOOL, "verify",
                       in_project("relacy_tests/subjects/ordinary.cpp"), "--json", "--engine", engine, "--scenario",
                       "inc() | inc()", "--order", "happens-before", "--effort", "0.1", "-j1"});
  for (const Json& line : ran.lines()) {
    const std::string name = line["name"];
    EXPECT_EQ(line["verdict"], name.substr(0, name.find('/'))) << line;
  }
  EXPECT_GT(ran.lines().size(), 30);
}

INSTANTIATE_TEST_SUITE_P(Compilers, Language,
                         ::testing::Combine(::testing::Values("g++", "clang++-16"),
                                            ::testing::Values("rc11", "relacy")));

class Diagnosis : public Cli {
 protected:
  Ran verify(const std::string& subject, Command more = {}) const {
    more.insert(more.begin(), {"verify", in_project("relacy_tests/subjects/language.cpp"), "--subject", subject,
                               "--scenario", "inc() | inc()"});
    return adjusted(more);
  }
};

TEST_F(Diagnosis, ADeadlockShowsWhoWaitsForWhom) {
  EXPECT_THAT(verify("deadlock/lock-order").out,
              ::testing::ContainsRegex(
                  "thread 1 waits for the mutex .*held by thread 2.*thread 2 waits for the mutex .*held by thread 1"));
}

TEST_F(Diagnosis, ProgressRefutesLocksAndAcceptsRetries) {
  for (const char* engine : {"rc11", "relacy"}) {
    for (const char* blocking : {"ok/mutex", "ok/spin-with-pause", "ok/spin-that-counts", "ok/spin-that-writes"}) {
      EXPECT_THAT(verify(blocking, {"--progress", "--engine", engine}).out,
                  HasSubstr("while the other threads are frozen"))
          << blocking << engine;
    }
    EXPECT_EQ(verify("ok/8-bytes", {"--progress", "--engine", engine}).status, 0);
  }
}

TEST_F(Diagnosis, ALoopThatWasCutShortIsNeverExhaustive) {
  EXPECT_EQ(verify("ok/spin-with-pause", {"--json"}).json()["coverage"], "exhaustive");
  EXPECT_EQ(verify("ok/spin-that-counts", {"--json"}).json()["coverage"], "bounded");
}

TEST_F(Diagnosis, ClocksAndRandomNumbersAreNamed) {
  EXPECT_THAT(verify("ok/clock-and-chance").err,
              ::testing::AllOf(HasSubstr("reads a clock"), HasSubstr("random numbers")));
}

}  // namespace
}  // namespace adjusted::testing
