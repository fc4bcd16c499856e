// Holds the sources in checker/ to the layout that docs/architecture.md describes.
#include <gmock/gmock.h>

#include <filesystem>
#include <map>

#include "checker/core/files.hpp"

namespace adjusted::testing::floors {
namespace {

using Faults = std::vector<std::string>;

/// From the bottom. A folder that is not listed has no floor.
std::optional<int> floor_of(std::string_view folder) {
  static const std::map<std::string_view, int> floors = {
      {"include", 0}, {"core", 1},   {"x86_64", 2},  {"history", 3}, {"subject", 3}, {"linearize", 4}, {"scenario", 5},
      {"machine", 6}, {"theory", 6}, {"engines", 7}, {"verify", 8},  {"report", 9},  {"cli", 10}};
  const auto found = floors.find(folder);
  return found == floors.end() ? std::nullopt : std::optional(found->second);
}

/// Paths here are relative to checker/.
std::string_view folder_of(std::string_view path) { return path.substr(0, path.find('/')); }

/// Empty for a file that is in no engine's folder.
std::string_view engine_of(std::string_view path) {
  constexpr std::string_view engines = "engines/";
  if (!path.starts_with(engines)) return {};
  path.remove_prefix(engines.size());
  return path.find('/') == std::string_view::npos ? std::string_view() : folder_of(path);
}

bool mentions(std::string_view text, std::string_view word) { return text.find(word) != std::string_view::npos; }

/// Empty if the line is no include.
std::string_view included_by(std::string_view line) {
  const std::size_t hash = line.find_first_not_of(' ');
  const std::size_t open = line.find_first_of("\"<");
  if (open == std::string_view::npos || line[hash] != '#' || !mentions(line.substr(0, open), "include")) return {};
  line.remove_prefix(open + 1);
  return line.substr(0, line.find_first_of("\">"));
}

/// Empty if the file may include the header.
std::string_view objection_to(std::string_view path, std::string_view header) {
  constexpr std::string_view checker = "checker/";
  if (mentions(header, "../")) return "a relative include hides its floor; name the header from checker/";
  if (header.starts_with("relacy/") && engine_of(path) != "relacy") return "only engines/relacy may include Relacy";
  if (header.ends_with("intrin.h") && folder_of(path) != "x86_64") return "only x86_64 may include intrinsics";
  if (!header.starts_with(checker)) return {};
  header.remove_prefix(checker.size());
  if (folder_of(header) != folder_of(path)) {
    const std::optional<int> theirs = floor_of(folder_of(header));
    return theirs && theirs < floor_of(folder_of(path)) ? "" : "this header is not on a lower floor";
  }
  const bool of_another_engine = !engine_of(header).empty() && engine_of(header) != engine_of(path);
  return of_another_engine && header != "engines/rc11/replay.hpp" ? "this header belongs to another engine" : "";
}

Faults faults_of(const std::string& path, std::string_view text) {
  Faults faults;
  const auto note = [&](std::size_t line, std::string_view fault) {
    if (!fault.empty()) faults.push_back("checker/" + path + ":" + std::to_string(line) + ": " + std::string(fault));
  };
  if (!text.starts_with("//")) note(1, "the file does not open with a comment on its job");
  if (path.ends_with("_test.cpp")) return faults;
  if (!floor_of(folder_of(path))) note(1, "its folder has no floor; give it one in checker/floors_test.cpp");
  for (Lines lines(text); lines.next();) {
    const std::string_view code = lines.text().substr(0, lines.text().find("//"));
    note(lines.number(), objection_to(path, included_by(code)));
    if (folder_of(path) != "x86_64" && (mentions(code, "Zydis") || mentions(code, "REG_R")))
      note(lines.number(), "only x86_64 may decode instructions or name registers");
  }
  return faults;
}

bool allows(const std::string& path, const std::string& line) {
  return faults_of(path, "// A made-up file.\n" + line + "\n").empty();
}

TEST(Floors, EverySourceKeepsToItsFloorAndOpensWithAComment) {
  const std::filesystem::path root = std::filesystem::path(ADJUSTED_SOURCE_DIR) / "checker";
  std::size_t sources = 0;
  for (const std::filesystem::directory_entry& entry : std::filesystem::recursive_directory_iterator(root)) {
    const std::filesystem::path& file = entry.path();
    if (file.extension() != ".cpp" && file.extension() != ".hpp") continue;
    ++sources;
    for (const std::string& fault : faults_of(file.lexically_relative(root), read_file(file))) ADD_FAILURE() << fault;
  }
  EXPECT_GT(sources, 0U);
}

TEST(Floors, AnIncludeFromAHigherFloorIsRejectedWithItsLine) {
  EXPECT_THAT(faults_of("core/a.cpp", "// A made-up file.\n#include \"checker/cli/options.hpp\"\n"),
              ::testing::ElementsAre("checker/core/a.cpp:2: this header is not on a lower floor"));
  EXPECT_FALSE(allows("core/a.cpp", "#include \"../cli/options.hpp\""));
  EXPECT_TRUE(allows("cli/a.cpp", "#include \"checker/core/text.hpp\""));
  EXPECT_TRUE(allows("core/a_test.cpp", "#include \"checker/cli/options.hpp\""));
}

TEST(Floors, FoldersOnOneFloorDoNotIncludeEachOther) {
  EXPECT_FALSE(allows("history/a.cpp", "#include \"checker/subject/module.hpp\""));
  EXPECT_FALSE(allows("theory/a.cpp", "#include \"checker/machine/machine.hpp\""));
  EXPECT_TRUE(allows("machine/hooks/a.cpp", "#include \"checker/machine/machine.hpp\""));
}

TEST(Floors, AnEngineSeesOnlyTheReplayOfAnother) {
  EXPECT_FALSE(allows("engines/relacy/a.cpp", "#include \"checker/engines/rc11/tree.hpp\""));
  EXPECT_TRUE(allows("engines/relacy/a.cpp", "#include \"checker/engines/rc11/replay.hpp\""));
  EXPECT_TRUE(allows("engines/relacy/a.cpp", "#include \"checker/engines/exploration.hpp\""));
}

TEST(Floors, RelacyAndTheProcessorAreEachSeenInOneFolder) {
  EXPECT_FALSE(allows("engines/rc11/a.cpp", "#include <relacy/context.hpp>"));
  EXPECT_TRUE(allows("engines/relacy/a.cpp", "#include <relacy/context.hpp>"));
  for (const char* line : {"#include <emmintrin.h>", "#include <Zydis/Zydis.h>", "return registers[REG_RIP];"}) {
    EXPECT_FALSE(allows("machine/a.cpp", line)) << line;
    EXPECT_TRUE(allows("x86_64/a.cpp", line)) << line;
  }
}

TEST(Floors, AFileNeedsAnOpeningCommentAndAFolderWithAFloor) {
  EXPECT_THAT(faults_of("core/a.hpp", "#pragma once\n"), ::testing::SizeIs(1));
  EXPECT_FALSE(allows("attic/a.cpp", ""));
}

}  // namespace
}  // namespace adjusted::testing::floors
