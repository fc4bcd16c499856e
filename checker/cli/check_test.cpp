// `check`, as users run it.
#include <fmt/core.h>

#include <sstream>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using Check = Cli;

/// Writes a CSV history.
std::string csv(const std::string& name, const std::string& rows) {
  write_file(name, "process,f,value,result,start,end\n" + rows);
  return name;
}

TEST_F(Check, EveryPublicHistoryGivesItsVerdict) {
  if (!fs::exists(shared("histories"))) GTEST_SKIP() << "histories/ is not beside the checkout";
  const std::string table = read_file(shared("histories/verdicts.tsv"));
  Lines lines(table);
  for (lines.next(); lines.next();) {
    std::array<std::string, 4> row;
    std::istringstream cells{std::string(lines.text())};
    for (std::string& cell : row) std::getline(cells, cell, '\t');
    Command command = {"check", shared("histories/" + row[0]), "--spec", row[1]};
    if (row[3] != "-") command.insert(command.end(), {"--initial", row[3]});
    const Json result = json(command);
    EXPECT_EQ(result["verdict"], row[2]) << row[0];
    EXPECT_TRUE(row[2] == "ok" || !result["core"].empty()) << row[0];
  }
  EXPECT_GT(lines.number(), 200);
}

TEST_F(Check, JudgesEveryInputAndExitsWithTheGravestStatus) {
  csv("good", "0,write,1,,1,2\n1,read,,1,3,4\n");
  csv("bad", "0,write,1,,1,2\n1,read,,2,3,4\n");
  EXPECT_EQ(adjusted({"check", "good", "--spec", "register"}).status, 0);
  EXPECT_EQ(adjusted({"check", "bad", "good", "--spec", "register"}).status, 1);
  const Ran all = adjusted({"check", "bad", "missing", "good", "--spec", "register", "--json"});
  EXPECT_EQ(all.status, 2);
  EXPECT_EQ(all.lines().at(1)["verdict"], "error");
  EXPECT_EQ(all.lines().at(2)["verdict"], "ok");
  EXPECT_EQ(run({"sh", "-c", "gzip -c bad | '" ADJUSTED_TOOL "' check - --spec register"}).status, 1);
  for (const Command& usage : {Command{"frob"},
                               {},
                               {"check", "good"},
                               {"check", "good", "--spec", "nope"},
                               {"check", "good", "--spec", "R1", "--timeout", "-1"}}) {
    EXPECT_EQ(adjusted(usage).status, 2);
  }
}

TEST_F(Check, CutsAFailureDownToItsCoreAndShowsAWitnessOtherwise) {
  std::string rows;
  for (int i = 1; i <= 3000; ++i)
    rows += fmt::format("0,offer,{0},,{1},{2}\n1,poll,,{3},{4},{5}\n", i, 4 * i, 4 * i + 1,
                        i == 2000 ? "" : std::to_string(i > 2000 ? i - 1 : i), 4 * i + 2, 4 * i + 3);
  const Json core = json({"check", csv("queue", rows), "--spec", "Q1"})["core"];
  ASSERT_EQ(core.size(), 2);
  EXPECT_EQ(core[0]["line"], 4000);
  EXPECT_EQ(core[1]["line"], 4001);
  EXPECT_THAT(adjusted({"check", csv("late", "0,write,1,,1,\n1,read,,,2,3\n1,read,,1,4,5\n2,write,2,,6,\n"), "--spec",
                        "register", "--witness"})
                  .out,
              ::testing::AllOf(HasSubstr("2. process 0's write(1) (pending) (line 2) takes effect here"),
                               HasSubstr("(line 5) never takes effect")));
}

TEST_F(Check, PointsOutThat42IsNot42Point0) {
  EXPECT_THAT(adjusted({"check", csv("h", "0,write,42,,1,2\n1,read,,42.0,3,4\n"), "--spec", "register"}).out,
              HasSubstr("42.0 is a real and 42 is an integer"));
}

TEST_F(Check, ANemesisAloneIsOkWithAWarning) {
  write_file("h", "[{:process :nemesis :type :info :f :kill}]");
  const Ran ran = adjusted({"check", "h", "--spec", "register"});
  EXPECT_EQ(ran.status, 0);
  EXPECT_THAT(ran.err, HasSubstr("only nemesis"));
}

