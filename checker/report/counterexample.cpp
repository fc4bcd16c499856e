// The file's layout, and the migration of older versions.
#include "checker/report/counterexample.hpp"

#include "checker/core/files.hpp"
#include "checker/history/edn.hpp"
#include "checker/subject/installation.hpp"
#include "checker/verify/json.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFormat = "adjusted-counterexample";

/// One field a line, and one item a line in the long lists.
std::string laid_out(const Json& json) {
  std::string text;
  for (const auto& [key, value] : json.items()) {
    text += fmt::format("{}\n  {}: ", text.empty() ? "{" : ",", dump(key));
    if (!value.is_array() || value.empty() || !value[0].is_object()) {
      text += dump(value);
      continue;
    }
    for (const Json& item : value) text += fmt::format("{}\n    {}", &item == &value[0] ? "[" : ",", dump(item));
    text += "\n  ]";
  }
  return text + "\n}\n";
}

/// In version 1, a call's `after` has a bit for each concurrent call that precedes it.
void count_predecessors(Json& history) {
  std::vector<std::size_t> thread_of;
  for (const Json& call : history) {
    if (const std::size_t thread = call.value("thread", std::size_t{0}); thread != 0) thread_of.push_back(thread - 1);
  }
  for (Json& call : history) {
    CallCounts counts = {};
    for (auto bits = call.value("after", std::uint64_t{0}); bits != 0; bits &= bits - 1)
      ++counts.at(thread_of.at(static_cast<std::size_t>(std::countr_zero(bits))));
    call["after"] = counts;
  }
}

}  // namespace

std::string code_fingerprint(const Module& module) {
  const ObjectFile::Range text = module.file().section(".text");
  return fmt::format("{:016x}",
                     std::hash<std::string_view>{}({pointer_to<const char>(module.base() + text.start), text.size}));
}

std::string file_stem(std::string_view name, std::string_view content) {
  std::string stem(name.substr(0, 100));
  std::ranges::replace_if(
      stem, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-'; }, '_');
  return fmt::format("{}-{:08x}", stem, std::hash<std::string_view>{}(content)&0xFFFFFFFFU);
}

fs::path save_counterexample(const Target& target, const Finding& finding, const VerifyOptions& options,
                             const fs::path& folder) {
  const BuildRequest& request = target.module.request();
  const fs::path here = fs::current_path();
  const fs::path shipped =
      fs::absolute(request.source).lexically_normal().lexically_relative(Installation::current().data / "subjects");
  const bool ships = !shipped.empty() && !shipped.string().starts_with("..");
  std::vector<std::string> flags = request.flags;
  for (std::string& flag : flags) {
    const std::size_t at = flag.starts_with("-I") || flag.starts_with("-L") ? 2 : 0;
    if ((flag.substr(at) + "/").starts_with(here.string() + "/")) flag.replace(at, here.string().size(), ".");
  }
  Json json = {
      {"format", kFormat},
      {"version", kCounterexampleVersion},
      {"subject", target.subject.name},
      {"spec", target.spec.name},
      {"source", ships ? shipped.string() : short_path(request.source)},
      {"ships", ships},
      {"flags", flags},
      {"compiler", target.module.built().compiler},
      {"fingerprint", target.module.built().fingerprint},
      {"code", code_fingerprint(target.module)},
      {"suppress", options.suppressions},
      {"directory", ships && flags.empty() ? "" : here.string()},
      {"directory_from_file",
       ships && flags.empty() ? "" : here.lexically_relative(fs::absolute(folder).lexically_normal()).string()},
      {"scenario", show_threads(target.spec, finding.scenario)},
      {"before", show(target.spec, finding.scenario.before)},
      {"after", show(target.spec, finding.scenario.after)},
      {"engine", name_of(finding.engine)}};
  json.update(Json(finding.violation));
  std::size_t number = 0;
  const auto label = [&](const Calls& calls, std::size_t thread) {
    for (const Invocation& call : calls) {
      if (number < json["history"].size())
        json["history"][number++].update({{"thread", thread}, {"call", show(target.spec, call)}});
    }
  };
  label(finding.scenario.before, 0);
  for (std::size_t thread = 0; thread < finding.scenario.threads.size(); ++thread)
    label(finding.scenario.threads[thread], thread + 1);
  label(finding.scenario.after, 0);
  const std::string text = laid_out(json);
  fs::path file = folder / (file_stem(target.subject.name, text) + ".json");
  write_file(file, text);
  return file;
}

Counterexample load_counterexample(const fs::path& file) {
  Budget budget;
  std::string bytes = read_file(file);
  try {
    Json json =
        Json::parse(decode(std::move(bytes), budget), [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
          check_limits({}, static_cast<std::size_t>(depth), 0);
          return true;
        });
    if (!json.is_object() || json.value("format", "") != kFormat)
      refuse("this is not a counterexample that verify saved");
    if (json.at("version") < 1 || json.at("version") > kCounterexampleVersion) {
      refuse("it has version {}, and this release reads 1 to {}", dump(json.at("version")), kCounterexampleVersion);
    }
    if (json.at("version") == 1) count_predecessors(json.at("history"));
    return {json.at("subject"),
            json.at("source"),
            json.at("ships"),
            json.at("flags"),
            json.at("compiler"),
            json.at("fingerprint"),
            json.value("code", ""),
            json.contains("suppress") ? std::optional(json["suppress"].get<std::vector<std::string>>()) : std::nullopt,
            json.at("directory").get<std::string>(),
            json.at("directory_from_file").get<std::string>(),
            {json.at("scenario"), json.at("before"), json.at("after")},
            enum_from<EngineKind>(json.at("engine")),
            json.get<Violation>()};
  } catch (const Json::exception& problem) {
    const std::string_view what = problem.what();
    refuse("{}: {}", file.string(), what.substr(what.find("] ") + 2));
  } catch (const std::exception& problem) {
    refuse("{}: {}", file.string(), problem.what());
  }
}

}  // namespace adjusted
