// Code that was not compiled with the subject is never passed in silence.
#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class ForeignCode : public Cli {
 protected:
  void SetUp() override {
    Cli::SetUp();
    write_file("helper.c", "int helped;\nint helper(void) { return 0; }\nint unused(void) { return helped++; }\n");
    ASSERT_EQ(run({"gcc", "-fPIC", "-c", "helper.c"}).status, 0);
    ASSERT_EQ(run({"gcc", "-shared", "helper.o", "-o", "libhelper.so"}).status, 0);
  }

  /// Verifies a counter whose `inc`, on line 6, first runs `statement`.
  Json verify(const std::string& statement, const Command& more, const std::string& builder = "") const {
    write_file("mine.cpp", R"(#include <adjusted/subject.hpp>
#include <unistd.h>
#include <atomic>
extern "C" { int helper(); int unused(); extern int helped; }
ADJUSTED_SUBJECTS(s) { s.add<std::atomic<int>, adjusted::specs::C2>("mine"))" +
                               builder + R"(
  .op<adjusted::specs::C2::inc>([](std::atomic<int>& n) { )" +
                               statement + "; return ++n; }); }\n");
    Command command = {"verify", "mine.cpp", "--scenario", "inc() | inc()"};
    command.insert(command.end(), more.begin(), more.end());
    return json(command);
  }

  static std::string said(const Json& result) {
    return result["verdict"].get<std::string>() + ": " + result.value("message", "");
  }
};

TEST_F(ForeignCode, ReachingItIsUndecidedWithTheNameTheLineAndTheWayForward) {
  for (const char* file : {"helper.o", "libhelper.so"}) {
    EXPECT_THAT(said(verify("helper()", {"--", file})),
                ::testing::ContainsRegex("^undecided.*calls helper.*--trust helper.*mine.cpp:6"));
    const Json trusted = verify("helper()", {"--trust", "helper", "--", file});
    EXPECT_EQ(trusted["verdict"], "ok");
    EXPECT_EQ(trusted["trusted"], 1);
  }
}

TEST_F(ForeignCode, CodeThatIsNeverReachedCostsNothingAndALibraryCanBeTrustedWhole) {
  EXPECT_EQ(verify("if (n < 0) unused()", {"--", "libhelper.so"})["verdict"], "ok");
  EXPECT_EQ(verify("helper()", {"--", "libhelper.so"}, R"(.trust("libhelper"))")["verdict"], "ok");
}

TEST_F(ForeignCode, APointerToItOrAVariableOfItIsNoWayRound) {
  EXPECT_THAT(said(verify("static int (*volatile call)() = helper; call()", {"--", "libhelper.so"})),
              HasSubstr("calls helper"));
  EXPECT_THAT(said(verify("++helped", {"--", "libhelper.so"})),
              HasSubstr("undecided: the subject writes a variable of libhelper.so"));
}

TEST_F(ForeignCode, ItsSourceInCIsChecked) {
  EXPECT_EQ(verify("unused()", {"--", "helper.c"})["verdict"], "data-race");
}

TEST_F(ForeignCode, ASystemCallThatBlocksIsNamed) {
  EXPECT_THAT(said(verify("pause()", {})), HasSubstr("undecided: the subject calls pause"));
  EXPECT_THAT(said(verify("int ends[2]; pipe(ends); read(ends[0], ends, 1)", {"--trust", "libc"})),
              HasSubstr("undecided: read blocks in a real system call"));
}

TEST_F(ForeignCode, TheManualListsTheFunctionsThatAreModelled) {
  EXPECT_EQ(read_file(in_project("docs/modelled.txt")), adjusted({"imports"}).out)
      << "run: adjusted imports > docs/modelled.txt";
}

}  // namespace
}  // namespace adjusted::testing
