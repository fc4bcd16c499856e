// The results of a command, one for each subject or file.
#pragma once

#include "checker/report/output_options.hpp"
#include "checker/verify/json.hpp"

namespace adjusted {

/// The result for one subject or file.
struct Report {
  std::string name;
  Verdict verdict = Verdict::ok;
  /// One line on a verdict other than `ok`.
  std::string message;
  /// What follows "NAME: VERDICT" on the first line, and the lines below it.
  std::string summary;
  std::string body;
  std::vector<std::string> warnings;
  Json fields = Json::object();
  /// A section of the HTML page, if there is more to show than the text.
  Json html;
};

void to_json(Json& json, const Report& report);
void from_json(const Json& json, Report& report);

/// Prints reports as they come, and writes the files that were asked for at the end.
class Reporter {
 public:
  explicit Reporter(OutputOptions options) : options_(std::move(options)) {}

  /// Runs `make` on a report named `name`. Bad input and an exhausted budget become its verdict.
  void run(std::string name, const std::function<void(Report&)>& make);

  /// For text that `--json` leaves out.
  void print(std::string_view text) const;
  /// A line on a terminal that the next output overwrites.
  void status(std::string_view text);

  bool wants_html() const { return options_.html.has_value(); }
  /// How many reports have had each.
  const std::map<Verdict, std::size_t>& verdicts() const { return verdicts_; }

  /// The exit status. Throws InputError if a file cannot be written.
  int finish();

 private:
  void add(Report report, double seconds);

  OutputOptions options_;
  ExitStatus status_;
  std::map<Verdict, std::size_t> verdicts_;
  std::vector<std::pair<Report, double>> kept_;
  std::chrono::steady_clock::time_point last_status_;
  bool status_shown_ = false;
};

/// Runs `make`, and turns InputError and OutOfBudget into the report's verdict.
void guard(Report& report, const std::function<void(Report&)>& make);

}  // namespace adjusted
