// A convention is taken where the file leaves no doubt. Otherwise the verdict stays, with the flag that cures it.
#include <gmock/gmock.h>

#include "testing/reading.hpp"

namespace adjusted::testing {
namespace {

using ::testing::HasSubstr;

/// The flags that were named, for a history that must fail.
std::string cure_of(const std::string& text, const char* spec = "cas-register") {
  const JudgedFile file = judged(text, spec);
  EXPECT_EQ(name_of(file.judged.verdict), "not-linearizable") << text;
  return file.cure;
}

TEST(Conventions, KeyedValuesAreTakenOnlyOnEvidence) {
  const std::string write = edn_call(0, "write", "[0 1]", "[0 1]");
  EXPECT_THAT(judged(write + edn_call(1, "read", "[1 nil]", "[1 nil]")).loaded.warnings.at(0),
              HasSubstr("--independent-keys"));
  EXPECT_EQ(outcome_of(write + edn_call(1, "cas", "[0 [1 2]]", "[0 [1 2]]")), "ok");
  EXPECT_EQ(cure_of(write + edn_call(1, "read", "[1 nil]", "[1 5]") + edn_call(1, "read", "[0 nil]", "[0 2]")), "");
  EXPECT_EQ(outcome_of(write + edn_call(1, "read", "nil", "[0 1]")), "ok");
  EXPECT_EQ(cure_of(write + edn_call(0, "write", "[1 2]", "[1 2]") + edn_call(1, "read", "[0 9]", "[0 1]")),
            "--independent-keys");
  ReadOptions keyed;
  keyed.independent_keys = true;
  EXPECT_EQ(
      outcome_of("process,f,key,value,start,end\n0,write,0,[0 1],1,2\n0,cas,0,[0 [1 2]],3,4\n", "cas-register", keyed),
      "ok");
}

TEST(Conventions, WritesThatRecordNoResultAreNotHeldToNil) {
  const std::string inc = edn_call(0, "inc", "nil", "nil");
  EXPECT_EQ(outcome_of(inc + edn_call(1, "read", "nil", "1"), "counter"), "ok");
  EXPECT_EQ(cure_of(inc + edn_call(1, "read", "nil", "2"), "counter"), "");
  const std::string put = R"({"process":0,"f":"put","key":"a","value":1,"start":1,"end":2})";
  const std::string remove = R"({"process":0,"f":"remove","key":"a","start":3,"end":4})";
  EXPECT_EQ(outcome_of(put + remove, "map"), "ok");
  const std::string other = R"({"process":1,"f":"put","key":"b","value":1,"start":1,"end":2})"
                            R"({"process":1,"f":"remove","key":"b","result":1,"start":3,"end":4})";
  EXPECT_EQ(cure_of(put + remove + other, "map"), "");
  EXPECT_EQ(cure_of(kHeader + "0,put,[1 5],,1,2\n0,put,[1 6],,3,4\n", "map"), "--ignore-result put");
}

TEST(Conventions, AWordForNilIsTakenOnlyIfBareAndNeverWritten) {
  EXPECT_EQ(outcome_of(kHeader + "0,poll,,None,1,2\n", "queue"), "ok");
  EXPECT_EQ(cure_of(kHeader + "0,offer,1,,1,2\n0,poll,,None,3,4\n", "queue"), "");
  EXPECT_EQ(cure_of(kHeader + "0,poll,,None,1,2\n0,offer,None,,3,4\n", "queue"), "");
  EXPECT_EQ(cure_of(edn_call(0, "poll", "nil", ":empty"), "queue"), "--nil '\"empty\"'");
  EXPECT_EQ(cure_of(kHeader + "0,poll,,-1,1,2\n", "queue"), "--nil -1");
}

TEST(Cures, EachIsNamedOnlyIfTheHistoryThenHolds) {
  const std::string zero = edn_call(1, "read", "nil", "0");
  const std::string nil = edn_call(1, "read", "nil", "nil");
  EXPECT_EQ(cure_of(zero + kWrite), "--initial 0");
  EXPECT_EQ(cure_of(zero + kWrite + zero), "");
  EXPECT_EQ(cure_of(kWrite + nil), "--nil-reads-any");
  EXPECT_EQ(cure_of(zero + kWrite + nil), "--initial 0 --nil-reads-any");
  const std::string write = edn_call(0, "txn", "[[:w :x 1]]", "[[:w :x 1]]");
  EXPECT_EQ(cure_of(write + edn_call(1, "txn", "[[:r :x nil]]", "[[:r :x nil]]"), "multi-register"), "--nil-reads-any");
  EXPECT_EQ(
      cure_of(write + edn_call(1, "txn", "[[:r :y nil] [:r :x nil]]", "[[:r :y nil] [:r :x 2]]"), "multi-register"),
      "");
  EXPECT_EQ(cure_of("insert 1 1 2\ninsert 2 3 4\npoll 2 5 6\n", "priority-queue"), "--spec max-priority-queue");
  EXPECT_EQ(cure_of("enq 1 1 2\ndeq -1 2 3\n", "queue"), "--ties overlap");
  EXPECT_EQ(cure_of(kHeader + "0,write,1,error,1,2\n1,read,,1,3,4\n"), "--errors-pending");
}

TEST(Cures, WithNoSpecOrTheWrongOneThoseThatFitAreNamed) {
  const std::string lifo = kHeader + "0,push,1,,1,2\n0,push,2,,3,4\n0,pop,,2,5,6\n";
  EXPECT_THAT(outcome_of(lifo, nullptr), ::testing::ContainsRegex("give --spec; it holds as stack.*also fit .*queue"));
  EXPECT_THAT(outcome_of(lifo, "cas-register"),
              ::testing::ContainsRegex("no operation 'push'.*its operations fit .*stack"));
}

}  // namespace
}  // namespace adjusted::testing
