// Histories as people save them, and the errors for those that cannot be read.
#include "checker/history/read.hpp"

#include <gmock/gmock.h>

#include "testing/reading.hpp"

namespace adjusted::testing {
namespace {

TEST(Read, AnErrorNamesThePlaceAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {kWrite + "{:process 0 :type :ok :f :read}",
       "h:3:1: process 0 completes read, but has no open call (its last one ended on line 2)"},
      {"{:process 0 :type :invoke :f :read}\n{:process 0 :type :invoke :f :read}",
       "h:2:1: process 0 invokes read, but its call on line 1 is still open"},
      {kWrite + "{:process 0 :type :frob :f :read}", "h:3:1: 'type' is"},
      {kWrite + "{:process 0 :type :invoke", "h:3:1: no '}' closes this entry: the file is cut off"},
      {"[" + kWrite, "h:2: no ']' closes the list from line 1"},
      {"{:process 0 :type :invoke :f :frob}", "h:1:1: spec cas-register has no operation 'frob'"},
      {"{:process 0 :type :invoke :f :cas :value 3}", "h:1:1: cas takes a list of 2 arguments"},
      {"{:type :invoke :f :read}", "h:1:1: this entry has no process"},
      {"[{\"process\":0,\"type\":\"invoke\",\"f\":\"read\"},\n{\"process\":0,,}]", "h:2:1: this entry is not JSON"},
      {"INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - 0 :o", "h:2: expected a process"},
      {kHeader + "#N/A,write,1,,1,2\n1,read,,,3,4\n", "h:2: '#N/A' starts a full row"},
      {kHeader + "0,write,1,,1,2\n1,read,,1,3",
       "h:3: this row has 5 cells, but the header has 6; the last line is cut off"},
      {kHeader + "0,write,1,,1,soon\n", "h:2: 'end' is \"soon\""},
      {kHeader + "0,write,1,,1.76761E+12,1.76761E+12\n", "h:2: 1.76761E+12 may have been rounded"},
      {kHeader + "0,write,1,,1,2026-01-05T10:00:00Z\n", "h:2: this time is a date with a time zone, but an earlier"},
      {kHeader + "0,write,1,,2026-02-30T10:00:00Z,\n", "h:2: 'start' is"},
      {"process,f,value,start_ms,end_us\n0,write,1,1,2\n", "h:2: 'start_ms' and 'end_us' are in different units"},
      {"who,f,value,start,end\n0,write,1,1,2\n", "h:2: this entry has no process; not understood: 'who'"},
      {kHeader + "0,write,1,,1,2" + std::string(3'000'000, ',') + "\n", "h:2: a row may have at most 16,384 cells"},
      {kHeader + "0,write,\"" + std::string(3'000'000, 'x'), "h:2: a value may be at most 1 MiB"},
      {"{:process 0 :type :invoke :f :write :value #{1 1}}", "h:1:44: this set has 1 twice"},
      {R"({"process":0,"f":"write","value":01,"start":1})", "h:1:1: this entry is not JSON"},
      {R"({"a":[{"process":0,"f":"read","start":1}],"b":[{"process":1,"f":"read"}]})", "both 'a' and 'b' hold entries"},
      {kHeader + "0,write,1,,,2\n", "h:2: this call has an end but no start"},
      {kHeader + "0,write,1,,5,2\n", "h:2: this call ends at 2, before its start at 5"},
      {kHeader + "0,write,1,,1,5\n0,read,,1,3,6\n",
       "h:3: process 0 starts a call while its call on line 2 is still open"},
      {"write 1 1 2\nread 1 3", "h:2: expected a method and three integers"},
      {"just some words\n", "h:1: no call was recognised"},
      {kHeader, "h: no call was recognised"},
      {"", "h:1: the file is empty"},
      {"\x1f\x8b\x08", "h: the gzip data is cut off"},
      {"{:value " + std::string(100'000, '['), "nested at most 64 deep"},
      {"{\"value\":" + std::string(100'000, '['), "nested at most 64 deep"},
      {"{:value \"" + std::string(2'000'000, 'x') + "\"}", "at most 1 MiB"},
      {R"({"format":"adjusted-history","version":2})", "reads histories of version 1 to 1"}};
  for (const auto& [text, message] : cases) EXPECT_THAT(outcome_of(text), ::testing::HasSubstr(message));
}

TEST(Read, FilesAsPeopleSaveThemKeepTheirVerdict) {
  const auto wide = [](const std::string& text, std::string mark, bool big) {
    for (const char c : text) mark += big ? std::string{'\0', c} : std::string{c, '\0'};
    return mark;
  };
  for (const auto& [value, verdict] : {std::pair<std::string, std::string>{"1", "ok"}, {"2", "not-linearizable"}}) {
    const std::string edn = kWrite + kRead + value + "}\n";
    const std::vector<std::string> forms = {
        "\xEF\xBB\xBF" + edn,
        wide(edn, "\xFF\xFE", false),
        wide(edn, "\xFE\xFF", true),
        wide(edn, "", false),
        "starting\n\n" + kWrite + "[main] INFO slow disk\n" + kRead + value + "}\n",
        "; note\n(#jepsen.history.Op" + kWrite + kRead + value + ", :time #inst \"2020\" :error {:a [\"\\\"}\"]}})",
        "Run 7\r\n\r\nProcess;F;Value;Result;Start;End\r\n0;WRITE;1;;1;2\r\n;;;;;\r\n1;Read;;" + value + ";3;4\r\n",
        kHeader + "0,write,1,,1,2.0\n1,read,," + value + ",3.0,4.0\n2,read,,,5,\n",
        "end\tstart\tf\tprocess\tresult\tvalue\n4\t3\tread\t1\t\"" + value + "\"\t\n2\t1\twrite\t0\t\t1\n",
        "x - 0 :INVOKE :Write 1\rnoise\rx - 0 :OK :Write 1\rx - 1 :invoke :read nil\rx - 1 :ok :read " + value + "\r"};
    for (const std::string& text : forms) EXPECT_EQ(outcome_of(text), verdict) << text;
  }
}

TEST(Read, PendingWriteMayTakeEffectAfterItsTimeoutAndAFailedOneNever) {
  const std::string start = "{:process 0 :type :invoke :f :write :value 1}\n{:process 0 :f :write :type ";
  EXPECT_EQ(outcome_of(start + ":info}" + kRead + "nil}" + kRead + "1}"), "ok");
  EXPECT_EQ(outcome_of(start + ":info}" + kRead + "1}" + kRead + "nil}"), "not-linearizable");
  EXPECT_EQ(outcome_of(start + ":fail}" + kRead + "1}"), "not-linearizable");
}

TEST(Read, EqualTimesOverlapButInFastlinAndWithinAProcess) {
  const std::string two = kHeader + "0,write,1,,1,2\n1,read,,,2,3\n";
  EXPECT_EQ(outcome_of(two), "ok");
  EXPECT_EQ(outcome_of(two, "cas-register", {{}, {}, Ties::precede}), "not-linearizable");
  EXPECT_EQ(outcome_of(kHeader + "0,write,1,,1,2\n0,read,,,2,3\n"), "not-linearizable");
  EXPECT_EQ(outcome_of(kHeader + "0,add,1,true,2,2\n0,contains,2,false,2,2\n1,add,2,true,2,2\n1,contains,1,false,2,2\n",
                       "S1"),
            "not-linearizable");
  EXPECT_EQ(outcome_of("# queue\nenq 1 1 2\ndeq -1 2 3\n", nullptr), "not-linearizable");
  EXPECT_EQ(outcome_of("# queue\nenq 1 1 2\ndeq -1 2 3\n", nullptr, {{}, {}, Ties::overlap}), "ok");
}

TEST(Read, IndependentKeysAreObjectsOfTheirOwnAndACompletionMustKeepItsKey) {
  const std::string write =
      "{:process 0 :type :invoke :f :write :value [:a 1]}\n{:process 0 :type :ok :f :write :value [:a 1]}\n";
  const auto read = [&](const std::string& key, const std::string& completion) {
    return outcome_of(write + "{:process 0 :type :invoke :f :read :value [" + key +
                          " nil]}\n{:process 0 :type :ok :f :read :value " + completion + "}",
                      "cas-register", {{}, {}, {}, true});
  };
  EXPECT_EQ(read(":b", "[:b nil]"), "ok");
  EXPECT_EQ(read(":a", "[:a nil]"), "not-linearizable");
  EXPECT_THAT(read(":a", "1"), ::testing::HasSubstr("h:4:1: the value 1 has lost its key"));
  EXPECT_THAT(outcome_of("{:process 0 :type :invoke :f :get :key 1}\n{:process 0 :type :ok :f :get :value \"\"}", "kv"),
              ::testing::HasSubstr("h:2:1: this completion has lost the key"));
}

TEST(Read, NilReadsMatchAnythingOnlyOnRequest) {
  EXPECT_EQ(outcome_of(kWrite + kRead + "nil}"), "not-linearizable");
  EXPECT_EQ(outcome_of(kWrite + kRead + "nil}", "cas-register", {{}, {}, {}, false, true}), "ok");
}

}  // namespace
}  // namespace adjusted::testing
