// Long sequences, races at the brink, and the list of what never ran.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using ::testing::AllOf;

class Deep : public Cli {
 protected:
  Ran verify(const std::string& subject, Command more = {}) const {
    more.insert(more.begin(), {"verify", in_project("relacy_tests/subjects/deep.cpp"), "--subject", subject});
    return adjusted(more);
  }

  /// The number of the line of deep.cpp that holds `text`.
  static std::string line_with(std::string_view text) {
    const std::string source = read_file(in_project("relacy_tests/subjects/deep.cpp"));
    return std::to_string(std::ranges::count(source.substr(0, source.find(text)), '\n') + 1);
  }
};

TEST_F(Deep, EachSubjectGetsTheVerdictInItsNameAndReplays) {
  const std::vector<Json> lines = adjusted({"verify", in_project("relacy_tests/subjects/deep.cpp"), "--json"}).lines();
  Command replay = {"replay", "--json"};
  for (const Json& line : lines) {
    const std::string name = line["name"];
    EXPECT_EQ(line["verdict"], name.substr(0, name.find('/'))) << line;
    if (line.contains("counterexample")) replay.push_back(line["counterexample"]);
  }
  EXPECT_EQ(lines.size(), 17);
  for (const Json& line : adjusted(replay).lines()) EXPECT_EQ(line["repeated"], true) << line;
}

TEST_F(Deep, ALongPrefixIsShrunkPrintedShortAndAccepted) {
  const Json found = verify("data-race/ring-of-1000", {"--json"}).json();
  EXPECT_EQ(found["before"], "offer(1..1000)");
  EXPECT_EQ(found["scenario"], "offer(1001) | poll()");
  const auto verdict_after = [&](const std::string& before) {
    return verify("data-race/ring-of-16", {"--json", "--before", before, "--scenario", "offer(99) | poll()"})
        .json()["verdict"];
  };
  EXPECT_EQ(verdict_after("offer(1..16); poll() × 3; offer(17..19)"), "data-race");
  EXPECT_EQ(verdict_after("offer(1..16); poll() × 16"), "ok");
  EXPECT_EQ(verify("data-race/ring-of-16", {"--before", "poll() × x"}).status, 2);
}

TEST_F(Deep, ShallowKeepsToSmallScenariosAndAFailureBeyondThemNamesTheWaysOut) {
  EXPECT_THAT(verify("not-linearizable/forgets-at-20").out,
              AllOf(HasSubstr("21 items"), HasSubstr("--shallow"), HasSubstr(".most_items"), HasSubstr(".arguments")));
  EXPECT_THAT(verify("not-linearizable/key-zero").out, HasSubstr("the key 0"));
  EXPECT_THAT(verify("not-linearizable/key-zero", {"--shallow"}).out,
              AllOf(HasSubstr(": ok"), HasSubstr("keys 1 to 3")));
  EXPECT_THAT(adjusted({"verify", "load_store_counter"}).out, Not(HasSubstr("--shallow")));
}

TEST_F(Deep, AnOkListsWhatNeverRan) {
  const std::string line = line_with("Never runs within");
  const Ran ran = verify("ok/most-20-items", {"--lcov", "lines.info", "--effort", "0.1"});
  EXPECT_THAT(ran.out, ::testing::ContainsRegex("offer +[^ ]*deep.cpp:" + line + "\n"));
  EXPECT_THAT(ran.out, Not(HasSubstr("executions\n  ")));
  EXPECT_THAT(read_file("lines.info"),
              AllOf(HasSubstr("DA:" + line + ",0\n"), HasSubstr(",1\n"), Not(HasSubstr("/usr/"))));
  const Json unreached = verify("ok/most-20-items", {"--json", "--effort", "0.1"}).json()["unreached"];
  ASSERT_EQ(unreached.size(), 1) << unreached;
  EXPECT_THAT(unreached[0].get<std::string>(), ::testing::EndsWith("deep.cpp:" + line));
}

TEST_F(Deep, TooSmallAShareIsUndecidedWithShardsToo) {
  EXPECT_EQ(verify("ok/most-20-items", {"--effort", "0.1", "--min-reached", "80"}).status, 0);
  EXPECT_EQ(verify("ok/most-20-items", {"--effort", "0.1", "--min-reached", "100"}).status, 3);
  EXPECT_EQ(verify("ok/most-20-items", {"--min-reached", "101"}).status, 2);
  for (const char* shard : {"1/2", "2/2"})
    write_file(std::string(1, shard[0]),
               verify("ok/most-20-items", {"--effort", "0.1", "--min-reached", "100", "--json", "--shard", shard}).out);
  const Json merged = json({"merge", "1", "2"});
  EXPECT_EQ(merged["verdict"], "undecided");
  EXPECT_EQ(merged["unreached"].size(), 1);
}

TEST_F(Deep, SaysWhatCannotBeHonouredAndWhatNeverSucceeded) {
  EXPECT_THAT(verify("ok/full-or-empty", {"--threads", "3", "--effort", "0.1"}).err,
              HasSubstr("--threads 3 cannot be honoured"));
  EXPECT_THAT(verify("ok/never-polls", {"--effort", "0.1"}).err, HasSubstr("poll may fail, and never once succeeded"));
  EXPECT_THAT(verify("ok/ring-of-1000", {"--effort", "0.1", "--verbose"}).err, Not(HasSubstr("never once")));
}

TEST_F(Deep, TheTableOfSizesNeedsVerbose) {
  EXPECT_THAT(verify("ok/full-or-empty", {"--effort", "0.1"}).out, Not(HasSubstr("races at a brink")));
  EXPECT_THAT(verify("ok/full-or-empty", {"--effort", "0.1", "--verbose"}).out,
              AllOf(HasSubstr("races at a brink"), HasSubstr("5+4 calls")));
}

TEST_F(Deep, ASpecThatCrashesBeyondItsSizeIsNotBlamedOnTheSubject) {
  write_file("mine.cpp", R"(#include <adjusted/subject.hpp>
#include <atomic>
struct Small {
  int calls = 0;
  void touch() { if (++calls > 100) __builtin_trap(); }
  bool operator==(const Small&) const = default;
};
ADJUSTED_SUBJECTS(s) { s.add<std::atomic<int>, Small>("mine").op<&Small::touch>([](std::atomic<int>& n) { ++n; }); })");
  const Json result = json({"verify", "mine.cpp", "--effort", "0.1"});
  EXPECT_EQ(result["verdict"], "undecided");
  EXPECT_THAT(result["message"].get<std::string>(), HasSubstr("the spec itself fails"));
}

}  // namespace
}  // namespace adjusted::testing
