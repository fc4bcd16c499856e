// What a gauge is turned into.
#include "checker/verify/forecast.hpp"

#include <gmock/gmock.h>

namespace adjusted {
namespace {

TEST(Forecast, TellsTheShareOnceThereIsAnEstimateAndNeverThatAllIsDone) {
  using ::testing::HasSubstr;
  Forecast forecast;
  forecast.begin_stage("given");
  forecast.gauge()->runs = 1'000'000;
  EXPECT_EQ(forecast.so_far(), "");
  EXPECT_THAT(forecast.advice(), HasSubstr("in the stage \"given\""));
  forecast.gauge()->estimate = 4'000'000;
  EXPECT_THAT(forecast.so_far(), HasSubstr("roughly 25% of about 4,000,000 runs"));
  EXPECT_THAT(forecast.advice(), HasSubstr("or 8 shards"));
  forecast.gauge()->runs = 9'000'000;
  EXPECT_THAT(forecast.so_far(), HasSubstr("roughly 90% of about 10,000,000 runs"));
}

}  // namespace
}  // namespace adjusted
