// Calls that wait, objects with threads, classes with no spec, and the builder's calls for them.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class BeyondContainers : public Cli {
 protected:
  Ran on_file(const std::string& command, Command more) const {
    more.insert(more.begin(), {command, in_project("relacy_tests/subjects/beyond_containers.cpp")});
    return adjusted(more);
  }

  /// What `verify` says of a file that adds a subject in this way.
  std::string complaint(const std::string& adding) const {
    write_file("mine.cpp", R"(#include <adjusted/subject.hpp>
using namespace adjusted;
struct Box { void put(int) {} int take() { return 0; } void link(Box*) {} Box* self() { return this; } };
using Q = specs::BoundedQueue<1>;
ADJUSTED_SUBJECTS(s) { )" + adding +
                               "; }\n");
    const Ran ran = adjusted({"verify", "mine.cpp"});
    EXPECT_EQ(ran.status, 2) << adding;
    return ran.err;
  }
};

TEST_F(BeyondContainers, EachSubjectGetsTheVerdictInItsNameAndReplays) {
  const std::vector<Json> lines = on_file("verify", {"--json", "--effort", "0.1", "-j1"}).lines();
  Command replay = {"replay", "--json"};
  for (const Json& line : lines) {
    const std::string name = line["name"];
    EXPECT_EQ(line["verdict"], name.substr(0, name.find('/'))) << line;
    if (line.contains("counterexample")) replay.push_back(line["counterexample"]);
  }
  EXPECT_GT(lines.size(), 40);
  for (const Json& line : adjusted(replay).lines()) EXPECT_EQ(line["repeated"], true) << line;
}

TEST_F(BeyondContainers, ALostWakeUpNamesTheStateInWhichTheCallShouldHaveGoneOn) {
  EXPECT_THAT(on_file("verify", {"--subject", "deadlock/semaphore"}).out,
              HasSubstr("acquire() should have gone on in state 2"));
}

TEST_F(BeyondContainers, AFailureUnderHappensBeforeAloneSaysThatRealTimeHolds) {
  EXPECT_THAT(on_file("verify", {"--subject", "not-linearizable/both-orders"}).out,
              HasSubstr("holds under the real-time order"));
  EXPECT_THAT(on_file("verify", {"--subject", "not-linearizable/vector"}).out,
              Not(HasSubstr("holds under the real-time order")));
  EXPECT_EQ(on_file("verify", {"--subject", "ok/real-time", "--order", "happens-before"}).status, 1);
}

TEST_F(BeyondContainers, AGivenScenarioMustBeLegal) {
  EXPECT_THAT(on_file("verify", {"--subject", "ok/rw-lock", "--scenario", "lock() | unlock()"}).err,
              HasSubstr("thread 2's unlock() breaks its precondition"));
  EXPECT_THAT(on_file("verify", {"--subject", "ok/semaphore", "--scenario", "release()", "--before", "acquire()"}).err,
              HasSubstr("acquire() would wait for ever"));
}

TEST_F(BeyondContainers, RealThreadsRunTheScenariosThatEnd) {
  for (const char* subject : {"ok/channel", "ok/own-exceptions", "ok/bag"})
    EXPECT_EQ(on_file("stress", {"--subject", subject, "--rounds", "200"}).status, 0) << subject;
  EXPECT_EQ(on_file("stress", {"--subject", "not-linearizable/bag", "--rounds", "200"}).status, 1);
}

TEST_F(BeyondContainers, BadUseOfABuildersCallNamesTheFix) {
  const std::string offer = R"(s.add<Box, Q>("b").op<Q::offer>([](Box& b, int x) { b.put(x); }))";
  for (const auto& [adding, fix] : std::vector<std::pair<std::string, std::string>>{
           {offer, "add .waits"},
           {offer + ".waits<Q::offer>().waits<Q::poll>()", "poll, which is not bound; add its .op"},
           {offer + ".waits<Q::offer>().may_throw<Q::poll>()", "poll, which is not bound; add its .op"},
           {offer + ".precondition<Q::offer>([](int) { return true; })", "it takes the spec's state"},
           {offer + R"(.order("fast"))", R"(give "happens-before" or "real-time")"},
           {R"(s.add<Box, specs::Q1>("b").op<specs::Q1::offer>([](Box&, int) {}).waits<specs::Q1::offer>())",
            "never says that it must wait"},
           {R"(s.add<Box>("b").op<&Box::link>())", "no argument of this type can be made"},
           {R"(s.add<Box>("b").op("put", [](auto& b) { b.put(1); }))", "not auto"},
           {R"(s.add<Box>("b").op<&Box::put>().arguments<&Box::put>(arguments::batch(2)))", "expected an integer"},
           {R"(s.add<Box>("b").op<&Box::put>().waits("pop"))", "has no operation pop; it has put"}}) {
    EXPECT_THAT(complaint(adding), HasSubstr(fix)) << adding;
  }
}

}  // namespace
}  // namespace adjusted::testing
