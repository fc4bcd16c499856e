// The `merge` command.
#include "checker/cli/options.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/reach.hpp"
#include "checker/report/reporter.hpp"

namespace adjusted {
namespace {

/// The lines of one subject, by shard.
using Shards = std::map<std::uint32_t, Json>;

void add_line(const Json& line, Shards& shards) {
  const Json& shard = line.at("shard");
  for (const char* field : {"build", "plan", "count"}) {
    if (shards.empty() || shards.begin()->second.at("shard").at(field) == shard.at(field)) continue;
    refuse("this shard is from another {} than those before it",
           std::string_view(field) == "build" ? "build" : "run, with other options,");
  }
  if (shard.at("index") < 1 || shard.at("index") > shard.at("count"))
    refuse("there is no shard {} of {}", dump(shard.at("index")), dump(shard.at("count")));
  const auto [known, added] = shards.emplace(shard.at("index"), line);
  // A shard that was run again counts once, and a violation is never forgotten.
  const Verdict earlier = enum_from<Verdict>(known->second.at("verdict"));
  if (!added && !is_violation(earlier) &&
      (earlier != Verdict::ok || is_violation(enum_from<Verdict>(line.at("verdict")))))
    known->second = line;
}

/// A line is unreached if no shard has reached it. Gives the words for the summary.
std::string join_reach(const Shards& shards, Report& report) {
  const Json& first = shards.begin()->second;
  if (report.verdict != Verdict::ok || !first.contains("unreached")) return "";
  std::vector<std::string> unreached = first.at("unreached");
  for (const auto& [index, line] : shards) {
    const std::set<std::string> own = line.at("unreached");
    std::erase_if(unreached, [&](const std::string& place) { return !own.contains(place); });
  }
  const std::size_t lines = first.at("lines");
  report.fields.update({{"lines", lines}, {"unreached", unreached}});
  for (const std::string& place : unreached)
    report.body += fmt::format("{}    {}\n", report.body.empty() ? "  Never ran:\n" : "", place);
  if (const auto lacking = shortfall(lines - unreached.size(), lines, first.at("shard").value("min_reached", 0.0))) {
    report.verdict = Verdict::undecided;
    report.message = *lacking;
  }
  return "; " + share_reached(lines - unreached.size(), lines);
}

void join(const Shards& shards, Report& report) {
  const std::uint32_t count = shards.begin()->second.at("shard").at("count");
  std::uint64_t executions = 0;
  Coverage coverage = Coverage::exhaustive;
  std::set<std::string> trees;
  std::set<std::string> warnings;
  for (const auto& [index, line] : shards) {
    executions += line.at("executions").get<std::uint64_t>();
    coverage = std::min(coverage, enum_from<Coverage>(line.at("coverage")));
    if (line.at("shard").at("tree") != "0") trees.insert(line.at("shard").at("tree").get<std::string>());
    warnings.merge(line.value("warnings", std::set<std::string>()));
    const auto verdict = enum_from<Verdict>(line.at("verdict"));
    if (verdict == Verdict::ok || is_violation(report.verdict)) continue;
    report.verdict = verdict;
    report.message = fmt::format("shard {}/{}: {}", index, count, line.value("message", ""));
    if (line.contains("counterexample")) report.fields["counterexample"] = line.at("counterexample");
  }
  if (report.verdict == Verdict::ok && (shards.size() != count || trees.size() > 1 || executions == 0)) {
    std::string missing;
    for (std::uint32_t index = 1; index <= count && missing.size() < 200; ++index)
      missing += shards.contains(index) ? "" : fmt::format(" {}/{}", index, count);
    report.verdict = Verdict::undecided;
    report.message = !missing.empty()   ? "missing shards:" + missing
                     : trees.size() > 1 ? "the shards saw different search trees"
                                        : "no execution ran to its end";
  }
  const std::string reach = join_reach(shards, report);
  if (report.verdict != Verdict::ok) coverage = Coverage::sampled;
  report.warnings.assign(warnings.begin(), warnings.end());
  report.fields.update({{"executions", executions}, {"coverage", name_of(coverage)}, {"shards", shards.size()}});
  report.summary = report.verdict != Verdict::ok
                       ? report.message
                       : fmt::format("holds within the bounds of {}: {}; coverage {}{}", counted(count, "shard"),
                                     counted(executions, "execution"), name_of(coverage), reach);
  if (report.fields.contains("counterexample"))
    report.body = "  Counterexample: " + report.fields["counterexample"].get<std::string>() + "\n";
}

}  // namespace

int run_merge(const Options& options) {
  Reporter reporter(options.output);
  std::vector<std::pair<std::string, Shards>> subjects;
  std::map<std::string, std::string> refusals;
  for (const std::string& file : options.inputs) {
    Budget budget;
    const std::string text = decode(read_file(file), budget);
    for (Lines lines(text); lines.next();) {
      const Json line = Json::parse(lines.text(), nullptr, false);
      if (trimmed(lines.text()).empty()) continue;
      if (!line.is_object() || !line.contains("name") || !line["name"].is_string()) {
        refuse("{}:{}: this is not a line of verify --shard I/N --json{}", file, lines.number(),
               lines.unterminated() ? "; it is cut off, so run that shard again" : "");
      }
      const std::string name = line["name"];
      auto subject = std::ranges::find(subjects, name, &std::pair<std::string, Shards>::first);
      if (subject == subjects.end()) subject = subjects.insert(subject, {name, {}});
      try {
        if (!line.contains("shard")) refuse("{}", line.value("message", "this result was made without --shard"));
        add_line(line, subject->second);
      } catch (const std::exception& problem) {
        refusals.emplace(name, fmt::format("{}:{}: {}: {}", file, lines.number(), name, problem.what()));
      }
    }
  }
  if (subjects.empty()) refuse("{}: there is no result in it, so no shard has finished", options.inputs[0]);
  for (const auto& subject : subjects) {
    reporter.run(subject.first, [&](Report& report) {
      if (refusals.contains(subject.first)) throw InputError(refusals[subject.first]);
      join(subject.second, report);
    });
  }
  return reporter.finish();
}

}  // namespace adjusted
