// Runs the built tool as a user would.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include "checker/core/files.hpp"
#include "checker/core/process.hpp"
#include "checker/verify/json.hpp"

namespace adjusted::testing {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::Not;

inline fs::path in_project(const std::string& path) { return fs::path(ADJUSTED_SOURCE_DIR) / path; }
/// Public data that lies beside the checkout, if anywhere.
inline fs::path shared(const std::string& path) { return in_project("../shared") / path; }

struct Ran {
  int status = 0;
  std::string out;
  std::string err;

  std::vector<Json> lines() const {
    std::vector<Json> parsed;
    for (Lines line(out); line.next();) parsed.push_back(Json::parse(line.text()));
    return parsed;
  }
  Json json() const { return lines().at(0); }
};

/// Each test has an empty working directory.
class Cli : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string name = (fs::temp_directory_path() / "adjusted-test-XXXXXX").string();
    directory_ = mkdtemp(name.data());
    fs::current_path(directory_);
  }
  void TearDown() override {
    fs::current_path(directory_.parent_path());
    fs::remove_all(directory_);
  }

  Ran run(Command command) const {
    command.insert(command.begin(), {"sh", "-c", R"(exec "$@" 2>"$0")", (directory_ / ".stderr").string()});
    const Finished finished = run_command(command, Budget(900));
    return {finished.signal != 0 ? -finished.signal : finished.exit_code, finished.output,
            read_file(directory_ / ".stderr")};
  }
  Ran adjusted(Command arguments) const {
    arguments.insert(arguments.begin(), ADJUSTED_TOOL);
    return run(arguments);
  }
  Json json(Command arguments) const {
    arguments.insert(arguments.begin() + 1, "--json");
    return adjusted(arguments).json();
  }

 private:
  fs::path directory_;
};

}  // namespace adjusted::testing
