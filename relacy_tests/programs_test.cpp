// Whole programs and GoogleTest files, under both compilers and both engines.
#include <regex>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

std::string verdict_in(const std::string& name) { return name.substr(0, name.find('/')); }

class Programs : public Cli, public ::testing::WithParamInterface<std::tuple<const char*, const char*>> {};

TEST_P(Programs, EachGetsTheVerdictInItsNameAndReplays) {
  const auto [compiler, engine] = GetParam();
  const bool exact = std::string_view(engine) == "rc11";
  std::size_t programs = 0;
  for (const char* file : {"relacy_tests/subjects/programs.cpp", "relacy_tests/subjects/threads.c"}) {
    const std::string source = read_file(in_project(file));
    const std::regex named("\"([a-z-]+/[a-z0-9-]+)\"");
    for (std::sregex_iterator match(source.begin(), source.end(), named); match != std::sregex_iterator();
         ++match, ++programs) {
      const std::string name = (*match)[1];
      Command command = {"env",
                         std::string("ADJUSTED_CXX=") + compiler,
                         ADJUSTED_TOOL,
                         "verify",
                         in_project(file),
                         "--json",
                         "-j1",
                         "--effort",
                         "0.05",
                         "--arg",
                         name};
      if (!exact) command.insert(command.end(), {"--engine", engine});
      const Json result = run(command).json();
      EXPECT_EQ(result["verdict"], verdict_in(name)) << name << result;
      if (!result.contains("counterexample") || name.ends_with("a-long-run")) continue;
      EXPECT_EQ(json({"replay", result["counterexample"]})["repeated"], true) << name;
    }
  }
  EXPECT_GT(programs, 50);
}

INSTANTIATE_TEST_SUITE_P(Compilers, Programs,
                         ::testing::Values(std::tuple("g++", "rc11"), std::tuple("g++", "relacy"),
                                           std::tuple("clang++-16", "rc11"),
                                           std::tuple("clang++-16 -stdlib=libc++", "rc11")));

class Program : public Cli {
 protected:
  Ran with(const std::string& name, Command more = {}, const std::string& command = "verify") const {
    more.insert(more.begin(), {command, in_project("relacy_tests/subjects/programs.cpp"), "--arg", name});
    return adjusted(more);
  }
};

TEST_F(Program, WhatItPrintsIsShownOnceForTheFailingRun) {
  const Ran ran = with("assertion/prints", {"--html", "page.html"});
  EXPECT_THAT(ran.out, HasSubstr("It printed:\n    once 1\n    and 2\n\n"));
  EXPECT_EQ(ran.out.find("once 1"), ran.out.rfind("once 1"));
  EXPECT_THAT(read_file("page.html"), HasSubstr("starts thread 1"));
}

TEST_F(Program, OneThatIsTooLargeIsSampledAndTooManyThreadsAreToldTheLimit) {
  EXPECT_EQ(with("ok/a-long-run", {"--json", "--effort", "0.05"}).json()["coverage"], "sampled");
  EXPECT_EQ(with("ok/barrier", {"--json"}).json()["coverage"], "exhaustive");
  EXPECT_THAT(with("undecided/forty-threads").out, HasSubstr("more than 32 threads"));
}

TEST_F(Program, ItsShardsAddUp) {
  const auto executions = [&](Command more) {
    more.insert(more.end(), {"--json", "--engine", "rc11"});
    return with("ok/stop-token-wakes", more).json()["executions"].get<int>();
  };
  EXPECT_EQ(executions({"--shard", "1/2"}) + executions({"--shard", "2/2"}), executions({}));
}

TEST_F(Program, AnAuditFindsTheOrdersThatItNeeds) {
  const Ran ran = adjusted({"audit", in_project("examples/program.cpp"), "--arg", "release"});
  EXPECT_THAT(ran.out, HasSubstr("2 of 2 weakenings break it"));
}

TEST_F(Program, WhatNeverRanIsListedAndOptionsForSubjectsAreRefused) {
  write_file(
      "one.c",
      "int step(void);\nint main(int argc, char** argv) {\n  if (argc > 1)\n    return 1;\n  return step();\n}\n");
  write_file("two.c", "int step(void) { return 0; }\n");
  EXPECT_EQ(json({"verify", "one.c", "--", "two.c"})["unreached"], Json::array({"one.c:4"}));
  EXPECT_THAT(adjusted({"verify", "one.c", "--threads", "2", "--", "two.c"}).err, HasSubstr("makes its own calls"));
  EXPECT_THAT(adjusted({"verify", "counter", "--arg", "x"}).err, HasSubstr("only a program takes arguments"));
}

TEST_F(Program, UnderGenMCsHeaderAssumptionsHoldAndMainAwaitsItsThreads) {
  write_file("assumes.c", R"(#include <genmc.h>
_Atomic int x;
void* sets(void* unused) { x = 1; return unused; }
void* spins(void* unused) { while (x != LAST) {} return unused; }
int main(void) { __VERIFIER_spawn(sets, 0); __VERIFIER_spawn(spins, 0); int seen = x; __VERIFIER_assume(seen); assert(seen); })");
  EXPECT_EQ(json({"verify", "assumes.c", "--", "-DLAST=1"})["verdict"], "ok");
  EXPECT_EQ(json({"verify", "assumes.c", "--", "-DLAST=2"})["verdict"], "livelock");
}

TEST_F(Program, EachTestOfAGoogleTestFileGetsItsOwnVerdict) {
  std::map<std::string, std::string> verdicts;
  for (const Json& line :
       adjusted({"verify", in_project("relacy_tests/subjects/existing_tests.cpp"), "--json"}).lines()) {
    verdicts[line["name"]] = line["verdict"];
    if (!line.contains("counterexample")) continue;
    EXPECT_EQ(json({"replay", line["counterexample"]})["repeated"], true) << line;
  }
  const std::map<std::string, std::string> expected = {{"Counter.OkAtomic", "ok"},
                                                       {"Counter.AssertionLostUpdate", "assertion"},
                                                       {"Counter.AssertionInAThread", "assertion"},
                                                       {"Plain.RaceOnAnInt", "data-race"},
                                                       {"Plain.UndecidedSkipped", "undecided"},
                                                       {"Small/Steps.OkEach/0", "ok"},
                                                       {"Small/Steps.OkEach/1", "ok"}};
  EXPECT_EQ(verdicts, expected);
}

}  // namespace
}  // namespace adjusted::testing
