// The programs of litmus.tsv, through the command line; and each way in which Relacy differs from C++20.
#include <fmt/core.h>

#include <sstream>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class LitmusRows : public Cli {
 protected:
  /// `last` is such as "x=1 y=1". The verdict is `assertion` if the outcome can happen.
  Json ask(const std::string& engine, const std::string& program, const std::string& last = "-",
           bool forbid = true) const {
    std::string scenario;
    std::istringstream threads(program);
    int number = 0;
    for (std::string thread; std::getline(threads, thread, '|'); ++number)
      scenario += fmt::format("{}ask({}, \"{}\")", number == 0 ? "" : " | ", number, thread);
    std::string after;
    std::istringstream values(last);
    for (std::string value; values >> value && value != "-";)
      after += fmt::format("ask({}, \"R{}{}.rlx\"); ", number++, value[0], value[2]);
    return json({"verify", in_project("relacy_tests/subjects/litmus.cpp"), "--engine", engine, "--search", "full",
                 "--order", "happens-before", "-j1", "--scenario", scenario, "--after",
                 after + (forbid ? "forbid()" : "")});
  }

  void expect_only_rc11_finds(const std::string& program, const std::string& last = "-") const {
    EXPECT_EQ(ask("rc11", program, last)["verdict"], "assertion");
    EXPECT_EQ(ask("relacy", program, last)["verdict"], "ok");
  }
};

TEST_F(LitmusRows, Rc11GivesEveryOutcomeAndCountAndRelacyDiffersOnlyAsDocumented) {
  const std::string table = read_file(in_project("relacy_tests/litmus.tsv"));
  std::set<std::string> missed;
  std::set<std::string> dismissed;
  for (Lines lines(table); lines.next();) {
    std::array<std::string, 5> row;
    std::istringstream cells{std::string(lines.text())};
    for (std::string& cell : row) std::getline(cells, cell, '\t');
    const auto& [name, program, last, outcome, executions] = row;
    if (name.starts_with('#') || name == "name") continue;
    const std::string verdict = outcome == "allowed" ? "assertion" : "ok";
    EXPECT_EQ(ask("rc11", program, last)["verdict"], verdict) << name;
    EXPECT_EQ(ask("rc11", program, last, false)["executions"], std::stoi(executions)) << name;
    const Json relacy = ask("relacy", program, last);
    if (relacy["verdict"] != verdict) missed.insert(name);
    if (relacy["dismissed"] != 0) dismissed.insert(name);
  }
  EXPECT_THAT(missed,
              ::testing::UnorderedElementsAre("2+2W+rlx", "2+2W+ra", "S+rlx", "IRIW-acq-sc", "MP+same-thread-store"));
  EXPECT_THAT(dismissed, ::testing::ElementsAre("SB+2sc+scf"));
}

TEST_F(LitmusRows, RelacyMissesTwoPlusTwoWritesRelaxed) {
  expect_only_rc11_finds("Wx1.rlx Wy2.rlx|Wy1.rlx Wx2.rlx", "x=1 y=1");
}
TEST_F(LitmusRows, RelacyMissesTwoPlusTwoWritesReleased) {
  expect_only_rc11_finds("Wx1.rel Wy2.rel|Wy1.rel Wx2.rel", "x=1 y=1");
}
TEST_F(LitmusRows, RelacyMissesS) { expect_only_rc11_finds("Wx2.rlx Wy1.rlx|Ry1.rlx Wx1.rlx", "x=2"); }
TEST_F(LitmusRows, RelacyMissesIriwWithAcquireThenSeqCstLoads) {
  expect_only_rc11_finds("Wx1.sc|Rx1.acq Ry0.sc|Ry1.acq Rx0.sc|Wy1.sc");
}
TEST_F(LitmusRows, RelacyLetsARelaxedStoreContinueAReleaseSequence) {
  expect_only_rc11_finds("Wx1.rlx Wy1.rel Wy2.rlx|Ry2.acq Rx0.rlx");
}
TEST_F(LitmusRows, RelacyMissesALoadTwoStoresStale) {
  expect_only_rc11_finds("Wx1.rlx Wx2.rlx Wy1.rlx|Ry1.rlx Rx0.rlx");
}

TEST_F(LitmusRows, RelacysFalseAlarmWithAFenceOnOneSideIsNotBlamedOnTheUser) {
  const Json result = ask("relacy", "Wx1.sc Ry0.sc|Wy1.rlx F.sc Rx0.rlx");
  EXPECT_EQ(result["verdict"], "ok");
  EXPECT_GT(result["dismissed"], 0);
}

}  // namespace
}  // namespace adjusted::testing
