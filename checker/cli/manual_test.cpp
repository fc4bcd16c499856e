// The manual and the help say what the tool does.
#include <regex>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

using Manual = Cli;

std::string without_spaces(std::string text) {
  std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
  return text;
}

TEST_F(Manual, ThePageOfSpecsIsWhatTheToolPrints) {
  EXPECT_EQ(read_file(in_project("docs/shipped-specs.md")), adjusted({"specs"}).out)
      << "run: adjusted specs > docs/shipped-specs.md";
  EXPECT_THAT(adjusted({"specs", "stack"}).out, ::testing::AllOf(HasSubstr("`pop()`"), Not(HasSubstr("offer"))));
}

TEST_F(Manual, EachExampleOfTheBuilderIsInAFileThatIsVerified) {
  std::string verified = read_file(in_project("examples/consumer/tests/tickets.cc"));
  for (const fs::directory_entry& file : fs::directory_iterator(in_project("examples/recipes")))
    verified += read_file(file);
  verified = without_spaces(verified);
  const std::string pages = read_file(in_project("docs/builder.md")) + read_file(in_project("docs/recipes.md"));
  const std::regex block("```cpp\n([^`]*)```");
  const std::sregex_iterator first(pages.begin(), pages.end(), block);
  EXPECT_GT(std::distance(first, {}), 10);
  for (auto match = first; match != std::sregex_iterator(); ++match)
    EXPECT_NE(verified.find(without_spaces((*match)[1])), std::string::npos) << (*match)[1];
}

TEST_F(Manual, BashCompletesCommandsFlagsAndChoices) {
  write_file("completion", adjusted({"completion"}).out);
  const auto completed = [&](const std::string& words) {
    const std::string script = R"(source ./completion; COMP_WORDS=(adjusted $0); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
      _adjusted adjusted "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo -n "${COMPREPLY[@]}")";
    return run({"bash", "-c", script, words}).out;
  };
  EXPECT_EQ(completed("ver"), "verify");
  EXPECT_EQ(completed("replay --g"), "--gdb");
  EXPECT_EQ(completed("verify --engine rc"), "rc11");
  EXPECT_THAT(adjusted({"replay", "--help"}).out, HasSubstr("Examples:\n  adjusted replay "));
}

}  // namespace
}  // namespace adjusted::testing
