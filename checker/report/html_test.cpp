// The page, in a real browser.
#include <fmt/core.h>

#include "testing/cli.hpp"

namespace adjusted::testing {
namespace {

class Page : public Cli {
 protected:
  /// What `expression` gives once the page has run. `hoverOver(id)` points at a call and gives the tip.
  std::string evaluate(const std::string& expression) const {
    write_file("probe.html", read_file("page.html") + R"(<script>
      function hoverOver(id) {
        const call = section.calls[id], box = canvas.getBoundingClientRect();
        canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: box.left + xOf(call[START] + 0.5), clientY: box.top + call[LANE] * ROW + 15}));
        return $("tip").textContent;
      }
      document.documentElement.textContent = "<<" + ()" +
                                 expression + ") + '>>';</script>");
    Command command = {"chromium",
                       "--headless",
                       "--disable-gpu",
                       "--disable-quic",
                       "--no-first-run",
                       "--disable-background-networking",
                       "--disable-component-update",
                       "--disable-sync",
                       "--user-data-dir=profile",
                       "--window-size=1200,800",
                       "--dump-dom",
                       "file://" + fs::absolute("probe.html").string()};
    if (geteuid() == 0) command.emplace_back("--no-sandbox");
    const Ran ran = run(command);
    return ran.out.size() < 10'000 ? ran.out + ran.err : "the probe did not run";
  }
};

TEST_F(Page, ShowsUsersTextAsTextEvenWhenTheFirstCallIsIllegal) {
  write_file("h", R"({:process 0 :type :invoke :f :write :value 1} {:process 0 :type :fail :f :write}
                     {:process 1 :type :invoke :f :read} {:process 1 :type :ok :f :read :value "</script><script>window.hit=1</script>\u001b[2J"})");
  const Ran ran = adjusted({"check", "h", "--spec", "register", "--html", "page.html"});
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.out, ::testing::AllOf(HasSubstr("\\x1b[2J"), Not(HasSubstr("\x1b"))));
  EXPECT_THAT(evaluate("[typeof window.hit, $('verdict').textContent, hoverOver(0)]"),
              ::testing::AllOf(HasSubstr("undefined,not-linearizable,read() → \"&lt;/script&gt;"),
                               HasSubstr("The spec returns nil")));
}

TEST_F(Page, FocusesZoomsAndShowsStatesAmongAHundredThousandCalls) {
  std::string rows = "process,f,value,result,start,end\n";
  for (int i = 1; i <= 50'000; ++i)
    rows += fmt::format("{0},write,{1},,{2},{3}\n{4},read,,{5},{6},{7}\n", i % 4, i % 9, 4 * i, 4 * i + 1, 4 + i % 4,
                        i == 40'000 ? 77 : i % 9, 4 * i + 2, 4 * i + 3);
  write_file("h", rows);
  EXPECT_EQ(adjusted({"check", "h", "--spec", "register", "--html", "page.html"}).status, 1);
  EXPECT_THAT(evaluate(R"((() => {
    const tip = hoverOver(section.culprit - 1), focused = to - from;
    let drawn = 0;
    pen.fillRect = () => { drawn++; };
    $("all").click();
    const whole = to - from, few = drawn < 20000;
    $("in").click();
    return [section.calls.length, focused < 50, few, whole / (to - from), tip];
  })())"),
              ::testing::AllOf(HasSubstr("100000,true,true,2,write(4)"), HasSubstr("state after it: 4")));
}

TEST_F(Page, ListsTheStepsOfACounterexampleWithTheirSourceLines) {
  EXPECT_EQ(adjusted({"verify", "load_store_counter", "--html", "page.html"}).status, 1);
  EXPECT_THAT(evaluate("$('steps').textContent"),
              ::testing::AllOf(HasSubstr("reads 0 from initialisation"), HasSubstr("broken/counters.cpp:"),
                               HasSubstr("load_store_counter.count"), HasSubstr("count.store(")));
}

}  // namespace
}  // namespace adjusted::testing
