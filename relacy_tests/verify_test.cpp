// verify, replay, audit, contention and merge, as users run them.
#include <fmt/core.h>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using Verify = Cli;

void write_counter(const fs::path& file, const std::string& inc, const std::string& prelude = "") {
  write_file(file, "#include <adjusted/subject.hpp>\n#include <atomic>\n" + prelude + R"(
ADJUSTED_SUBJECTS(s) {
  s.add<std::atomic<int>, adjusted::specs::C2>("mine").op<adjusted::specs::C2::inc>([](std::atomic<int>& n) { )" +
                       inc + " });\n}\n");
}

TEST_F(Verify, EveryShippedSubjectHasARowOfExpectations) {
  const std::string table = read_file(in_project("subjects/expected.tsv"));
  const std::vector<Json> listed = adjusted({"list", "--json"}).lines();
  for (const Json& subject : listed)
    EXPECT_THAT(table,
                HasSubstr(subject["group"].get<std::string>() + "\t" + subject["name"].get<std::string>() + "\t"));
  const Json figure = json({"analyze", "--adjusts"});
  for (const Json& arrow : figure["adjustments"]) {
    for (const char* end : {"from", "to"}) {
      const auto serves = [&](const Json& s) {
        return s["group"] == "library" &&
               strcasecmp(fmt::format("({}, {})", s["spec"].get<std::string>(), s["access"].get<std::string>()).c_str(),
                          arrow[end].get<std::string>().c_str()) == 0;
      };
      EXPECT_TRUE(std::ranges::any_of(listed, serves)) << arrow[end];
    }
  }
}

TEST_F(Verify, SaysExactlyWhatItCovered) {
  for (const auto& [search, coverage] :
       {std::pair{"full", "exhaustive"}, {"bounded", "bounded"}, {"random", "sampled"}}) {
    EXPECT_EQ(json({"verify", "write_once_ref", "--engine", "relacy", "--search", search, "--scenario",
                    "set(1) | set(2); get()"})["coverage"],
              coverage);
    EXPECT_EQ(adjusted({"verify", "load_store_counter", "--engine", "relacy", "--search", search}).status, 1);
  }
  const Ran late =
      adjusted({"verify", "mpsc_queue", "--engine", "relacy", "--search", "full", "--timeout", "0.3", "--json",
                "--scenario", "offer(1); offer(2); offer(3) | offer(4); offer(5); offer(6) | poll(); poll(); poll()"});
  EXPECT_EQ(late.status, 3);
  EXPECT_NE(late.json()["coverage"], "exhaustive");
}

TEST_F(Verify, EachOrderFindsWhatTheOtherCannot) {
  for (const char* engine : {"rc11", "relacy"}) {
    const auto status = [&](const char* subject, const char* scenario, const char* order) {
      return adjusted({"verify", subject, "--engine", engine, "--order", order, "--scenario", scenario}).status;
    };
    EXPECT_EQ(status("release_acquire_flag_set", "add(1); contains(2) | add(2); contains(1)", "happens-before"), 1);
    EXPECT_EQ(status("release_acquire_flag_set", "add(1); contains(2) | add(2); contains(1)", "real-time"), 0);
    EXPECT_EQ(status("exchange_link_queue", "offer(1) | offer(2) | poll()", "happens-before"), 0);
    EXPECT_EQ(status("exchange_link_queue", "offer(1) | offer(2) | poll()", "real-time"), 1);
  }
}

TEST_F(Verify, FindsTheKnownScenarios) {
  EXPECT_THAT(
      adjusted({"verify", "moodycamel_queue", "--scenario", "offer(1) | offer(2) | poll()", "--order", "real-time"})
          .out,
      HasSubstr("poll() → 2"));
  EXPECT_THAT(adjusted({"verify", "unordered_ends_queue", "--scenario", "offer(1); poll() | offer(2); poll()"}).out,
              HasSubstr("→ nil"));
}

TEST_F(Verify, IsRepeatableWhateverTheNumberOfJobs) {
  const auto searches = [&](const char* jobs) {
    return json({"verify", "counter", "--effort", "0.2", "--jobs", jobs})["searches"];
  };
  EXPECT_EQ(searches("1"), searches("3"));
}

TEST_F(Verify, RefusesAScenarioThatIsMalformedUnboundOrAgainstTheMap) {
  for (const auto& [scenario, message] : {std::pair{"poll() | poll()", "only one thread may read"},
                                          {"offer(1) | pol()", "column 12"},
                                          {"offer()", "takes 1 argument"},
                                          {"offer(1) |", "expected a call"}}) {
    const Ran ran = adjusted({"verify", "mpsc_queue", "--scenario", scenario});
    EXPECT_EQ(ran.status, 2);
    EXPECT_THAT(ran.err, HasSubstr(message));
  }
  EXPECT_THAT(adjusted({"verify", "counter", "--scenario", "reset()"}).err, HasSubstr("does not bind reset"));
  EXPECT_EQ(json({"verify", "no_such_subject"})["verdict"], "error");
}

TEST_F(Verify, ShowsACompileErrorAndAWrongSignature) {
  write_counter("mine.cpp", "return undeclared;");
  EXPECT_THAT(adjusted({"verify", "mine.cpp"}).err, ::testing::ContainsRegex("mine.cpp:5:.*undeclared"));
  write_counter("mine.cpp", "++n;");
  const Ran ran = adjusted({"verify", "mine.cpp"});
  EXPECT_EQ(ran.status, 2);
  EXPECT_THAT(ran.err, HasSubstr("this operation has a result"));
}

TEST_F(Verify, ReplaysInAnotherCheckoutAndNoticesAChangedHeader) {
  write_counter("one/mine.cpp", "return inc(n);", "#include <inc.hpp>");
  write_file("one/include/inc.hpp", "inline int inc(std::atomic<int>& n) { return n = n + STEP; }");
  fs::current_path("one");
  const Ran found = adjusted(
      {"verify", "mine.cpp", "--junit", "junit.xml", "--", "-I" + fs::absolute("include").string(), "-DSTEP=1"});
  EXPECT_THAT(found.out, HasSubstr("include/inc.hpp:1"));
  EXPECT_THAT(read_file("junit.xml"), HasSubstr("<failure type=\"not-linearizable\""));
  const std::string file =
      "two/counterexamples/" + fs::directory_iterator("counterexamples")->path().filename().string();
  fs::current_path("..");
  fs::rename("one", "two");
  const Json same = json({"replay", file});
  EXPECT_EQ(same["repeated"], true);
  EXPECT_EQ(same["source_changed"], false);
  write_file("two/include/inc.hpp", "inline int inc(std::atomic<int>& n) { return ++n; }");
  const Ran fixed = adjusted({"replay", file});
  EXPECT_EQ(fixed.status, 0);
  EXPECT_THAT(fixed.err, HasSubstr("the source has changed"));
}

TEST_F(Verify, CounterexamplesOfEveryFormatVersionStillReplayAndDamagedOnesAreRefused) {
  for (const char* file : {"counterexample-1-relacy.json", "counterexample-1-rc11.json", "counterexample-2.json"}) {
    EXPECT_EQ(json({"replay", in_project("testing/formats") / file})["repeated"], true);
  }
  const std::string text = read_file(in_project("testing/formats/counterexample-1-rc11.json"));
  for (const std::string& damaged : {text.substr(0, 300), std::string("[]"),
                                     std::string(text).replace(text.find("\"version\": 1"), 12, "\"version\": 9")}) {
    write_file("damaged.json", damaged);
    EXPECT_EQ(adjusted({"replay", "damaged.json"}).status, 2);
  }
}

TEST_F(Verify, AnOldCounterexampleWhoseOffsetsAreStaleIsSearchedForItsVerdict) {
  const Json result = json({"replay", in_project("testing/formats/counterexample-1-suppressed.json")});
  EXPECT_EQ(result["repeated"], false);
  EXPECT_EQ(result["verdict"], "not-linearizable");
}

TEST_F(Verify, CountsSuppressedRaces) {
  const Json result =
      json({"verify", "relaxed_spsc_queue", "--scenario", "offer(1) | poll()", "--suppress", "broken/queues.cpp"});
  EXPECT_EQ(result["verdict"], "ok");
  EXPECT_EQ(result["suppressed"], 1);
  EXPECT_EQ(json({"verify", "relaxed_spsc_queue", "--suppress", "another_file.hpp"})["verdict"], "data-race");
}

TEST_F(Verify, CatchesAbaThroughTheAllocator) {
  const Command command = {"verify", in_project("relacy_tests/subjects/address_reuse.cpp"), "--scenario",
                           "read() | replace(); replace()"};
  EXPECT_THAT(adjusted(command).out,
              ::testing::AllOf(HasSubstr("assertion"), HasSubstr("with freed addresses reused")));
}

TEST_F(Verify, FindsARaceThatOnlyARetryOnAStaleValueHas) {
  const Json result = json({"verify", in_project("relacy_tests/subjects/stale_retry.cpp"), "--engine", "rc11",
                            "--scenario", "move() | wait() | clear()"});
  EXPECT_EQ(result["verdict"], "data-race");
}

TEST_F(Verify, AuditTellsNeededOrdersFromSurvivors) {
  const Json needed = json({"audit", "write_once_ref", "--effort", "0.1"})["orders"];
  ASSERT_EQ(needed.size(), 2);
  for (const Json& order : needed) EXPECT_EQ(json({"replay", order.at("counterexample")})["verdict"], "data-race");
  write_counter("mine.cpp", "return ++n;");
  EXPECT_EQ(json({"audit", "mine.cpp", "--effort", "0.1"})["orders"][0]["needed"], false);
}

TEST_F(Verify, ThePoolsSubjectNeedsEveryOrder) {
  const Json orders = json({"audit", "pool", "--effort", "0.05"})["orders"];
  ASSERT_EQ(orders.size(), 2);
  for (const Json& order : orders) EXPECT_EQ(order.at("needed"), true) << order;
}

TEST_F(Verify, ContentionShowsTrueFalseAndNoSharing) {
  const auto increments = [&](Command command) {
    command.insert(command.begin(), "contention");
    Json rows = json(command)["rows"];
    std::erase_if(rows.get_ref<Json::array_t&>(), [](const Json& row) { return row["workload"] != "only inc"; });
    EXPECT_EQ(rows.size(), 4);
    return rows;
  };
  for (const Json& row : increments({"counter"})) EXPECT_TRUE(row["conflicts"] == 0 && row["transfers"] == 0) << row;
  const Json atomic = increments({"atomic_counter_c3"}).back();
  EXPECT_NEAR(atomic["transfers"].get<double>(), 1, 0.1);
  EXPECT_TRUE(atomic["update_conflicts"] == 1 && atomic["false_sharing"] == 0) << atomic;
  const Json unpadded = increments({in_project("examples/unpadded_counter.cpp")}).back();
  EXPECT_TRUE(unpadded["conflicts"] == 0 && unpadded["false_sharing"] > 0.5) << unpadded;
}

TEST_F(Verify, ContentionKeepsThreadsWithShortCallsRunningBesideOneWithLongCalls) {
  write_file("slow_get.cpp", R"(#include <adjusted/subject.hpp>
#include <atomic>
struct Count { std::atomic<long> value = 0; alignas(64) std::atomic<long> scratch = 0; };
ADJUSTED_SUBJECTS(subjects) {
  using adjusted::specs::C3;
  subjects.add<Count, C3>("slow_get", adjusted::access::cwsr)
      .op<C3::inc>([](Count& count) { ++count.value; })
      .op<C3::get>([](Count& count) {
        for (int i = 0; i < 20; ++i) ++count.scratch;
        return count.value.load();
      });
})");
  const Json rows = json({"contention", "slow_get.cpp", "--threads", "8"})["rows"];
  const auto get = std::ranges::find_if(
      rows, [](const Json& row) { return row["workload"] == "mixed" && row["operation"] == "get"; });
  ASSERT_NE(get, rows.end());
  EXPECT_GT((*get)["transfers"].get<double>(), 0.8);
}

TEST_F(Verify, ShardsUnderGnuParallelAddUpAfterOneIsKilledAndRunAgain) {
  const Command job = {in_project("bench/subjects/michael_scott_queue.cpp"), "--engine", "rc11", "--scenario",
                       "offer(1); offer(2) | offer(3); offer(4) | poll(); poll() | poll()"};
  // The first attempt at shard 2 kills itself.
  write_file("flaky",
             "#!/bin/sh\ncase \"$*\" in *2/3*) mkdir killed 2>/dev/null && kill -KILL $$;; esac\nexec '" ADJUSTED_TOOL
             "' \"$@\"\n");
  fs::permissions("flaky", fs::perms::owner_all);
  Command recipe = {"env", "ADJUSTED=./flaky", in_project("examples/shards/parallel.sh"), "3", "results"};
  recipe.insert(recipe.end(), job.begin(), job.end());
  const Ran partial = run(recipe);
  EXPECT_EQ(partial.status, 3);
  EXPECT_THAT(partial.out, HasSubstr("missing shards: 2/3"));
  EXPECT_EQ(run(recipe).status, 0);
  Command whole = {"verify", "-j1"};
  whole.insert(whole.end(), job.begin(), job.end());
  const Json merged = json({"merge", "results/1.jsonl", "results/2.jsonl", "results/3.jsonl"});
  EXPECT_EQ(merged["executions"], json(whole)["executions"]);
  EXPECT_EQ(merged["coverage"], "exhaustive");
  EXPECT_GT(Json::parse(read_file("results/2.jsonl"))["executions"], 0);
  Json foreign = Json::parse(read_file("results/3.jsonl"));
  foreign["shard"]["build"] = "another";
  write_file("foreign.jsonl", foreign.dump());
  EXPECT_EQ(adjusted({"merge", "results/1.jsonl", "results/2.jsonl", "foreign.jsonl"}).status, 2);
}

TEST_F(Verify, ShardsOfTheDefaultPlanAddUpAndKeepAViolation) {
  for (const char* shard : {"1/2", "2/2"})
    write_file(
        std::string(1, shard[0]),
        adjusted({"verify", "counter", "load_store_counter", "--effort", "0.2", "--json", "--shard", shard}).out);
  const std::vector<Json> merged = adjusted({"merge", "1", "2", "--json"}).lines();
  EXPECT_EQ(merged.at(0)["executions"], json({"verify", "counter", "--effort", "0.2"})["executions"]);
  EXPECT_EQ(merged.at(1)["verdict"], "not-linearizable");
}

}  // namespace
}  // namespace adjusted::testing
