// Implements <adjusted/check.hpp>, the checker as a library.
#include <adjusted/check.hpp>

#include <sstream>

#include "checker/linearize/readings.hpp"

namespace adjusted {
namespace {

CheckResult check_text(HistoryText text, const AnySpec& spec, const CheckOptions& options) {
  using Result = CheckResult::Outcome;
  Budget budget(options.timeout_seconds);
  ReadOptions reading;
  reading.spec = spec;
  try {
    const auto [loaded, judged, cure] =
        judge_file(text, reading, {options.access, Method::automatic, options.jobs}, budget);
    if (judged.verdict == Verdict::ok) return {Result::ok, show_witness(loaded.spec, loaded.history, judged.witness)};
    if (judged.explanation)
      return {Result::not_linearizable, judged.message + "\n" + show(loaded.spec, loaded.history, *judged.explanation)};
    return {judged.verdict == Verdict::undecided ? Result::undecided : Result::permission_violation, judged.message};
  } catch (const OutOfBudget& reason) {
    return {Result::undecided, reason.what()};
  } catch (const std::bad_alloc&) {
    return {Result::undecided, "out of memory"};
  }
}

}  // namespace

CheckResult check(const Recorder& recorded, const AnySpec& spec, const CheckOptions& options) {
  std::ostringstream text;
  recorded.write(text);
  return check_text(HistoryText(std::move(text).str(), "the recording"), spec, options);
}

CheckResult check_file(const std::filesystem::path& path, const AnySpec& spec, const CheckOptions& options) {
  return check_text(HistoryText(path), spec, options);
}

}  // namespace adjusted
