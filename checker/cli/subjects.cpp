// Finds, compiles and loads the subjects that a command names.
#include "checker/cli/subjects.hpp"

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/table.hpp"
#include "checker/subject/compiler.hpp"
#include "checker/subject/installation.hpp"

namespace adjusted {
namespace {

/// A shipped subject is looked for by its quoted name, so that only its own file need be compiled.
void add_selections(const std::string& input, std::vector<Selection>& selections) {
  const std::size_t before = selections.size();
  if (input.find_first_of("./") != std::string::npos) return selections.push_back({input, input, "", {}});
  for (const ShippedSource& shipped : shipped_sources()) {
    if (shipped.group == input) selections.push_back({shipped.path.filename(), shipped.path, shipped.group, {}});
  }
  for (const ShippedSource& shipped : shipped_sources()) {
    if (selections.size() == before && read_file(shipped.path).find('"' + input + '"') != std::string::npos) {
      selections.push_back({input, shipped.path, shipped.group, input});
    }
  }
  if (selections.size() == before) selections.push_back({input, {}, "", input});
}

std::vector<const binding::Subject*> wanted_of(const Module& module, const Selection& selection,
                                               const Options& options) {
  std::vector<const binding::Subject*> wanted;
  std::set<std::string> names;
  for (const binding::Subject& subject : module.subjects()) {
    if (subject.name.empty() && subject.operations.empty()) continue;
    if (!names.insert(subject.name).second) refuse("{}: two subjects are named {}", selection.input, subject.name);
    const bool asked = options.only_subjects.empty() || std::ranges::count(options.only_subjects, subject.name) > 0;
    if (asked && selection.subject.value_or(subject.name) == subject.name) wanted.push_back(&subject);
  }
  const bool whole_group = !selection.group.empty() && !selection.subject;
  if (wanted.empty() && !whole_group)
    refuse("{}: there is no {}subject in it", selection.input, names.empty() ? "" : "such ");
  return wanted;
}

}  // namespace

std::unique_ptr<Module> load_module(const BuildRequest& request) {
  build(request, Budget());
  constexpr double seconds_to_load = 20;
  try {
    return std::make_unique<Module>(request, Budget(seconds_to_load));
  } catch (const OutOfBudget&) {
    refuse("{}: its static initialisers do not end within {} s", request.source.string(), seconds_to_load);
  }
}

std::vector<Selection> select_subjects(const Options& options, const std::vector<std::string>& by_default,
                                       std::initializer_list<BuildRequest::Product> products) {
  adopt_runtime_of(Installation::current().compiler);
  std::vector<Selection> selections;
  for (const std::string& input : options.inputs.empty() ? by_default : options.inputs)
    add_selections(input, selections);
  std::vector<BuildRequest> requests;
  for (const Selection& selection : selections) {
    if (std::ranges::count(requests, selection.source, &BuildRequest::source) > 0) continue;
    for (const BuildRequest::Product product : products)
      requests.push_back({selection.source, options.compiler_flags, product, ""});
  }
  build_all(requests, options.verify.jobs, Budget());
  return selections;
}

void for_each_subject(const Options& options, std::span<const Selection> selections, Reporter& reporter,
                      const std::function<void(const Target&, Symbols&, Report&)>& judge) {
  std::set<std::string> unseen(options.only_subjects.begin(), options.only_subjects.end());
  for (const Selection& selection : selections) {
    std::unique_ptr<Module> module;
    std::vector<const binding::Subject*> subjects;
    Report loading;
    guard(loading, [&](Report& /*report*/) {
      if (selection.source.empty())
        refuse("there is no subject '{}'; `adjusted list` names them, or give a .cpp file", selection.input);
      module = load_module({selection.source, options.compiler_flags, BuildRequest::Product::module, ""});
      subjects = wanted_of(*module, selection, options);
    });
    if (loading.verdict != Verdict::ok) {
      reporter.run(selection.input, [&](Report& /*report*/) { throw InputError(loading.message); });
      continue;
    }
    Symbols symbols(*module);
    for (const binding::Subject* subject : subjects) {
      unseen.erase(subject->name);
      reporter.run(subject->name, [&](Report& report) { judge(Target(*module, *subject), symbols, report); });
    }
  }
  for (const std::string& name : unseen)
    reporter.run(name, [&](Report& /*report*/) { refuse("--subject: no file has a subject '{}'", name); });
}

std::string shell_quoted(const std::string& word) {
  if (std::ranges::all_of(word,
                          [](unsigned char c) { return std::isalnum(c) != 0 || std::strchr("/._-+=", c) != nullptr; }))
    return word;
  std::string quoted = "'";
  for (const char c : word) c == '\'' ? quoted.append("'\\''") : quoted.append(1, c);
  return quoted + "'";
}

std::string own_command() {
  return shell_quoted(std::strchr(program_invocation_name, '/') != nullptr ? short_path(program_invocation_name)
                                                                           : program_invocation_name);
}

int run_build(const Options& options) {
  for (const Selection& selection : select_subjects(options, {"library"})) {
    if (selection.source.empty()) refuse("there is no subject '{}'", selection.input);
    build({selection.source, options.compiler_flags, BuildRequest::Product::module, ""}, Budget());
  }
  return 0;
}

int run_list(const Options& options) {
  std::vector<Row> rows = {{"name", "group", "spec", "access"}};
  int status = 0;
  for (const Selection& selection : select_subjects(options, {"library", "broken", "third_party"})) {
    try {
      if (selection.source.empty()) refuse("there is no subject or group '{}'", selection.input);
      const std::unique_ptr<Module> module =
          load_module({selection.source, options.compiler_flags, BuildRequest::Product::module, ""});
      for (const binding::Subject* subject : wanted_of(*module, selection, options)) {
        const Access& map = subject->access;
        rows.push_back({subject->name, selection.group, subject->spec.name,
                        std::string(map.name) + (map.keys_are_owned ? ", owned keys" : "")});
        const Json line = {{"name", subject->name},
                           {"group", selection.group},
                           {"spec", subject->spec.name},
                           {"access", map.name},
                           {"owned_keys", map.keys_are_owned}};
        if (options.output.json) fmt::print("{}\n", dump(line));
      }
    } catch (const InputError& problem) {
      const bool optional = options.inputs.empty() && selection.group == "third_party";
      fmt::print(stderr, "{}\n",
                 optional ? "left out " + selection.input + ", whose library is not installed or does not compile"
                          : printable(problem.what(), true));
      status = optional ? status : 2;
    }
  }
  if (!options.output.json) fmt::print("{}", printable(table(rows), true));
  return status;
}

}  // namespace adjusted