TEST_F(Check, CallsThatAllFailedAreOkButOnePendingLeavesNothingChecked) {
  const std::string failed = "0 :invoke :write 1\n0 :fail :write 1\n";
  write_file("failed", failed);
  write_file("pending", failed + "0 :invoke :write 2\n");
  EXPECT_THAT(adjusted({"check", "failed", "--spec", "register"}).out, HasSubstr("ok: 0 calls"));
  EXPECT_EQ(adjusted({"check", "pending", "--spec", "register"}).status, 3);
}

TEST_F(Check, NamesTheCallThatBreaksEachPermissionMap) {
  csv("h", "0,put,[1 5],,1,2\n1,put,[2 6],,3,4\n0,get,1,5,5,6\n1,get,1,5,7,8\n1,put,[1 7],5,9,10\n");
  for (const auto& [map, line] : {std::pair{"swmr", 3}, {"swsr", 3}, {"mwsr", 5}, {"cwsr", 5}, {"cwmr", 6}}) {
    const Json result = json({"check", "h", "--spec", "M1", "--access", map});
    EXPECT_EQ(result["verdict"], "permission-violation");
    EXPECT_EQ(result["line"], line) << map;
  }
  EXPECT_EQ(json({"check", "h", "--spec", "M1", "--access", "all"})["verdict"], "ok");
  csv("adds", "0,add,1,true,1,2\n1,add,1,false,3,4\n");
  EXPECT_EQ(json({"check", "adds", "--spec", "S2", "--access", "cwmr"})["verdict"], "ok");
  EXPECT_EQ(json({"check", "adds", "--spec", "S1", "--access", "cwmr"})["verdict"], "permission-violation");
  EXPECT_EQ(json({"check", "adds", "--spec", "S2", "--access", "cwmr", "--owned-keys"})["verdict"],
            "permission-violation");
}

TEST_F(Check, DecidesManyPendingWritesManyOverlapsAndEndlessStates) {
  std::string pending;
  for (int i = 0; i < 200; ++i) pending += fmt::format("{},write,{},,{},\n", 10 + i, i % 50, i);
  for (int i = 0; i < 2400; ++i)
    pending += fmt::format("0,write,{0},,{1},{2}\n0,read,,{3},{4},{5}\n", i % 5, 1000 + 4 * i, 1001 + 4 * i,
                           i % 100 == 0 ? i % 49 : i % 5, 1002 + 4 * i, 1003 + 4 * i);
  EXPECT_EQ(json({"check", csv("h", pending), "--spec", "register"})["verdict"], "ok");
  EXPECT_EQ(json({"check", csv("h", pending + "0,read,,77,20000,20001\n"), "--spec", "register"})["verdict"],
            "not-linearizable");
  std::string overlapping;
  for (int i = 0; i < 400; ++i)
    overlapping += fmt::format(
        "{},{},{},{}\n", i, i % 2 == 0 ? fmt::format("write,{},", i % 7) : fmt::format("read,,{}", i % 7), i, 1000 + i);
  EXPECT_EQ(json({"check", csv("h", overlapping), "--spec", "register"})["verdict"], "ok");
  EXPECT_EQ(
      json({"check", csv("h", "0,rmw,4000000000,4000000000,1,2\n1,inc,,4000000001,3,4\n"), "--spec", "C1"})["verdict"],
      "ok");
}

TEST_F(Check, IsUndecidedNeverOkWhenTimeOrMemoryRunsOut) {
  std::string rows;
  for (int i = 0; i < 40; ++i) rows += fmt::format("{0},push,{0},,{0},100\n", i);
  csv("hard", rows + "50,steal,,99,200,201\n");
  for (const Command& limit : {Command{"--timeout", "0.3"}, {"--max-memory", "60M"}}) {
    const Ran ran = adjusted({"check", "hard", "--spec", "deque", limit[0], limit[1]});
    EXPECT_EQ(ran.status, 3);
    EXPECT_THAT(ran.out, HasSubstr(limit[0]));
  }
}

TEST_F(Check, AFailedAllocationIsUndecided) {
  std::string rows;
  for (int i = 0; i < 40; ++i) rows += fmt::format("{0},push,{0},,{0},100\n", i);
  csv("hard", rows + "50,steal,,99,200,201\n");
  for (const char* limit : {"60000", "75000", "90000"}) {
    const Ran ran =
        run({"sh", "-c", fmt::format("ulimit -v {}; exec '" ADJUSTED_TOOL "' check hard --spec deque", limit)});
    EXPECT_EQ(ran.status, 3) << ran.err;
    EXPECT_THAT(ran.out, HasSubstr("out of memory"));
  }
}

