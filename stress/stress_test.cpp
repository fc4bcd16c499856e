#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using Stress = Cli;

TEST_F(Stress, ARacySubjectFailsSoThreadSanitizerIsOnAndTheRecorderHidesNothing) {
  const Ran ran = adjusted({"stress", "relaxed_spsc_queue"});
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.out,
              ::testing::AllOf(HasSubstr("data-race"), HasSubstr("WARNING: ThreadSanitizer"), HasSubstr("queues.cpp")));
}

TEST_F(Stress, AWrongResultSavesAHistoryThatCheckRefutes) {
  const Json result = json({"stress", "moving_peek_queue"});
  ASSERT_EQ(result["verdict"], "not-linearizable");
  EXPECT_EQ(adjusted({"check", result["history"]}).status, 1);
}

TEST_F(Stress, ReportsAnAssertionAndACrash) {
  const std::string file = in_project("relacy_tests/subjects/language.cpp");
  EXPECT_EQ(json({"stress", file, "--subject", "assertion/thread-ids-differ"})["verdict"], "assertion");
  EXPECT_EQ(json({"stress", file, "--subject", "crash/abort"})["verdict"], "crash");
}

}  // namespace
}  // namespace adjusted::testing
