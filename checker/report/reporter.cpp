// Prints reports as text or JSON, and writes JUnit XML.
#include "checker/report/reporter.hpp"

#include <unistd.h>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/html.hpp"

namespace adjusted {
namespace {

std::string xml(std::string_view text) {
  std::string out;
  for (const char c : printable(text, true)) {
    c == '<' || c == '>' || c == '&' || c == '"' ? out.append(fmt::format("&#{};", static_cast<int>(c)))
                                                 : out.append(1, c);
  }
  return out;
}

/// A violation is a failure; bad input and `undecided` are errors, so that neither passes.
std::string junit(const std::vector<std::pair<Report, double>>& reports) {
  std::string cases;
  int failures = 0;
  int errors = 0;
  for (const auto& [report, seconds] : reports) {
    const std::string text = xml(report.summary + "\n" + report.body);
    std::string inner = fmt::format("<system-out>{}</system-out>", text);
    if (report.verdict != Verdict::ok) {
      ++(is_violation(report.verdict) ? failures : errors);
      inner =
          fmt::format(R"(<{0} type="{1}" message="{2}">{3}</{0}>)", is_violation(report.verdict) ? "failure" : "error",
                      name_of(report.verdict), xml(report.message), text);
    }
    cases += fmt::format("    <testcase classname=\"adjusted\" name=\"{}\" time=\"{:.3f}\">{}</testcase>\n",
                         xml(report.name), seconds, inner);
  }
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"adjusted\" tests=\"{}\" "
      "failures=\"{}\" errors=\"{}\">\n{}  </testsuite>\n</testsuites>\n",
      reports.size(), failures, errors, cases);
}

}  // namespace

void to_json(Json& json, const Report& report) {
  json = {report.name, name_of(report.verdict), report.message, report.summary,
          report.body, report.warnings,         report.fields,  report.html};
}

void from_json(const Json& json, Report& report) {
  report.name = json.at(0);
  report.verdict = enum_from<Verdict>(json.at(1));
  report.message = json.at(2);
  report.summary = json.at(3);
  report.body = json.at(4);
  json.at(5).get_to(report.warnings);
  report.fields = json.at(6);
  report.html = json.at(7);
}

void guard(Report& report, const std::function<void(Report&)>& make) {
  try {
    make(report);
  } catch (const OutOfBudget& reason) {
    report.verdict = Verdict::undecided;
    report.summary = report.message = reason.what();
  } catch (const std::bad_alloc&) {
    report.verdict = Verdict::undecided;
    report.summary = report.message = "out of memory";
  } catch (const std::exception& problem) {
    report.verdict = Verdict::error;
    report.message = problem.what();
  }
}

void Reporter::run(std::string name, const std::function<void(Report&)>& make) {
  const auto began = std::chrono::steady_clock::now();
  Report report;
  report.name = std::move(name);
  guard(report, make);
  add(std::move(report), std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
}

void Reporter::add(Report report, double seconds) {
  status_.add(report.verdict);
  ++verdicts_[report.verdict];
  status("");
  if (options_.json) {
    Json line = {{"name", report.name}, {"verdict", name_of(report.verdict)}, {"seconds", seconds}};
    if (!report.message.empty()) line["message"] = report.message;
    line.update(report.fields);
    if (!report.warnings.empty()) line["warnings"] = report.warnings;
    fmt::print("{}\n", dump(line));
  } else if (report.verdict != Verdict::error || !report.body.empty()) {
    print(fmt::format("{}: {}{}\n{}", printable(report.name), name_of(report.verdict),
                      report.summary.empty() ? "" : ": " + report.summary, report.body));
  }
  std::fflush(stdout);
  for (const std::string& warning : report.warnings)
    fmt::print(stderr, "{}: warning: {}\n", printable(report.name), printable(warning));
  if (report.verdict == Verdict::error) {
    const bool named = report.message.find(report.name) != std::string::npos;
    fmt::print(stderr, "{}{}\n", named ? "" : printable(report.name) + ": ", printable(trimmed(report.message), true));
  }
  if (options_.html || options_.junit) kept_.emplace_back(std::move(report), seconds);
}

void Reporter::print(std::string_view text) const {
  if (!options_.json) fmt::print("{}", printable(text, true));
}

void Reporter::status(std::string_view text) {
  static const bool terminal = isatty(STDERR_FILENO) != 0;
  const auto now = std::chrono::steady_clock::now();
  if (!terminal || (text.empty() ? !status_shown_ : now - last_status_ < std::chrono::milliseconds(80))) return;
  last_status_ = now;
  status_shown_ = !text.empty();
  // With wrapping off, a line that is too long for the terminal can still be overwritten.
  fmt::print(stderr, "\r\x1b[?7l{}\x1b[K\x1b[?7h", printable(text));
}

int Reporter::finish() {
  if (options_.junit) write_file(*options_.junit, junit(kept_));
  if (options_.html) {
    Json sections = Json::array();
    for (auto& [report, seconds] : kept_) {
      const std::string text =
          (report.verdict == Verdict::error ? report.message : report.summary) + "\n" + report.body;
      sections.push_back(report.html.is_null() ? html_section(report.name, name_of(report.verdict), text)
                                               : std::move(report.html));
    }
    write_file(*options_.html, html_page(sections));
  }
  return status_.code();
}

}  // namespace adjusted
