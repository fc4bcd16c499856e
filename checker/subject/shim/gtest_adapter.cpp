// Compiled with a GoogleTest file, with access control off: lists its tests, runs one, and reports its failures.
#include <gtest/gtest.h>

#pragma GCC visibility push(default)
extern "C" void adjusted_fail(const char* message);
extern "C" void adjusted_skip(const char* message);
#pragma GCC visibility pop

namespace {

struct Listed {
  testing::TestSuite* suite;
  const testing::TestInfo* test;
  std::string name;
};

/// Parameterised tests exist only once GoogleTest is initialised.
const std::vector<Listed>& all_tests() {
  static const std::vector<Listed> all = [] {
    testing::InitGoogleTest();
    std::vector<Listed> found;
    testing::UnitTest& unit = *testing::UnitTest::GetInstance();
    for (int i = 0; i < unit.total_test_suite_count(); ++i) {
      testing::TestSuite* suite = unit.GetMutableTestSuite(i);
      for (int j = 0; j < suite->total_test_count(); ++j) {
        const testing::TestInfo* test = suite->GetTestInfo(j);
        const std::string name = std::string(suite->name()) + "." + test->name();
        if (name.find("DISABLED_") == std::string::npos) found.push_back({suite, test, name});
      }
    }
    return found;
  }();
  return all;
}

}  // namespace

/// Every failed EXPECT and ASSERT comes here. The linker takes this definition, which it meets before the library's.
// NOLINTNEXTLINE(misc-unconventional-assign-operator,cppcoreguidelines-c-copy-assignment-signature): GoogleTest's own.
void testing::internal::AssertHelper::operator=(const Message& message) const {
  if (data_->type == TestPartResult::kSuccess) return;
  const std::string added = message.GetString();
  if (data_->type == TestPartResult::kSkip) adjusted_skip(added.c_str());
  adjusted_fail(("an expectation fails: " + data_->message + (added.empty() ? "" : "\n" + added)).c_str());
}

/// Null after the last.
extern "C" const char* adjusted_name_of_test(int number) {
  const auto place = static_cast<std::size_t>(number);
  return place < all_tests().size() ? all_tests()[place].name.c_str() : nullptr;
}

extern "C" void adjusted_run_test(int number) {
  const Listed& listed = all_tests()[static_cast<std::size_t>(number)];
  listed.suite->RunSetUpTestSuite();
  testing::Test* test = listed.test->factory_->CreateTest();
  test->SetUp();
  test->TestBody();
  test->TearDown();
  delete test;
  listed.suite->RunTearDownTestSuite();
}
