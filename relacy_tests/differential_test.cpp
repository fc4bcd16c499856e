// Compares `verify` with the real ThreadSanitizer, on subjects that use the standard libraries.
#include <fstream>
#include <map>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Differential : public Cli {
 protected:
  static fs::path subjects() { return in_project("relacy_tests/subjects/standard_library.cpp"); }

  /// Each subject's line of output, by its name.
  std::map<std::string, Json> results(Command command) const {
    command.insert(command.end(), {subjects(), "--json", "--scenario", "inc() | inc()", "--seed", "1", "-j1"});
    std::map<std::string, Json> by_name;
    for (const Json& line : adjusted(command).lines()) by_name[line["name"]] = line;
    return by_name;
  }

  std::vector<std::string> unseen_imports(const fs::path& file) const {
    const Ran ran = adjusted({"imports", file, "--json"});
    EXPECT_THAT(ran.out, HasSubstr("treatment")) << ran.err;
    std::vector<std::string> names;
    for (const Json& line : ran.lines()) {
      if (line.at("treatment") == "unseen") names.push_back(line["name"]);
    }
    return names;
  }
};

TEST_F(Differential, VerifyFindsEveryRaceThatThreadSanitizerFinds) {
  const auto verified = results({"verify", "--effort", "0.02"});
  const auto stressed = results({"stress", "--rounds", "20"});
  ASSERT_GE(verified.size(), 100) << ::testing::PrintToString(verified);
  ASSERT_EQ(stressed.size(), verified.size()) << ::testing::PrintToString(stressed);
  int planted = 0;
  int sanitized = 0;
  for (const auto& [name, line] : verified) {
    const Json& real = stressed.at(name);
    if (name.starts_with("ok/")) {
      EXPECT_EQ(line["verdict"], "ok") << line;
      continue;
    }
    ++planted;
    if (real["verdict"] == "data-race") ++sanitized;
    EXPECT_TRUE(line["verdict"] == "data-race" || line["verdict"] == "use-after-free")
        << line << "\nThreadSanitizer: " << real;
  }
  // It misses accesses inside libraries that were compiled without it, unless it intercepts the call.
  EXPECT_GE(sanitized, planted * 2 / 3);
}

TEST_F(Differential, OnlyAFunctionWithHiddenStateIsUnseen) {
  // A packaged_task links the function that makes a future ready as its thread ends, which is listed as unseen.
  EXPECT_THAT(unseen_imports(subjects()), ::testing::Each(HasSubstr("_Make_ready")));
  std::ofstream("words.cpp") << R"(
    #include <adjusted/subject.hpp>
    #include <cstring>
    struct Words { char text[4] = "a b"; };
    ADJUSTED_SUBJECTS(subjects) {
      using adjusted::specs::C2;
      subjects.add<Words, C2>("words").op<C2::inc>([](Words& w) -> long { return *std::strtok(w.text, " "); });
    })";
  EXPECT_THAT(unseen_imports("words.cpp"), ::testing::ElementsAre("strtok"));
}

}  // namespace
}  // namespace adjusted::testing
