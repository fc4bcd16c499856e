// The `replay` command.
#include <unistd.h>

#include "checker/cli/subjects.hpp"
#include "checker/core/text.hpp"
#include "checker/report/counterexample.hpp"
#include "checker/subject/compiler.hpp"
#include "checker/subject/installation.hpp"
#include "checker/verify/audit.hpp"
#include "checker/verify/own_spec.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;

/// The recorded compiler, if this machine has it. A file may name nothing but a compiler and its standard library.
std::string compiler_for(const Counterexample& saved) {
  constexpr std::string_view libcxx = " -stdlib=libc++";
  const std::string library(saved.compiler.ends_with(libcxx) ? libcxx : "");
  const std::string name = fs::path(saved.compiler.substr(0, saved.compiler.size() - library.size())).filename();
  const std::string family = name.substr(0, name.find("++"));
  const bool plain = name.find_first_not_of("0123456789-.", family.size() + 2) == std::string::npos && name != family;
  if (!plain || (family != "g" && family != "c" && family != "clang")) return "";
  if (name + library == fs::path(Installation::current().compiler).filename()) return "";
  return run_command({name, "--version"}).succeeded() ? name + library : "";
}

/// The folder from which the recorded source and flags make sense: here, near the file, or where it was recorded.
std::optional<fs::path> working_directory(const Counterexample& saved, const fs::path& file) {
  if (saved.ships) return fs::current_path();
  for (const fs::path& directory :
       {fs::current_path(), fs::absolute(file).parent_path() / saved.directory_from_file, saved.directory}) {
    std::error_code ignored;
    if (fs::is_directory(directory, ignored) && fs::is_regular_file(directory / saved.source, ignored))
      return directory;
  }
  return std::nullopt;
}

/// A build system records whole paths. In another checkout the source has the same tail, below this folder or the
/// file's, or one above those. The longest such tail tells the two roots, and the flags move from one to the other.
bool move_to_this_checkout(BuildRequest& request, const fs::path& recorded, const fs::path& file) {
  fs::path old_root;
  for (const fs::path& part : recorded.parent_path()) {
    old_root /= part;
    for (fs::path root : {fs::current_path(), fs::absolute(file).parent_path()}) {
      for (; root.has_relative_path(); root = root.parent_path()) {
        const fs::path source = root / recorded.lexically_relative(old_root);
        if (std::error_code ignored; !fs::is_regular_file(source, ignored)) continue;
        request.source = source;
        for (std::string& flag : request.flags) {
          const std::size_t at = flag.find((old_root / "").string());
          if (at != std::string::npos) flag.replace(at, (old_root / "").string().size(), root / "");
        }
        return true;
      }
    }
  }
  return false;
}

std::unique_ptr<Module> rebuild(const Counterexample& saved, const fs::path& file, const Options& options) {
  BuildRequest request{saved.ships ? Installation::current().data / "subjects" / saved.source : fs::path(saved.source),
                       options.compiler_flags.empty() ? saved.flags : options.compiler_flags,
                       BuildRequest::Product::module, compiler_for(saved)};
  // Optimised code has lost most of its variables.
  if (options.gdb) request.flags.emplace_back("-O0");
  const fs::path here = fs::current_path();
  const std::optional<fs::path> directory = working_directory(saved, file);
  const bool found = directory || (request.source.is_absolute() && move_to_this_checkout(request, saved.source, file));
  if (!found && !options.source) {
    refuse("{}: its source {} is not here; run replay where that path leads to it, or give --source", file.string(),
           saved.source);
  }
  if (options.source) request.source = *options.source;
  if (!options.source && directory) fs::current_path(*directory);
  const std::unique_ptr<const fs::path, void (*)(const fs::path*)> come_back(
      &here, [](const fs::path* path) { fs::current_path(*path); });
  return load_module(request);
}

std::multiset<std::string> lines_of(const Violation& violation) {
  std::multiset<std::string> lines;
  for (const Step& step : violation.details) lines.insert(fs::path(step.place).filename());
  return lines;
}

/// Searches the saved scenario, with what is still known of how it was searched, and prefers the saved verdict.
Verification search_again(const Target& target, const Counterexample& saved, VerifyOptions options, bool changed,
                          const Budget& budget, Symbols& symbols) {
  const Violation& wanted = saved.violation;
  options.suppressions = saved.suppressions.value_or(std::vector<std::string>());
  // An old file does not say which races it suppressed. In a changed source one may be new, and is accepted only if
  // that leads to the saved verdict.
  const bool lost_suppressions = !saved.suppressions && !wanted.settings.suppressed.empty();
  const auto is_another_race = [&](const Violation& race) {
    return wanted.verdict != Verdict::data_race || lines_of(race) != lines_of(wanted);
  };
  if (lost_suppressions && !changed) options.accepts_race = is_another_race;
  options.collect_sites = !wanted.settings.weakened.empty() && !changed;
  Verification first = verify(target, options, budget, symbols);
  std::vector<VerifyOptions> others;
  for (const Mutation& mutation : mutations_of(first.observations.sites, symbols)) {
    const Weakening& weakened = wanted.settings.weakened[0];
    if (mutation.to == weakened.order && mutation.on_failure == weakened.on_failure)
      others.emplace_back(options).settings.weakened = mutation.weakenings;
  }
  if (lost_suppressions && changed) {
    options.accepts_race = is_another_race;
    others.push_back(options);
  }
  if (first.finding) {
    others.emplace_back(options).order = wanted.settings.order;
    if (saved.engine == EngineKind::relacy) others.back().engine = saved.engine;
  }
  for (const VerifyOptions& other : first.verdict == wanted.verdict ? std::vector<VerifyOptions>() : others) {
    if (Verification result = verify(target, other, budget, symbols); result.verdict == wanted.verdict) return result;
  }
  return first;
}

