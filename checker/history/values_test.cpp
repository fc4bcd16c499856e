// Values mean what their format says.
#include <gtest/gtest.h>

#include "testing/reading.hpp"

namespace adjusted::testing {
namespace {

struct Pair {
  const char* written;
  const char* read;
  bool equal;
};

TEST(Values, EdnTellsItsKindsApart) {
  for (const auto& [written, read, equal] :
       std::vector<Pair>{{"#{2 1}", "#{1 2}", true},
                         {"#{1 2}", "[1 2]", false},
                         {"{1 2}", "[[1 2]]", false},
                         {"{}", "#{}", false},
                         {"(1 2)", "[1 2]", true},
                         {"{:a 1 :b 2}", "{:b 2, :a 1}", true},
                         {"0.10M", "0.1M", true},
                         {"0.10000000000000000001M", "0.1M", false},
                         {"0.5M", "0.5", false},
                         {"5N", "5", true},
                         {"99999999999999999999N", "99999999999999999999", true},
                         {"99999999999999999999N", "\"99999999999999999999N\"", false},
                         {"\\a", "\"a\"", false},
                         {"\\space", "\\u0020", true},
                         {"[\\] \\newline]", "[\\]\\u000a]", true},
                         {"#a 1", "#b 1", false},
                         {"#a 1", "1", false},
                         {"#uuid \"AB\"", "#uuid \"ab\"", true},
                         {"#inst \"2026-01-05T12:00:00.0+02:00\"", "#inst \"2026-01-05T10:00:00Z\"", true},
                         {"#_ 2 1 #_ #_ 3 [4]", "1", true},
                         {"[#a #_ 0 1 #_ 2]", "[#a 1]", true}}) {
    EXPECT_EQ(outcome_of(edn_call(0, "write", written, written) + edn_call(1, "read", "nil", read)),
              equal ? "ok" : "not-linearizable")
        << written << " and " << read;
  }
}

TEST(Values, JsonKeepsEveryDigit) {
  for (const auto& [written, read, equal] :
       std::vector<Pair>{{"123456789012345678901234567890", "123456789012345678901234567890", true},
                         {"123456789012345678901234567890", "123456789012345678901234567891", false},
                         {"0.10000000000000000001", "0.1", false},
                         {"0.10000000000000001", "1e-1", true},
                         {"1e999", "10e998", true},
                         {R"({"a":1})", R"([["a",1]])", false},
                         {R"({"a":1,"b":2})", R"({"b":2,"\u0061":1})", true}}) {
    EXPECT_EQ(outcome_of(fmt::format(R"({{"process":0,"f":"write","value":{},"start":1,"end":2}})"
                                     R"({{"process":0,"f":"read","result":{},"start":3,"end":4}})",
                                     written, read)),
              equal ? "ok" : "not-linearizable")
        << written << " and " << read;
  }
}

TEST(Values, QuotedTextInATableKeepsItsSpacesAndZeros) {
  for (const auto& [written, read, equal] : std::vector<Pair>{{"\"007\"", "\"7\"", false},
                                                              {"007", "\"007\"", true},
                                                              {"\"a \"", "\"a\"", false},
                                                              {" a ", "a", true},
                                                              {"\"1.50\"", "\"1.5\"", false},
                                                              {"\"7\"", "7", true},
                                                              {"10M", "10", false},
                                                              {"\"nil\"", "", false},
                                                              {"\"a,\"\"b\"\"\nc\"", "\"a,\"\"b\"\"\nc\"", true},
                                                              {"\"[a\"", "\"[a\"", true}}) {
    EXPECT_EQ(outcome_of(kHeader + fmt::format("0,write,{},,1,2\n1,read,,{},3,4\n", written, read)),
              equal ? "ok" : "not-linearizable")
        << written << " and " << read;
  }
}

TEST(Values, APriorityQueueOrdersNumbersOfEveryKindByMagnitude) {
  const std::array sorted = {"-99999999999999999999", "-2", "-1.5", "0", "1.5", "2", "99999999999999999999"};
  std::string offers = kHeader;
  for (const char* number : sorted) offers += fmt::format("0,offer,{},,1,1\n", number);
  std::string polls;
  for (const char* number : sorted) polls += fmt::format("0,poll,,{},2,2\n", number);
  EXPECT_EQ(outcome_of(offers + polls, "priority-queue"), "ok");
  EXPECT_EQ(outcome_of(offers + "0,poll,,-2,2,2\n", "priority-queue"), "not-linearizable");
}

}  // namespace
}  // namespace adjusted::testing
