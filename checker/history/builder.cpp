// Matches invocations with completions, and makes calls of them.
#include "checker/history/builder.hpp"

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/arguments.hpp"
#include "checker/history/conventions.hpp"
#include "checker/history/response.hpp"
#include "checker/history/whole_calls.hpp"

namespace adjusted {
namespace {

using Type = Entry::Type;

bool has_name(const Entry& entry) { return entry.process && entry.process->is(Value::Kind::string); }

/// Whether an end is the greatest integer of some type, or -1, and so stands for "never".
bool means_never(const Stamp& start, const Stamp& end) {
  if (end.clock != Stamp::Clock::number || end.fraction != 0) return false;
  if (end.whole == kNoTime || (end.whole == -1 && start.whole >= 0)) return true;
  // A clock may pass the smaller ones, so they count only if far from the start.
  return std::ranges::any_of(std::array{31U, 32U, 53U}, [&](unsigned bits) {
    return end.whole == (Int{1} << bits) - 1 && start.whole < end.whole / 2 + end.whole / 3;
  });
}

}  // namespace

HistoryBuilder::HistoryBuilder(const ReadOptions& options, Budget& budget)
    : options_(options),
      budget_(budget),
      columns_(options.columns),
      operations_(options, loaded_),
      events_(options.event_order, [this](Entry& entry) { take(entry); }) {
  if (options.spec) loaded_.spec = *options.spec;
}

void HistoryBuilder::declare_spec(std::string_view name, Place place) {
  try {
    AnySpec declared = find_spec(name);
    if (!options_.spec) {
      if (operations_.any_found()) refuse("the type is named after the first call");
      loaded_.spec = std::move(declared);
    } else if (declared.family != loaded_.spec.family) {
      warn(fmt::format("the file says it is of a {}, but is checked as {}", declared.name, loaded_.spec.name));
    }
  } catch (const InputError& problem) {
    if (!options_.spec) throw SyntaxError(place, problem.what());
  }
}

void HistoryBuilder::declare_initial(const Value& state) {
  if (loaded_.spec.parse_state != nullptr) set_initial(loaded_.spec, state);
}

const AnySpec& HistoryBuilder::spec(Place place) const {
  if (!loaded_.spec.initial) throw SpecLacks(place, kNoSpec);
  return loaded_.spec;
}

std::uint16_t HistoryBuilder::operation_of(const Entry& entry) {
  if (!entry.f) refuse("this entry has no f, the name of its operation");
  const std::uint16_t op = operations_.find(*entry.f, entry.place, entry.porcupine);
  results_.resize(loaded_.spec.operations.size());
  if (!holds_any_value_) holds_any_value_ = holds_any_value(loaded_.spec);
  return op;
}

void HistoryBuilder::skip(std::uint32_t line, bool unterminated) {
  budget_.poll();
  if (unterminated) warn(fmt::format("line {}, the last, is no entry and may be cut off", line));
  if (loaded_.counts.skipped_lines++ == 0) first_skipped_ = line;
}

void HistoryBuilder::add(Entry entry) {
  budget_.poll();
  if (has_name(entry) && lower_case(entry.process->string()).find("nemesis") != std::string::npos) {
    ++loaded_.counts.nemesis_entries;
  } else {
    events_.add(entry);
  }
}

void HistoryBuilder::take(Entry& entry) {
  // A nemesis of any other name reports :info without ever having invoked anything.
  if (has_name(entry) && entry.type == Type::info && !entry.start &&
      !processes_.contains(values().id(*entry.process))) {
    ++loaded_.counts.nemesis_entries;
    return;
  }
  budget_.poll();
  try {
    if (!entry.process || entry.process->is_nil()) refuse("this entry has no process");
    if (!loaded_.history.calls.empty() && entry.start.has_value() != whole_calls_)
      refuse("this entry has {} start, unlike those before it", entry.start ? "a" : "no");
    whole_calls_ = entry.start.has_value();
    threads_are_labels_ |= entry.porcupine;
    if (entry.start) return add_whole(entry);
    if (!entry.type) refuse("this entry has neither a type nor a start");
    return entry.type == Type::invoke ? invoke(entry, process(entry)) : complete(entry, process(entry));
  } catch (const SpecLacks&) {
    throw;
  } catch (const InputError& problem) {
    throw SyntaxError(entry.place, problem.what() + Extras::remark_on(entry));
  }
}

std::uint32_t HistoryBuilder::thread(const Value& name) {
  std::optional<std::uint32_t>& thread = processes_[values().id(name)].thread;
  if (thread) return *thread;
  loaded_.history.threads.push_back("process " + show(name, 30));
  return thread.emplace(loaded_.history.threads.size() - 1);
}

HistoryBuilder::Process& HistoryBuilder::process(const Entry& entry) {
  return entry.id ? by_id_[values().id(*entry.id)] : processes_[values().id(entry.process.value_or(Value()))];
}

/// Some writers give an independent key twice, in a field and in the value.
std::optional<Value> HistoryBuilder::payload(const Entry& entry, const Operation& called) const {
  if (!options_.independent_keys) return entry.value;
  if (!entry.value || !is_pair(entry.value)) return entry.key ? entry.value : std::nullopt;
  const Value::List& pair = entry.value->list();
  const bool repeats_key =
      entry.key == pair[0] && !loaded_.spec.takes_keys() && (called.parameters.size() < 2 || is_vector(pair[1]));
  return !entry.key || repeats_key ? pair[1] : entry.value;
}

/// A key is the first argument where the spec has keys, and otherwise names an independent object.
std::optional<ValueId> HistoryBuilder::object(const Entry& entry) const {
  if (entry.key) return loaded_.spec.takes_keys() ? std::nullopt : std::optional(values().id(*entry.key));
  if (!options_.independent_keys) return std::nullopt;
  if (!entry.value || !is_pair(entry.value)) {
    refuse("the value {} has lost its key: with independent keys it is [key value]",
           show(entry.value.value_or(Value()), 40));
  }
  return values().id(entry.value->list()[0]);
}

/// If all values so far are pairs, two things show that the first of each is a key: a call that takes no argument is
/// invoked with [key nil], or a cas has [key [from to]], where no write has stored anything but a pair.
void HistoryBuilder::look_for_keys(const Entry& entry, const Operation& called) {
  only_pairs_ = only_pairs_ && !options_.independent_keys && !options_.whole_values && !recorded_ &&
                !loaded_.spec.takes_keys() && holds_any_value_ == true && is_pair(entry.value);
  if (!only_pairs_ || !entry.value) return;
  const Value::List& pair = entry.value->list();
  if (pair[0].is_nil() || pair[0].is(Value::Kind::list) || entry.key.value_or(pair[0]) != pair[0]) return;
  const bool has_own_result = !entry.start || (entry.result && !entry.result->is_nil());
  if (called.parameters.empty() && pair[1].is_nil()) throw ValuesHaveKeys(has_own_result);
  if (called.parameters.size() == 2 && is_pair(pair[1])) throw ValuesHaveKeys(false);
}

Call HistoryBuilder::make_call(Entry& entry) {
  Call call{.thread = thread(entry.process.value_or(Value())), .op = operation_of(entry), .has_result = false};
  call.line = entry.place.line;
  call.result_used = entry.result_used;
  History& history = loaded_.history;
  const Operation& called = loaded_.spec.operations[call.op];
  gather_arguments(loaded_.spec, holds_any_value_ == true, called, entry);
  look_for_keys(entry, called);
  const std::optional<ValueId> on = object(entry);
  if (!history.calls.empty() && on.has_value() == history.objects.empty()) {
    refuse("this call has {} key, unlike those before it", on ? "a" : "no");
  }
  if (on) history.objects.push_back(*on);
  const std::vector<Value> args =
      arguments_of(loaded_.spec, called, on ? std::nullopt : entry.key, payload(entry, called));
  check_arguments(loaded_.spec, called, args);
  history.set_arguments(call, args);
  return call;
}

void HistoryBuilder::invoke(Entry& entry, Process& process) {
  if (process.open) {
    const Call& open = loaded_.history.calls[*process.open];
    refuse("{} invokes {}, but its call on line {} is still open", loaded_.history.threads[open.thread],
           entry.f.value_or(""), open.line);
  }
  Call call = make_call(entry);
  call.start = now_++;
  process.open = static_cast<CallId>(loaded_.history.calls.size());
  process.invoked_with = payload(entry, loaded_.spec.operations[call.op]);
  process.key_was_a_field = entry.key.has_value();
  push(call);
  if (options_.event_order == EventOrder::times) times_.add(entry.time.value_or(Stamp()));
  extras_.note(entry, call, {});
}

void HistoryBuilder::complete(Entry& entry, Process& process) {
  History& history = loaded_.history;
  if (!process.open) {
    refuse("process {} completes {}, but has no open call{}", show(entry.process.value_or(Value()), 30),
           entry.f.value_or("a call"),
           process.last_line == 0 ? "" : fmt::format(" (its last one ended on line {})", process.last_line));
  }
  const CallId id = *process.open;
  Call& call = history.calls[id];
  process.open.reset();
  process.last_line = entry.place.line;
  if (entry.f && operation_of(entry) != call.op) {
    refuse("{} completes {}, but invoked {} on line {}", history.threads[call.thread], entry.f.value_or(""),
           loaded_.spec.operations[call.op].name, call.line);
  }
  if (entry.type == Type::ok) {
    const Operation& called = loaded_.spec.operations[call.op];
    // A completion that does not name its operation need not name its key either.
    if (process.key_was_a_field && !entry.key && !entry.f)
      entry.key = values().value(history.objects.empty() ? call.args[0] : history.objects[id]);
    gather_arguments(loaded_.spec, holds_any_value_ == true, called, entry);
    if (process.key_was_a_field && !entry.key)
      refuse("this completion has lost the key of its invocation on line {}", call.line);
    const std::optional<ValueId> on = object(entry);
    if (on ? history.objects.empty() || *on != history.objects[id]
           : entry.key && values().id(*entry.key) != call.args[0]) {
      refuse("this completion has another key than its invocation on line {}", call.line);
    }
  }
  if (!respond(id, entry, process.invoked_with)) return;
  call.end = now_++;
  if (options_.event_order == EventOrder::times) times_.set_end(id, entry.time.value_or(Stamp()));
}

void HistoryBuilder::add_whole(Entry& entry) {
  const Stamp start = entry.start.value_or(Stamp());
  const auto id = static_cast<CallId>(loaded_.history.calls.size());
  const Call call = make_call(entry);
  push(call);
  times_.add(start);
  const bool has_result = entry.result && !entry.result->is_nil();
  const bool never = entry.end && means_never(start, *entry.end);
  const bool says_ok = entry.type.value_or(Type::ok) == Type::ok || entry.type == Type::invoke;
  if (says_ok && (!entry.end || never) && !(never && has_result && !is_zero(entry.result.value_or(Value())))) {
    const bool may_have_end = !entry.end && !entry.extras.empty();
    if (has_result && !never && !may_have_end &&
        status_type(entry.result.value_or(Value())).value_or(Type::ok) == Type::ok)
      refuse("this call has a result but no end: the line may be cut off");
    if (!has_result || never || may_have_end) return extras_.note(entry, call, {.end = !entry.end});
  }
  // A call that never ends and yet has a result took effect, at some time after its start.
  const Stamp end = never ? Stamp{kNoTime - 1, 0, start.clock} : entry.end.value_or(start);
  if (entry.type == Type::invoke) entry.type.reset();
  if (end.clock == start.clock && end < start && says_ok)
    refuse("this call ends at {}, before its start at {}", show(end), show(start));
  if (!respond(id, entry, payload(entry, loaded_.spec.operations[call.op]))) return;
  if (entry.end) return times_.set_end(id, end);
  if (!loaded_.spec.operations[call.op].returns || loaded_.spec.operations[call.op].returns_boolean)
    refuse("this call has a result but no end: the line may be cut off");
  leave_unfinished(id, Type::info);
}

/// Gives a call its result, and says whether it completed.
bool HistoryBuilder::respond(CallId id, Entry& entry, const std::optional<Value>& invoked_with) {
  Call& call = loaded_.history.calls[id];
  const Operation& called = loaded_.spec.operations[call.op];
  const std::optional<Value> value = payload(entry, called);
  if (entry.result_alias != nullptr && entry.result && !entry.start && value && !value->is_nil() &&
      value != invoked_with) {
    if (entry.result != value) entry.extras.push_back({entry.result_alias, *entry.result});
    entry.result.reset();
  }
  if (options_.independent_keys && entry.result && is_pair(entry.result) && !loaded_.history.objects.empty() &&
      values().id(entry.result->list()[0]) == loaded_.history.objects[id])
    entry.result = Value(entry.result->list()[1]);
  Results& results = results_[call.op];
  const bool ignored = operations_.is_ignored(call.op);
  if (ignored && entry.result && !entry.result->is(Value::Kind::string)) entry.result.reset();
  Response response =
      response_of({loaded_.spec, called, entry, value, invoked_with, values().value(call.args[0]), call.line});
  if (!response.doubt.empty() && loaded_.doubts.empty()) loaded_.doubts.push_back(std::move(response.doubt));
  const bool completed = response.type == Type::ok;
  extras_.note(entry, call,
               {.result = completed && !response.stated && (entry.start || !called.returns_boolean),
                .could_have_result = completed && called.returns});
  if (!completed) {
    if (response.type != Type::info && called.returns_boolean && entry.result == false &&
        !std::exchange(results.failed_with_false, true)) {
      warn(fmt::format(
          "{} on line {} has failed and returns false; such calls are left out, as if they had not happened",
          called.name, entry.place.line));
    }
    leave_unfinished(id, response.type);
    return false;
  }
  call.result_used = call.result_used && entry.result_used;
  if (response.unplaced && results.unplaced.empty() && !ignored && call.result_used)
    results.unplaced =
        fmt::format("{} returns {} on line {}", called.name, show(*response.unplaced, 40), entry.place.line);
  call.has_result = response.result && !(ignored && called.returns);
  if (!call.has_result) return true;
  call.result = values().id(response.result.value_or(Value()));
  results.some_given |= call.result != ValueId::nil;
  if (entry.bare_words && is_word_for_nil(response.result.value_or(Value()))) bare_results_.insert(call.result);
  return true;
}

void HistoryBuilder::leave_unfinished(CallId id, Type type) {
  Call& call = loaded_.history.calls[id];
  call.has_result = false;
  call.result = ValueId::nil;
  if (!times_.empty()) times_.make_pending(id);
  if (type == Type::info || (type == Type::error && options_.errors_pending)) return;
  failed_.push_back(id);
  loaded_.counts.errors += type == Type::error ? 1 : 0;
}

void HistoryBuilder::add(const Call& call, Int start, Int end) {
  budget_.poll();
  push(call);
  times_.add(start, end);
}

void HistoryBuilder::expect(std::size_t calls) {
  if (calls > 100'000) budget_.reserve(calls * sizeof(Call));
  loaded_.history.calls.reserve(calls);
  times_.reserve(calls);
}

void HistoryBuilder::push(const Call& call) {
  std::vector<Call>& calls = loaded_.history.calls;
  if (calls.size() > 100'000 && calls.size() == calls.capacity()) budget_.reserve(calls.size() * sizeof(Call));
  if (calls.size() >= kNever / 4) refuse("a history may have at most {} calls", grouped(kNever / 4));
  calls.push_back(call);
}

void HistoryBuilder::remove_failed(std::vector<Int>& times) {
  History& history = loaded_.history;
  std::vector<bool> failed(history.calls.size());
  for (const CallId id : failed_) failed[id] = true;
  const auto compact = [&]<std::copyable T>(std::vector<T>& items, std::size_t per_call) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < items.size(); ++i) {
      if (!failed[i / per_call]) items[kept++] = items[i];
    }
    items.resize(kept);
  };
  compact(history.calls, 1);
  compact(history.objects, 1);
  compact(times, 2);
}

void HistoryBuilder::settle_results() {
  const AnySpec& spec = loaded_.spec;
  if (whole_calls_ && !recorded_) {
    for (const auto& [id, type] : results_that_are_statuses(loaded_)) leave_unfinished(id, type);
  }
  read_words_as_nil(loaded_, options_.nil_words, bare_results_);
  for (std::size_t op = 0; op < results_.size(); ++op) {
    if (results_[op].unplaced.empty()) continue;
    loaded_.drops_results = true;
    // The adjusted specs are defined as others with a result taken away, so whoever names one has asked for that.
    const bool is_blind = spec.stock && is_among(spec.name, "C2 C3 S2 S3 M2");
    (is_blind ? loaded_.warnings : loaded_.doubts)
        .push_back(
            fmt::format("{}, which spec {} has no place for{}", results_[op].unplaced, spec.name,
                        is_blind ? "" : "; if it does not matter, give --ignore-result " + spec.operations[op].name));
  }
  extras_.report(loaded_);
}

LoadedHistory HistoryBuilder::finish(Format format) {
  loaded_.lines_overruled = events_.finish();
  Census& counts = loaded_.counts;
  if (loaded_.history.calls.empty()) {
    if (counts.nemesis_entries == 0) refuse("no call was recognised; docs/history-files.md describes the formats");
    warn("the file has only nemesis entries, so there was nothing to check");
  }
  if (counts.skipped_lines > 0)
    warn(fmt::format("skipped {} with no entry, from line {}", counted(counts.skipped_lines, "line"), first_skipped_));
  results_.resize(spec({1, 0}).operations.size());
  if (options_.initial) set_initial(loaded_.spec, *options_.initial);
  settle_results();
  std::vector<Int> times = std::move(times_).integers();
  if (!failed_.empty()) remove_failed(times);
  loaded_.format = format;
  loaded_.ties = options_.ties.value_or(format == Format::fastlin ? Ties::precede : Ties::overlap);
  apply_times(loaded_.history, std::move(times), loaded_.ties,
              !loaded_.history.threads.empty() && !threads_are_labels_);
  std::size_t without_result = 0;
  for (Call& call : loaded_.history.calls) {
    ++(call.pending() ? counts.pending : counts.completed);
    if (call.has_result || call.pending()) continue;
    // Where other removals give their results, one that gives none found nothing.
    const Operation& called = loaded_.spec.operations[call.op];
    call.has_result = results_[call.op].some_given && called.name == "remove" && !called.returns_boolean && !recorded_;
    without_result += call.has_result ? 0 : 1;
  }
  counts.failed = failed_.size();
  // Jepsen's :fail is an answer, so a history of nothing else is known in full, as Knossos also holds.
  if (counts.completed == 0 && counts.failed > 0 && counts.pending == 0 && counts.errors == 0 && !whole_calls_) {
    warn("every call failed, so there was nothing to check");
  } else if (counts.completed == 0 && counts.failed + counts.pending > 0) {
    loaded_.doubts.insert(loaded_.doubts.begin(), "no call completed, so nothing was checked");
  }
  if (without_result > 0) warn(fmt::format("{} with no result: any was accepted", counted(without_result, "call")));
  if (options_.nil_reads_any) let_nil_reads_match(loaded_);
  settle_whole_calls(loaded_, budget_);
  order_numbers_by_magnitude(loaded_);
  return std::move(loaded_);
}

}  // namespace adjusted