/// A verdict that is given after the threads have run has no moment of its own, so that is their last step.
std::optional<std::size_t> step_to_stop_at(const Violation& violation, const Options& options) {
  const std::vector<Step>& steps = violation.steps;
  if (options.step > steps.size())
    refuse("--step {}: the execution has {}", *options.step, counted(steps.size(), "step"));
  const Verdict verdict = violation.verdict;
  if (options.step || (verdict != Verdict::not_linearizable && verdict != Verdict::deadlock &&
                       verdict != Verdict::livelock && verdict != Verdict::leak))
    return options.step;
  const auto last = std::find_if(steps.rbegin(), steps.rend(), [&](const Step& step) {
    return !step.place.empty() && (violation.details.empty() || step.thread == violation.details.back().thread);
  });
  return last == steps.rend() ? std::nullopt : std::optional(static_cast<std::size_t>(steps.rend() - last));
}

/// Becomes gdb, which runs this tool again on the execution, with no child process.
[[noreturn]] void debug(const Target& target, const Finding& finding, const VerifyOptions& verify,
                        const Options& options) {
  const Installation& installation = Installation::current();
  const char* chosen = std::getenv("ADJUSTED_GDB");
  Command command = shell_words(chosen == nullptr || *chosen == 0 ? "gdb" : chosen);
  command.insert(command.begin() + 1, {"-q", "-x", installation.data / "checker/cli/adjusted-gdb.py", "-ex", "run"});
  command = command + Command{"--args", installation.executable, "replay", "--debuggee",
                              save_counterexample(target, finding, verify, installation.cache / "debugged")};
  if (const std::optional<std::size_t> step = step_to_stop_at(finding.violation, options))
    command = command + Command{"--step", std::to_string(*step)};
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  execvp(words[0], words.data());
  refuse("--gdb: cannot run {}: {}; install it, or name it in ADJUSTED_GDB", command[0], std::strerror(errno));
}

void replay_file(const fs::path& file, const Options& options, Report& report) {
  const Counterexample saved = load_counterexample(file);
  const std::unique_ptr<Module> module = rebuild(saved, file, options);
  // A program is named after its file, which may have moved.
  const auto subject = module->program().main != nullptr
                           ? module->subjects().begin()
                           : std::ranges::find(module->subjects(), saved.subject, &binding::Subject::name);
  if (subject == module->subjects().end())
    refuse("{}: {} no longer has a subject {}", file.string(), saved.source, saved.subject);
  const Target target(*module, *subject);
  Symbols symbols(*module);
  VerifyOptions again = options.verify;
  again.scenario = saved.scenario.threads;
  again.before = saved.scenario.before;
  again.after = saved.scenario.after;
  again.settings.progress = saved.violation.settings.progress;
  again.settings.trusted = saved.violation.settings.trusted;
  again.settings.arguments = saved.violation.settings.arguments;
  start_own_spec(target, again.settings);
  Finding finding{{}, saved.engine, saved.violation};
  try {
    finding.scenario = Plan(target, again).given()[0];
  } catch (const InputError& problem) {
    refuse("{}: its scenario does not fit the subject: {}", file.string(), problem.what());
  }
  if (options.debuggee) {
    debugger = {options.step};
    repeat(target, finding.scenario, finding.violation.settings, finding.violation.script);
    std::exit(1);  // NOLINT(concurrency-mt-unsafe): the tool has one thread.
  }
  const bool changed = module->built().fingerprint != saved.fingerprint;
  const Budget budget = options.budget();
  // Offsets into other code would suppress or widen the wrong accesses.
  const bool configured = (options.gdb && !saved.violation.settings.weakened.empty()) ||
                          !saved.violation.settings.suppressed.empty() || !saved.violation.settings.widened.empty();
  const bool stale = configured && saved.code != code_fingerprint(*module);
  std::optional<Verification> result = stale ? std::nullopt : replay(target, finding, budget, symbols);
  const bool repeated = result && result->verdict == saved.violation.verdict;
  if (!repeated) result = search_again(target, saved, again, changed, budget, symbols);
  if (options.gdb && result->finding) {
    if (!repeated)
      fmt::print(stderr,
                 "the saved execution does not happen in unoptimised code, so its scenario was searched afresh\n");
    debug(target, *result->finding, again, options);
  }
  report.name = saved.subject;
  report_verification(target, *result, again, options.output, report);
  if (changed) report.warnings.push_back(fmt::format("the source has changed since {} was saved", file.string()));
  if (!repeated)
    report.warnings.emplace_back(
        "the saved execution no longer happens, so its scenario was searched afresh for the same verdict");
  report.fields.update({{"source_changed", changed}, {"repeated", repeated}, {"counterexample", file.string()}});
}

}  // namespace

int run_replay(const Options& options) {
  if (options.step && !options.gdb && !options.debuggee) refuse("--step says where gdb stops; add --gdb");
  if (options.gdb && options.inputs.size() > 1) refuse("--gdb takes one counterexample");
  try {
    const std::string compiler = compiler_for(load_counterexample(options.inputs[0]));
    adopt_runtime_of(compiler.empty() ? Installation::current().compiler : compiler);
  } catch (const InputError&) {
    // It is reported below, with the others.
  }
  Reporter reporter(options.output);
  for (const std::string& file : options.inputs)
    reporter.run(file, [&](Report& report) { replay_file(file, options, report); });
  return reporter.finish();
}

}  // namespace adjusted
