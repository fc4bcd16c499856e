#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <cstdlib>

namespace adjusted::testing {

/// `quick`, times $ADJUSTED_SCALE for a long run.
inline std::size_t scaled(std::size_t quick) {
  const char* scale = std::getenv("ADJUSTED_SCALE");
  return quick * (scale == nullptr ? 1 : std::strtoul(scale, nullptr, 10));
}

/// Checks a rapidcheck property with a fixed seed, and shows the shrunk case if it fails.
template <std::move_constructible Property>
void holds(Property property, std::size_t cases = 200) {
  rc::detail::TestParams params;
  params.seed = 1;
  params.maxSuccess = static_cast<int>(scaled(cases));
  rc::detail::TestListenerAdapter silent;
  const rc::detail::TestResult result =
      rc::detail::checkTestable(std::move(property), rc::detail::TestMetadata(), params, silent);
  std::ostringstream why;
  rc::detail::printResultMessage(result, why);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << why.str();
}

}  // namespace adjusted::testing
