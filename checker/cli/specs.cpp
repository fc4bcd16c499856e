// Finds the spec that a flag names, and loads it if it is a file.
#include "checker/cli/specs.hpp"

#include <unistd.h>

#include <cstring>

#include "checker/cli/subjects.hpp"
#include "checker/core/files.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/store.hpp"
#include "checker/report/spec_manual.hpp"

namespace adjusted {

int run_specs(const Options& options) {
  std::vector<AnySpec> specs = options.inputs.empty() ? shipped_specs() : std::vector<AnySpec>();
  for (const std::string& name : options.inputs) specs.push_back(find_spec(name));
  std::string text = options.inputs.empty()
                         ? "# The specs that ship\n\n`adjusted specs` prints this page. ⊥ is an empty `std::optional`, "
                           "or `nil` in a file. An operation's role says which side of\na permission map may call it.\n"
                         : "";
  for (const AnySpec& spec : specs) text += (text.empty() ? "" : "\n") + manual_of(spec);
  fmt::print("{}", text);
  return 0;
}

std::optional<Value> initial_state(const Options& options) {
  if (!options.initial) return std::nullopt;
  try {
    return parse_value(*options.initial);
  } catch (const SyntaxError& problem) {
    refuse("--initial, column {}: {}", problem.place.column, problem.what());
  }
}

std::optional<Access> chosen_access(const Options& options) {
  if (!options.access && !options.owned_keys) return std::nullopt;
  const Access map = find_access(options.access.value_or("all"));
  return options.owned_keys ? map.owned_keys() : map;
}

ChosenSpec::ChosenSpec(const std::string& name, const Options& options) {
  const std::size_t dot = name.rfind('.');
  if (dot == std::string::npos) {
    spec_ = find_spec(name);
  } else {
    const std::size_t colon = name.find(':', dot);
    const std::string wanted = colon == std::string::npos ? "" : name.substr(colon + 1);
    module_ = load_module({name.substr(0, colon), options.compiler_flags, BuildRequest::Product::spec, ""});
    std::set<std::string> found;
    for (const binding::Subject& subject : module_->subjects()) {
      if (!wanted.empty() && subject.name != wanted && subject.spec.name != wanted) continue;
      if (found.insert(subject.spec.name).second) spec_ = spec_of(subject);
    }
    if (found.size() != 1)
      refuse("{}: it has {} specs{}; name one as FILE.cpp:NAME", name, found.size(),
             wanted.empty() ? "" : " of that name");
    if (spec_.operations.empty())
      refuse("{}: spec {} has no operation; list them with .op<&{}::f>()", name, spec_.name, spec_.name);
  }
  if (const std::optional<Value> initial = initial_state(options)) set_initial(spec_, *initial);
}

void within_budget(const Options& options, bool isolated, Report& report,
                   const std::function<void(Report&, Budget&)>& make) {
  Budget budget = options.budget();
  // A library's table may not survive an allocation that fails, so a child takes that risk too, and ends at once.
  const bool limited = allocations_can_fail();
  if (!isolated && !limited) return make(report, budget);
  static constexpr int no_memory = 86;
  // The child gets to say what it knows before the parent gives up on it.
  constexpr double grace = 0.3;
  const Budget outer(options.timeout ? std::optional(*options.timeout + grace) : std::nullopt, options.max_memory);
  try {
    const Finished child = run_job(outer, [&] {
      dup2(STDERR_FILENO, STDOUT_FILENO);
      std::set_new_handler([] { _exit(no_memory); });
      guard(report, [&](Report& own) { make(own, budget); });
      return dump(report);
    });
    if (child.exit_code == no_memory) throw OutOfBudget(kNoMemory);
    if (!child.succeeded() || child.output.empty())
      refuse("the spec ends the process: {}", child.signal != 0 ? strsignal(child.signal) : "it exits");
    from_json(Json::parse(child.output), report);
  } catch (const OutOfBudget&) {
    if (budget.expired()) budget.time_out();
    throw;
  }
}

int for_each_history(const Options& options, const JudgeOptions& how,
                     const std::function<void(const JudgedFile&, Budget&, Report&)>& use) {
  const std::unique_ptr<ChosenSpec> chosen =
      options.spec ? std::make_unique<ChosenSpec>(*options.spec, options) : nullptr;
  ReadOptions reading = options.reading;
  if (chosen) reading.spec = chosen->spec();
  reading.initial = initial_state(options);
  const auto judge_one = [&](Report& report, Budget& budget) {
    if (std::error_code ignored; std::filesystem::is_directory(report.name, ignored))
      refuse("{}: no run was found in this folder: a run has a history.edn, a history.txt or a jepsen.log",
             report.name);
    HistoryText text(report.name);
    const JudgedFile file = judge_file(text, reading, how, budget);
    report.verdict = file.judged.verdict;
    report.summary = report.message = file.judged.message;
    report.warnings = file.loaded.warnings;
    use(file, budget, report);
  };
  Reporter reporter(options.output);
  for (const std::string& input : options.inputs) {
    std::error_code ignored;
    std::vector<std::filesystem::path> files;
    if (input != "-" && std::filesystem::is_directory(input, ignored)) files = histories_in(input);
    if (files.empty()) files = {input};
    for (const std::filesystem::path& file : files)
      reporter.run(file,
                   [&](Report& report) { within_budget(options, chosen && chosen->foreign(), report, judge_one); });
  }
  return reporter.finish();
}

}  // namespace adjusted
