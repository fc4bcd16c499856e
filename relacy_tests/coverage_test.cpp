// The library's rare paths must be reached by threads within the explored scenarios, or verifying them says little.
#include <fmt/core.h>

#include "checker/verify/verify.hpp"
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

/// The text of every line of the objects that was on the stack at a concurrent atomic step.
std::string lines_reached(const std::string& file, const std::string& name) {
  const Module module({in_project("subjects/library/" + file), {}, BuildRequest::Product::module, ""}, Budget());
  const Target target(module, *std::ranges::find(module.subjects(), name, &binding::Subject::name));
  Symbols symbols(module);
  VerifyOptions options;
  options.engine = EngineKind::relacy;
  options.effort = 0.3;
  options.collect_sites = true;
  Frames frames;
  const Verification verification = verify(target, options, Budget(), symbols);
  for (const auto& [id, site] : verification.observations.sites)
    frames.insert(frames.end(), site.frames.begin(), site.frames.end());
  std::map<std::string, std::set<int>> reached;
  for (const CodeOffset frame : frames) {
    for (const SourceLine& line : symbols.lines(frame)) reached[line.file].insert(line.line);
  }
  std::string text;
  for (const auto& [path, numbers] : reached) {
    const std::string source = path.find("/objects/adjusted/") == std::string::npos ? "" : read_file(path);
    for (Lines lines(source); lines.next();)
      text += numbers.contains(static_cast<int>(lines.number())) ? lines.text() : "";
  }
  return text;
}

TEST(Coverage, ScenariosReachGrowthReuseAndReclamation) {
  const char* growth = "published_.store(";
  const char* reclamation = "announced.fetch_add(";
  const char* takeover = "node->role.try_claim()) return";
  const std::vector<std::tuple<const char*, const char*, std::vector<const char*>>> expected = {
      {"swmr_maps.cpp", "swmr_hash_map_tiny", {growth, reclamation, "store(kTombstone"}},
      {"swmr_maps.cpp", "swmr_skip_list_map_ceiling", {reclamation, "height_.store(", "link(before, level)"}},
      {"segmented_maps.cpp", "segmented_hash_map_tiny", {growth, reclamation, "directory.erase(entry, hash)"}},
      {"segmented_maps.cpp",
       "segmented_skip_list_map_tiny",
       {growth, reclamation, "directory.erase(entry, hash)", "link(before, level)"}},
      {"segmented_maps.cpp", "hash_segmented_map_tiny", {growth, reclamation}},
      {"segmented_maps.cpp", "grow_only_map", {growth}},
      {"owned_maps.cpp", "owned_map_tiny", {growth, reclamation}},
      {"sets.cpp", "grow_only_set", {growth, takeover}},
      {"counters.cpp", "counter", {takeover}},
      {"queues.cpp", "mpsc_queue", {takeover, "catch_up(Reach::some)"}},
      {"references.cpp", "swmr_list_tiny", {"array_->store(", reclamation}},
      {"references.cpp", "epochs", {takeover, reclamation}}};
  for (const auto& [file, subject, paths] : expected) {
    const std::string reached = lines_reached(file, subject);
    for (const char* path : paths)
      EXPECT_NE(reached.find(path), std::string::npos) << subject << " never reaches " << path;
  }
}

}  // namespace
}  // namespace adjusted::testing
