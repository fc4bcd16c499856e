// The table of searches, the notes, and the fields of `--json`.
#include "checker/report/verification.hpp"

#include <fmt/format.h>

#include "checker/core/text.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

std::string search_name(const Tally& tally, unsigned preemptions) {
  if (tally.engine == EngineKind::rc11) return "rc11, exact";
  if (tally.strategy == Strategy::bounded) return fmt::format("Relacy, ≤ {}", counted(preemptions, "preemption"));
  return fmt::format("Relacy, {}", name_of(tally.strategy));
}

std::optional<std::pair<Int, Int>> keys_tried(const Target& target, const Verification& verification) {
  if (verification.depth) return verification.depth->keys;
  const auto has_a_key = [&](std::uint16_t op) {
    return std::ranges::any_of(target.spec.operations[op].parameters, [](const Domain& domain) {
      return domain.kind == Domain::Kind::key || domain.kind == Domain::Kind::any_key;
    });
  };
  const bool keyed = verification.generated && std::ranges::any_of(bound_operations(target), has_a_key);
  return keyed ? std::optional(std::pair<Int, Int>(1, 3)) : std::nullopt;
}

}  // namespace

std::string object_of(const Target& target) {
  if (target.is_program()) return target.spec.name;
  return fmt::format("{}, {}{}", target.spec.name, target.subject.access.name,
                     target.subject.access.keys_are_owned ? ", owned keys" : "");
}

std::string bounds_of(const Target& target, const Verification& verification) {
  if (target.is_program()) return counted(verification.executions, "execution");
  std::string text =
      fmt::format("{}, {}", counted(verification.scenarios, "scenario"), counted(verification.executions, "execution"));
  const std::optional<Depth>& depth = verification.depth;
  if (depth)
    text += depth->items > 0 ? ", up to " + counted(depth->items, "item") : ", up to " + counted(depth->calls, "call");
  if (const std::optional<std::pair<Int, Int>> keys = keys_tried(target, verification))
    text += fmt::format(", keys {} to {}", keys->first, keys->second);
  return text;
}

std::string show_coverage(const Verification& verification, const VerifyOptions& options) {
  std::vector<Row> rows = {{"size", "scenarios", "search", "finished", "cut off", "executions"}};
  for (const StageReport& stage : verification.stages) {
    std::string scenarios = grouped(stage.scenarios);
    if (stage.out_of != 0)
      scenarios = stage.scenarios == stage.out_of ? "all " + scenarios : scenarios + " of " + grouped(stage.out_of);
    std::vector<Tally> tallies = stage.tallies;
    std::ranges::sort(tallies, {},
                      [](const Tally& tally) { return std::pair(tally.engine != EngineKind::rc11, tally.strategy); });
    for (const Tally& tally : tallies) {
      const bool first = &tally == tallies.data();
      rows.push_back({first ? stage.label : "", first ? scenarios : "", search_name(tally, options.preemptions),
                      grouped(tally.finished), tally.cut_off == 0 ? "" : grouped(tally.cut_off),
                      grouped(tally.executions)});
    }
  }
  return rows.size() == 1 ? "" : table(rows, "  ", "lrlrrr");
}

std::vector<std::string> notes_on(const Target& target, const Verification& verification,
                                  const VerifyOptions& options) {
  const Observations& seen = verification.observations;
  std::vector<std::string> notes(seen.warnings.begin(), seen.warnings.end());
  if (!seen.suppressed.empty())
    notes.push_back(
        fmt::format("{} suppressed, counted as pairs of instructions", counted(seen.suppressed.size(), "race")));
  if (!seen.trusted.empty())
    notes.push_back(fmt::format("{} trusted, and ran unseen: {}", counted(seen.trusted.size(), "name"),
                                fmt::join(seen.trusted, ", ")));
  if (verification.dismissed > 0)
    notes.push_back(fmt::format("{} of Relacy's dismissed: RC11 forbids what it saw",
                                counted(verification.dismissed, "false alarm")));
  if (verification.verdict != Verdict::ok) return notes;
  for (const std::uint16_t op : seen.failed) {
    if (seen.succeeded.contains(op)) continue;
    notes.push_back(fmt::format("{} may fail, and never once succeeded, so this ok says nothing about it",
                                target.spec.operations[op].name));
  }
  if (seen.loops_cut)
    notes.emplace_back(
        "loops that count their laps, or write as they wait, were interleaved with other threads only in their first "
        "laps");
  if (target.subject.stateless_retries)
    notes.emplace_back("the subject promises that its retries keep no state; idle laps were left out");
  if (options.engine == EngineKind::relacy)
    notes.emplace_back("Relacy's memory model misses some executions that C++20 allows; rc11 has them all");
  return notes;
}

Json fields_of(const Target& target, const Verification& verification) {
  Json json = {{"spec", target.spec.name},
               {"access", target.subject.access.name},
               {"scenarios", verification.scenarios},
               {"executions", verification.executions},
               {"blocked", verification.blocked},
               {"coverage", name_of(verification.coverage)},
               {"suppressed", verification.observations.suppressed.size()},
               {"trusted", verification.observations.trusted.size()},
               {"dismissed", verification.dismissed},
               {"searches", Json::array()}};
  for (const StageReport& stage : verification.stages) {
    for (const Tally& tally : stage.tallies) {
      json["searches"].push_back({{"size", stage.label},
                                  {"engine", name_of(tally.engine)},
                                  {"search", name_of(tally.strategy)},
                                  {"finished", tally.finished},
                                  {"cut_off", tally.cut_off},
                                  {"executions", tally.executions}});
    }
  }
  if (const std::optional<std::pair<Int, Int>> keys = keys_tried(target, verification)) json["keys"] = *keys;
  if (verification.depth) json["most_items"] = verification.depth->items;
  if (const std::optional<Finding>& finding = verification.finding) {
    if (finding->needs) json["beyond_shallow"] = {{"items", finding->needs->items}, {"keys", finding->needs->keys}};
    if (finding->preemptions) json["preemptions"] = *finding->preemptions;
    for (const Strengthening& change : finding->cure)
      json["holds_with"].push_back({{"place", change.place},
                                    {"operation", name_of(change.kind)},
                                    {"order", name_of(change.from)},
                                    {"strengthened_to", name_of(change.to)}});
    if (finding->holds_in_real_time) json["holds_in_real_time"] = true;
    json.update({{"scenario", show_threads(target.spec, finding->scenario)},
                 {"before", show(target.spec, finding->scenario.before)},
                 {"after", show(target.spec, finding->scenario.after)},
                 {"threads", finding->scenario.threads.size()},
                 {"calls", finding->scenario.calls()},
                 {"engine", name_of(finding->engine)},
                 {"order", name_of(finding->violation.settings.order)}});
  }
  return json;
}

}  // namespace adjusted