TEST_F(Check, KeepsTheVerdictWhenThePageWouldNotFit) {
  std::string rows = "# queue\n";
  for (int i = 0; i < 150'000; ++i) rows += fmt::format("enq {} {} {}\n", i, 2 * i, 2 * i + 1);
  write_file("long", rows);
  const Ran ran = adjusted({"check", "long", "--max-memory", "80M", "--html", "page.html"});
  EXPECT_EQ(ran.status, 0);
  EXPECT_THAT(ran.err, HasSubstr("the page shows the verdict without the calls"));
  EXPECT_THAT(read_file("page.html"), HasSubstr("150,000 calls"));
}

TEST_F(Check, WritesNoCharacterThatXmlForbids) {
  write_file("h", R"({"process":0,"f":"read","result":"\uffff\ufffe\u0001","start":1,"end":2})");
  EXPECT_EQ(adjusted({"check", "h", "--spec", "register", "--junit", "out.xml"}).status, 1);
  EXPECT_THAT(read_file("out.xml"), HasSubstr(R"(\xef\xbf\xbf\xef\xbf\xbe\x01)"));
  EXPECT_THAT(read_file("out.xml"), ::testing::Not(HasSubstr("\xEF\xBF")));
}

TEST_F(Check, FindsTheRunsOfAStoreAndCountsWhatItRead) {
  write_file("store/demo/1/history.txt", "0\t:invoke\t:write\t1\n0\t:ok\t:write\t1\n1\t:invoke\t:read\tnil\n");
  write_file("store/demo/2/jepsen.log",
             "starting\njepsen.util: 0\t:invoke\t:read\tnil\njepsen.util: 0\t:ok\t:read\t0\n");
  fs::create_directory_symlink("demo/2", "store/latest");
  const std::vector<Json> runs = adjusted({"check", "store", "--spec", "register", "--json"}).lines();
  ASSERT_EQ(runs.size(), 2);
  EXPECT_EQ(runs[0]["verdict"], "ok");
  EXPECT_EQ(runs[0]["completed"], 1);
  EXPECT_EQ(runs[0]["pending"], 1);
  EXPECT_EQ(runs[1]["holds_with"], "--initial 0");
  EXPECT_EQ(runs[1]["skipped_lines"], 1);
  EXPECT_EQ(adjusted({"check", "store/latest", "--spec", "register", "--initial", "0"}).status, 0);
  fs::create_directory("empty");
  EXPECT_THAT(adjusted({"check", "empty", "--spec", "register"}).err, HasSubstr("no run was found"));
}

TEST_F(Check, TakesTheUsersNamesForFieldsOperationsAndNil) {
  write_file("h", "who,what,item,got,from,until\n0,grab,,-1,1,2\n0,put,5,,3,4\n0,grab,,5,5,6\n");
  const Command command = {"check",
                           "--columns",
                           "process=who,f=what,result=got",
                           "--columns",
                           "start=from,end=until",
                           "--operations",
                           "grab=poll,put=offer",
                           "--nil",
                           "-1",
                           "h",
                           "--spec",
                           "queue"};
  EXPECT_EQ(adjusted(command).status, 0);
  EXPECT_THAT(adjusted({"check", "h", "--spec", "queue", "--columns", "who=process"}).err, HasSubstr("no field 'who'"));
}

TEST_F(Check, TakesAUsersOwnSpecAndGivesUpOnOneWhoseStepNeverEnds) {
  const std::string spec = in_project("examples/account.cpp");
  EXPECT_EQ(adjusted({"check", csv("h", "0,deposit,5,,1,4\n1,withdraw,3,true,2,3\n"), "--spec", spec}).status, 0);
  EXPECT_EQ(adjusted({"check", csv("h", "0,deposit,5,,3,4\n1,withdraw,3,true,1,2\n"), "--spec", spec}).status, 1);
  write_file("slow.cpp",
             "#include <adjusted/subject.hpp>\n#include <unistd.h>\nstruct Slow { void step() { pause(); } "
             "};\nADJUSTED_SUBJECTS(s) { s.spec<Slow>().op<&Slow::step>(); }");
  EXPECT_EQ(adjusted({"check", csv("h", "0,step,,,1,2\n"), "--spec", "slow.cpp", "--timeout", "0.2"}).status, 3);
}

TEST_F(Check, HistoriesOfEveryFormatVersionStillOpen) {
  const Json result = json({"check", in_project("testing/formats/history-1.jsonl")});
  EXPECT_EQ(result["verdict"], "not-linearizable");
  EXPECT_EQ(result["calls"], 4);
}

}  // namespace
}  // namespace adjusted::testing
