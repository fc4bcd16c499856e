// A GoogleTest file with no header of ours. Each test's name starts with the verdict that it must get.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

namespace {

template <std::invocable Body>
void twice(const Body& body) {
  const std::jthread first(body);
  const std::jthread second(body);
}

class Counter : public testing::Test {
 protected:
  void SetUp() override { count_ = 1; }
  std::atomic<int> count_ = 0;
};

TEST_F(Counter, OkAtomic) {
  twice([&] { EXPECT_GT(++count_, 1); });
  EXPECT_THAT(count_.load(), testing::Eq(3));
}

TEST_F(Counter, AssertionLostUpdate) {
  twice([&] { count_ = count_ + 1; });
  EXPECT_EQ(count_, 3) << "an update is lost";
}

TEST_F(Counter, AssertionInAThread) {
  twice([&] { ASSERT_TRUE(count_++ == 1); });
}

TEST(Plain, RaceOnAnInt) {
  int count = 0;
  twice([&] { ++count; });
  EXPECT_EQ(count, 2);
}

TEST(Plain, UndecidedSkipped) { GTEST_SKIP() << "not today"; }
TEST(Plain, DISABLED_Left) { FAIL(); }

class Steps : public testing::TestWithParam<int> {};
TEST_P(Steps, OkEach) {
  std::atomic<int> count = 0;
  twice([&] { count += GetParam(); });
  EXPECT_EQ(count, 2 * GetParam());
}
INSTANTIATE_TEST_SUITE_P(Small, Steps, testing::Values(1, 2));

}  // namespace
