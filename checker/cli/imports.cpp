// The `imports` command.
#include "checker/cli/subjects.hpp"
#include "checker/core/text.hpp"
#include "checker/report/table.hpp"
#include "checker/subject/intercepted.hpp"

namespace adjusted {

int run_imports(const Options& options) {
  std::set<std::pair<std::string, Treatment>> functions;
  for (const std::string_view name : options.inputs.empty() ? intercepted() : std::set<std::string_view>())
    functions.emplace(demangled(name), Treatment::modelled);
  for (const Selection& selection : select_subjects(options, {})) {
    if (selection.source.empty()) refuse("there is no subject or group '{}'", selection.input);
    const std::unique_ptr<Module> module =
        load_module({selection.source, options.compiler_flags, BuildRequest::Product::module, ""});
    for (const auto& [address, function] : module->imports()) {
      constexpr std::string_view wrapped = "__wrap_";
      if (function.name.starts_with("__tsan_") || function.name.starts_with("adjusted_")) continue;
      functions.emplace(demangled(function.name.substr(function.name.starts_with(wrapped) ? wrapped.size() : 0)),
                        function.treatment);
    }
  }
  std::vector<Row> rows;
  for (const auto& [name, treatment] : functions) {
    rows.push_back({std::string(name_of(treatment)), name});
    if (options.output.json) fmt::print("{}\n", dump({{"name", name}, {"treatment", name_of(treatment)}}));
  }
  if (!options.output.json) fmt::print("{}", printable(table(rows), true));
  return 0;
}

}  // namespace adjusted
