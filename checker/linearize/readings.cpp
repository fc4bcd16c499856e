// Tries other readings of a file: to cure a false alarm, to test an `ok`, and to find a spec.
#include "checker/linearize/readings.hpp"

#include <fmt/format.h>

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/entry.hpp"

namespace adjusted {
namespace {

/// One flag more, and what it would mean.
struct Reading {
  std::string flag;
  std::string meaning;
  ReadOptions options;
};

struct Trial {
  LoadedHistory loaded;
  Linearization decision;
};

/// Nothing if the file cannot be read in that way. Throws OutOfBudget.
std::optional<Trial> try_reading(HistoryText& text, const ReadOptions& options, unsigned jobs, Budget& budget) {
  try {
    LoadedHistory loaded = text.read(options, budget);
    Linearization decision = find_linearization(loaded.spec, loaded.history, budget, Method::automatic, jobs);
    return Trial{std::move(loaded), std::move(decision)};
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string as_argument(const Value& value) {
  const std::string text = show(value, 60);
  return text.find_first_of("\" [{#\\") == std::string::npos ? text : "'" + text + "'";
}

/// The conventions that could explain why `culprit` has no place, the most likely first.
class Suspects {
 public:
  Suspects(const LoadedHistory& loaded, CallId culprit, const ReadOptions& options)
      : loaded_(loaded),
        calls_(loaded.history.calls),
        culprit_(calls_[culprit]),
        called_(loaded.spec.operations[culprit_.op]),
        options_(options) {
    suspect_keys();
    suspect_nil();
    suspect_results();
    suspect_order();
    suspect_initial_state(culprit);
  }

  std::vector<Reading> readings() && { return std::move(readings_); }

 private:
  ReadOptions& add(std::string flag, std::string meaning) {
    return readings_.emplace_back(Reading{std::move(flag), std::move(meaning), options_}).options;
  }
  Value value(ValueId id) const { return loaded_.history.values->value(id); }

  void suspect_keys() {
    const bool has_pair =
        is_pair(value(culprit_.result)) || is_pair(value(culprit_.args[0])) || is_pair(value(culprit_.args[1]));
    if (has_pair && !options_.independent_keys)
      add("--independent-keys", "values are [key value]").independent_keys = true;
    for (const std::string& name : loaded_.possible_keys)
      add(fmt::format("--columns 'key={}'", name), "that field names the object")
          .columns.emplace_back(Field::key, name);
  }

  void suspect_nil() {
    const Value result = value(culprit_.result);
    if (!called_.returns || called_.returns_boolean) return;
    if (!options_.nil_reads_any && ((result.is_nil() && called_.read_only) || loaded_.spec.name == "multi-register"))
      add("--nil-reads-any", "a read of nil says nothing, as in Knossos").nil_reads_any = true;
    const bool is_number = loaded_.spec.family == Family::reference || loaded_.spec.family == Family::counter;
    const bool may_mean_empty =
        result.is(Value::Kind::string) || result == false || result == -1 || (result == 0 && !is_number);
    const auto writes_it = [&](const Call& call) {
      return call.args[0] == culprit_.result || call.args[1] == culprit_.result;
    };
    if (may_mean_empty &&
        ((loaded_.spec.takes_keys() && !result.is(Value::Kind::string)) || std::ranges::none_of(calls_, writes_it)) &&
        (loaded_.spec.family != Family::kv || (result.is(Value::Kind::string) && result.string().size() < 10)))
      add("--nil " + as_argument(result), show(result, 40) + " is nil, which means empty").nil_words.push_back(result);
  }

  void suspect_initial_state(CallId culprit) {
    const Family family = loaded_.spec.family;
    if (options_.initial || (family != Family::reference && family != Family::counter)) return;
    const std::vector<ValueId>& objects = loaded_.history.objects;
    for (CallId id = 0; id < culprit; ++id) {
      const bool overwrote = !loaded_.spec.operations[calls_[id].op].read_only && calls_[id].result != ValueId::no;
      if (overwrote && calls_[id].end < culprit_.start && (objects.empty() || objects[id] == objects[culprit])) return;
    }
    const Value seen = value(called_.returns_boolean ? culprit_.args[0] : culprit_.result);
    if (!seen.is_nil()) add("--initial " + as_argument(seen), "the object starts at " + show(seen, 40)).initial = seen;
  }

  void suspect_results() {
    const auto says_something = [&](const Call& call) {
      return call.op == culprit_.op && call.has_result && call.result != culprit_.result && call.result != call.args[1];
    };
    const Value result = value(culprit_.result);
    const bool is_filler =
        is_zero(result) || status_type(result) == Entry::Type::ok || culprit_.result == culprit_.args[1];
    if (is_filler && called_.role == Role::writer && called_.returns && !called_.returns_boolean &&
        std::ranges::none_of(calls_, says_something)) {
      add("--ignore-result " + called_.name, called_.name + " records no result")
          .ignored_results.push_back(called_.name);
    }
    if (loaded_.counts.errors > 0)
      add("--errors-pending", "a call that ended in an error may have taken effect").errors_pending = true;
  }

  void suspect_order() {
    if (loaded_.spec.stock && loaded_.spec.family == Family::min_queue)
      add("--spec max-priority-queue", "the greatest item comes first").spec = find_spec("max-priority-queue");
    if (loaded_.spec.stock && loaded_.spec.family == Family::max_queue)
      add("--spec priority-queue", "the least item comes first").spec = find_spec("priority-queue");
    if (loaded_.ties == Ties::precede && calls_.size() < 100'000)
      add("--ties overlap", "calls overlap where one ends as another starts").ties = Ties::overlap;
    if (loaded_.lines_overruled)
      add("--event-order lines", "the lines are in order, and not the times").event_order = EventOrder::lines;
  }

  const LoadedHistory& loaded_;
  const std::vector<Call>& calls_;
  const Call& culprit_;
  const Operation& called_;
  const ReadOptions& options_;
  std::vector<Reading> readings_;
};

/// Up to `most` flags under which the history holds, in order. One is followed up if it changes the call that fails.
std::vector<Reading> find_cure(HistoryText& text, const LoadedHistory& loaded, CallId culprit,
                               const ReadOptions& options, unsigned most, unsigned jobs, Budget& budget) {
  std::vector<std::pair<Reading, Trial>> promising;
  for (Reading& reading : Suspects(loaded, culprit, options).readings()) {
    std::optional<Trial> trial = try_reading(text, reading.options, jobs, budget);
    if (!trial) continue;
    if (trial->decision.linearizable) return {std::move(reading)};
    if (most > 1 && trial->loaded.history.calls[trial->decision.culprit].line != loaded.history.calls[culprit].line)
      promising.emplace_back(std::move(reading), *std::move(trial));
  }
  for (const auto& [reading, trial] : promising) {
    std::vector<Reading> cure =
        find_cure(text, trial.loaded, trial.decision.culprit, reading.options, most - 1, jobs, budget);
    if (cure.empty()) continue;
    cure.insert(cure.begin(), reading);
    return cure;
  }
  return {};
}

void name_cure(HistoryText& text, const ReadOptions& options, unsigned jobs, Budget budget, JudgedFile& file) {
  std::vector<std::string> flags;
  std::vector<std::string> meanings;
  try {
    for (Reading& reading : find_cure(text, file.loaded, file.judged.culprit.value_or(0), options, 3, jobs, budget)) {
      flags.push_back(std::move(reading.flag));
      meanings.push_back(std::move(reading.meaning));
    }
  } catch (const OutOfBudget&) {
    // The verdict stands without its hint.
    return;
  } catch (const std::bad_alloc&) {
    return;
  }
  if (flags.empty()) return;
  file.cure = fmt::format("{}", fmt::join(flags, " "));
  file.judged.message += fmt::format("; it holds with {}, that is, if {}", file.cure, fmt::join(meanings, " and "));
}

/// Why a history that is linearizable as it was read may yet not be; empty if there is no such reason.
std::string doubt_about(HistoryText& text, const LoadedHistory& loaded, const ReadOptions& options, unsigned jobs,
                        Budget& budget) {
  if (!loaded.doubts.empty()) return fmt::format("{}", fmt::join(loaded.doubts, "; "));
  const auto fails = [&](const ReadOptions& other) {
    const std::optional<Trial> trial = try_reading(text, other, jobs, budget);
    return trial && !trial->decision.linearizable;
  };
  for (const std::string& name : loaded.possible_keys) {
    ReadOptions other = options;
    other.columns.emplace_back(Field::key, name);
    if (!fails(other)) continue;
    return fmt::format(
        "'{0}' is not understood: the history fails with --columns 'key={0}', and holds with --columns 'ignore={0}'",
        name);
  }
  ReadOptions by_lines = options;
  by_lines.event_order = EventOrder::lines;
  if (!options.event_order && loaded.lines_overruled && fails(by_lines))
    return "the times go backwards: the history fails with --event-order lines, and holds with --event-order times";
  return "";
}

/// The shipped specs that can read the file, those under which it holds first.
std::string specs_that_fit(HistoryText& text, const ReadOptions& options, unsigned jobs, const Budget& budget) {
  std::array<std::vector<std::string_view>, 2> fitting;
  ReadOptions other = options;
  const Budget overall = budget.within(3);
  for (const AnySpec& spec : shipped_specs()) {
    other.spec = spec;
    Budget brief = overall.within(0.5);
    bool reads = false;
    try {
      const LoadedHistory loaded = text.read(other, brief);
      if (loaded.drops_results) continue;
      reads = true;
      const bool holds =
          !options.spec && find_linearization(loaded.spec, loaded.history, brief, Method::automatic, jobs).linearizable;
      fitting.at(holds ? 0 : 1).push_back(spec.name);
    } catch (const InputError&) {
      continue;
    } catch (const OutOfBudget&) {
      if (reads || !overall.expired()) fitting[1].push_back(spec.name);
    }
  }
  std::string advice = fitting[0].empty() ? "" : fmt::format("; it holds as {}", fmt::join(fitting[0], ", "));
  if (!fitting[1].empty())
    advice += fmt::format("; its operations {}fit {}", advice.empty() ? "" : "also ", fmt::join(fitting[1], ", "));
  return advice;
}

}  // namespace

JudgedFile judge_file(HistoryText& text, const ReadOptions& reading, const JudgeOptions& how, Budget& budget) {
  const Budget::Clock::time_point began = Budget::Clock::now();
  JudgedFile file;
  try {
    file.loaded = text.read(reading, budget);
  } catch (const WrongSpec& problem) {
    refuse("{}{}", problem.what(), specs_that_fit(text, reading, how.jobs, budget));
  }
  file.judged = judge(file.loaded.spec, file.loaded.history, how, budget);
  if (file.judged.verdict == Verdict::not_linearizable) {
    const double spent = std::chrono::duration<double>(Budget::Clock::now() - began).count();
    name_cure(text, reading, how.jobs, budget.within(2 + spent), file);
  } else if (file.judged.verdict == Verdict::ok) {
    try {
      file.judged.message = doubt_about(text, file.loaded, reading, how.jobs, budget);
    } catch (const OutOfBudget& reason) {
      file.judged.message = reason.what();
    }
    if (!file.judged.message.empty()) file.judged.verdict = Verdict::undecided;
  }
  for (const std::string& doubt : file.loaded.doubts) {
    if (file.judged.message.find(doubt) == std::string::npos) file.loaded.warnings.push_back(doubt);
  }
  return file;
}

std::string show(const Census& counts) {
  return fmt::format("{} completed, {} failed, {} pending, {} skipped{}", grouped(counts.completed),
                     grouped(counts.failed), grouped(counts.pending), counted(counts.skipped_lines, "line"),
                     counts.nemesis_entries == 0 ? "" : ", " + counted(counts.nemesis_entries, "nemesis entry"));
}

}  // namespace adjusted
