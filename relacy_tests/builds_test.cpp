// Other build systems, other compilers and libc++.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Builds : public Cli {
 protected:
  /// A C library that races unless it is compiled with LOCKED, and a program that uses it.
  void write_project(const std::string& flags) const {
    write_file("count.c", R"(#include <pthread.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int count;
void* add(void* none) { LOCKED && pthread_mutex_lock(&lock); ++count; LOCKED && pthread_mutex_unlock(&lock); return none; })");
    write_file("main.c", R"(#include <pthread.h>
#ifdef LOCKED
#error "a private definition has leaked"
#endif
void* add(void*);
int main(void) { pthread_t other; pthread_create(&other, 0, add, 0); add(0); return pthread_join(other, 0); })");
    const std::string here = fs::current_path();
    const Json entries = {
        {{"directory", here}, {"file", "count.c"}, {"command", "cc -O2 -Wall " + flags + " -o count.o -c count.c"}},
        {{"directory", here}, {"file", "main.c"}, {"arguments", {"cc", "-c", "main.c"}}}};
    write_file("compile_commands.json", entries.dump());
  }

  Ran with_libcxx(const std::string& file, Command more) const {
    more.insert(more.begin(), {"env", "ADJUSTED_CXX=clang++-16", ADJUSTED_TOOL, "verify", in_project(file), "--json"});
    more.insert(more.end(), {"--", "-stdlib=libc++"});
    return run(more);
  }
};

TEST_F(Builds, CompileCommandsGiveEachSourceItsOwnFlags) {
  write_project("-DLOCKED=1");
  EXPECT_THAT(adjusted({"verify", "main.c", "--", "compile_commands.json"}).err, HasSubstr("build the project first"));
  EXPECT_EQ(json({"verify", "main.c", "--", "compile_commands.json", "count.c"})["verdict"], "ok");
  write_project("'-DLOCKED=0'");
  ASSERT_EQ(run({"cc", "-DLOCKED=0", "-c", "count.c"}).status, 0);
  const Json result = json({"verify", "main.c", "--", "compile_commands.json"});
  EXPECT_EQ(result["verdict"], "data-race");
  EXPECT_EQ(json({"replay", result["counterexample"]})["repeated"], true);
}

TEST_F(Builds, ACounterexampleWithWholePathsReplaysInAnotherCheckout) {
  fs::create_directories("ci/build");
  fs::current_path("ci");
  write_project("-DLOCKED=0 -flto");
  ASSERT_EQ(run({"cc", "-DLOCKED=0", "-flto", "-c", "count.c"}).status, 0);
  const fs::path root = fs::current_path();
  fs::current_path("build");
  const Json result = json({"verify", root / "main.c", "--out", "../..", "--", root / "compile_commands.json"});
  fs::rename(root, root.parent_path() / "mine");
  fs::current_path("..");
  write_project("-DLOCKED=0 -flto");
  const fs::path file = ".." / fs::path(result["counterexample"].get<std::string>()).filename();
  EXPECT_EQ(json({"replay", file})["repeated"], true);
}

TEST_F(Builds, ADollarSignThatCMakeHasEscapedIsOneCharacter) {
  write_project(R"x(-DLOCKED="(sizeof(\"\$$\")==2)")x");
  EXPECT_EQ(json({"verify", "main.c", "--", "compile_commands.json", "count.c"})["verdict"], "ok");
}

TEST_F(Builds, ABadListOfCommandsNamesItsEntry) {
  write_project("");
  write_file("compile_commands.json", R"([{"directory": ".", "file": "a.c", "command": "cc a.c"}, {"file": "b.c"}])");
  EXPECT_THAT(adjusted({"verify", "main.c", "--", "compile_commands.json"}).err,
              HasSubstr("compile_commands.json: entry 2: it must be"));
}

TEST_F(Builds, ACompilerThatCannotWorkIsRefusedByName) {
  write_file("main.cpp", "#include <string>\nint main() {}\n");
  const auto refusal = [&](const std::string& compiler) {
    return run({"env", "ADJUSTED_CXX=" + compiler, ADJUSTED_TOOL, "verify", "main.cpp"}).err;
  };
  EXPECT_THAT(refusal("g++ -w -D__GNUC__=11"), HasSubstr("is g++ 11, and subjects need g++ 12"));
  EXPECT_THAT(refusal("g++ -nostdinc++"), HasSubstr("g++ -nostdinc++ cannot compile the headers of its libstdc++"));
}

TEST_F(Builds, UnderLibcxxAWaitOnAnIntLosesNoWakeUpOfItsOwn) {
  const Ran ran = with_libcxx("relacy_tests/subjects/language.cpp",
                              {"--subject", "ok/wait-and-notify", "--subject", "deadlock/wait-without-notify",
                               "--engine", "rc11", "--scenario", "inc() | inc(); inc()", "-j1"});
  ASSERT_EQ(ran.lines().size(), 2) << ran.err;
  EXPECT_EQ(ran.lines()[0]["verdict"], "ok");
  EXPECT_EQ(ran.lines()[1]["verdict"], "deadlock");
}

TEST_F(Builds, SubjectsAndTheirOwnSpecsWorkWithLibcxx) {
  const std::vector<Json> lines =
      with_libcxx("relacy_tests/subjects/beyond_containers.cpp", {"--shallow", "--effort", "0.2", "-j1"}).lines();
  Command replay = {"replay", "--json"};
  for (const Json& line : lines) {
    const std::string name = line["name"];
    EXPECT_EQ(line["verdict"], name.substr(0, name.find('/'))) << line;
    if (line.contains("counterexample")) replay.push_back(line["counterexample"]);
  }
  EXPECT_GT(lines.size(), 40);
  for (const Json& line : adjusted(replay).lines()) EXPECT_EQ(line["repeated"], true) << line;
}

}  // namespace
}  // namespace adjusted::testing
