// Matches invocations with completions, and fits their values to the spec's operations.
#include "checker/history/builder.hpp"

#include "checker/core/text.hpp"
#include "checker/history/timeline.hpp"

namespace adjusted {
namespace {

bool is_pair(const std::optional<Value>& value) {
  return value && value->is(Value::Kind::list) && value->list().size() == 2;
}

bool is_nemesis(const Value& process) {
  if (!process.is(Value::Kind::string)) return false;
  const std::string name = lower_case(process.string());
  return name == "nemesis" || name == ":nemesis";
}

/// The arguments of a call whose entry has this key and value.
std::vector<Value> arguments_of(const AnySpec& spec, const Operation& operation, const std::optional<Value>& key,
                                const std::optional<Value>& value) {
  std::vector<Value> args;
  if (key) args.push_back(*key);
  const std::size_t wanted = operation.parameters.size() - args.size();
  if (wanted == 0) {
    const bool adds_other_than_one = operation.name == "inc" && value && !value->is_nil() && *value != 1;
    if (adds_other_than_one && spec.family == Family::counter) refuse("inc adds 1, not {}", show(*value, 40));
    return args;
  }
  if (!value) refuse("{} has no value, but takes {}", operation.name, counted(wanted, "argument"));
  if (wanted == 1) {
    const bool key_and_result = spec.family != Family::set && spec.takes_keys() && !key && is_pair(value);
    args.push_back(key_and_result ? value->list()[0] : *value);
  } else if (value->is(Value::Kind::list)) {
    args.insert(args.end(), value->list().begin(), value->list().end());
  } else {
    refuse("{} takes a list of {}, not {}", operation.name, counted(wanted, "argument"), show(*value, 40));
  }
  return args;
}

}  // namespace

HistoryBuilder::HistoryBuilder(const ReadOptions& options, Budget& budget) : options_(options), budget_(budget) {
  if (options.spec) loaded_.spec = *options.spec;
}

void HistoryBuilder::declare_spec(std::string_view name, Place place) {
  try {
    AnySpec declared = find_spec(name);
    if (!options_.spec) {
      if (!operations_.empty()) refuse("the type is named after the first call");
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
  if (!loaded_.spec.initial) throw SyntaxError(place, "the file does not name its spec; give --spec");
  return loaded_.spec;
}

std::uint16_t HistoryBuilder::operation(const std::string& name, Place place) {
  if (const auto known = operations_.find(name); known != operations_.end()) return known->second;
  const std::optional<std::uint16_t> found = find_operation(spec(place), name);
  if (!found) {
    throw SyntaxError(place, fmt::format("spec {} has no operation '{}'; it has {}", loaded_.spec.name,
                                         name.substr(0, 60), operation_names(loaded_.spec)));
  }
  return operations_[name] = *found;
}

void HistoryBuilder::skip(std::uint32_t line, bool unterminated) {
  if (unterminated) warn(fmt::format("line {}, the last, is no entry and may be cut off", line));
  if (skipped_++ == 0) first_skipped_ = line;
}

HistoryBuilder::Process& HistoryBuilder::process(const Entry& entry) {
  const Value name = entry.process.value_or(Value());
  if (name.is_nil()) refuse("this entry has no process");
  const auto [found, added] = processes_.try_emplace(values().id(name));
  if (added) {
    found->second.thread = static_cast<std::uint32_t>(loaded_.history.threads.size());
    loaded_.history.threads.push_back("process " + show(name, 30));
  }
  return found->second;
}

void HistoryBuilder::add(const Entry& entry) {
  budget_.poll();
  if (entry.process && is_nemesis(*entry.process)) {
    ++nemesis_entries_;
    return;
  }
  try {
    Process& caller = process(entry);
    if (!entry.f) refuse("this entry has no f, the name of its operation");
    if (!loaded_.history.calls.empty() && entry.start.has_value() == times_.empty()) {
      refuse("this entry has {} start, unlike those before it", entry.start ? "a" : "no");
    }
    if (entry.start) return add_whole(entry, caller);
    if (!entry.type) refuse("this entry has neither a type nor a start");
    return entry.type == Entry::Type::invoke ? invoke(entry, caller) : complete(entry, caller);
  } catch (const InputError& problem) {
    throw SyntaxError(entry.place, problem.what());
  }
}

std::optional<Value> HistoryBuilder::payload(const Entry& entry) const {
  if (!options_.independent_keys || entry.key) return entry.value;
  return entry.value && is_pair(entry.value) ? std::optional(entry.value->list()[1]) : std::nullopt;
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

Call HistoryBuilder::make_call(const Entry& entry, std::uint32_t thread) {
  Call call{.thread = thread, .op = operation(entry.f.value_or(""), entry.place), .has_result = false};
  call.line = entry.place.line;
  call.result_used = entry.result_used;
  History& history = loaded_.history;
  const std::optional<ValueId> on = object(entry);
  if (!history.calls.empty() && on.has_value() == history.objects.empty()) {
    refuse("this call has {} key, unlike those before it", on ? "a" : "no");
  }
  if (on) history.objects.push_back(*on);
  const Operation& called = loaded_.spec.operations[call.op];
  const std::vector<Value> args = arguments_of(loaded_.spec, called, on ? std::nullopt : entry.key, payload(entry));
  check_arguments(loaded_.spec, called, args);
  history.set_arguments(call, args);
  return call;
}

void HistoryBuilder::invoke(const Entry& entry, Process& process) {
  if (process.open) {
    refuse("{} invokes {}, but its call on line {} is still open", loaded_.history.threads[process.thread],
           entry.f.value_or(""), loaded_.history.calls[*process.open].line);
  }
  Call call = make_call(entry, process.thread);
  call.start = now_++;
  process.open = static_cast<CallId>(loaded_.history.calls.size());
  process.invoked_with = payload(entry);
  process.key_was_a_field = entry.key.has_value();
  push(call);
}

void HistoryBuilder::complete(const Entry& entry, Process& process) {
  History& history = loaded_.history;
  const std::string& who = history.threads[process.thread];
  if (!process.open) {
    refuse("{} completes {}, but has no open call{}", who, entry.f.value_or(""),
           process.last_line == 0 ? "" : fmt::format(" (its last one ended on line {})", process.last_line));
  }
  const CallId id = *process.open;
  Call& call = history.calls[id];
  process.open.reset();
  process.last_line = entry.place.line;
  if (operation(entry.f.value_or(""), entry.place) != call.op) {
    refuse("{} completes {}, but invoked {} on line {}", who, entry.f.value_or(""),
           loaded_.spec.operations[call.op].name, call.line);
  }
  if (entry.type == Entry::Type::fail) failed_.push_back(id);
  if (entry.type != Entry::Type::ok) return;
  const std::optional<ValueId> on = object(entry);
  if (process.key_was_a_field && !entry.key) {
    refuse("this completion has lost the key of its invocation on line {}", call.line);
  }
  if (on ? history.objects.empty() || *on != history.objects[id]
         : entry.key && values().id(*entry.key) != call.args[0]) {
    refuse("this completion has another key than its invocation on line {}", call.line);
  }
  call.end = now_++;
  call.result_used = call.result_used && entry.result_used;
  set_result(call, entry, process.invoked_with);
}

void HistoryBuilder::add_whole(const Entry& entry, const Process& process) {
  const Int start = entry.start.value_or(0);
  if (entry.end && *entry.end < start) refuse("this call ends at {}, before its start at {}", *entry.end, start);
  if (entry.type == Entry::Type::fail) failed_.push_back(static_cast<CallId>(loaded_.history.calls.size()));
  Call call = make_call(entry, process.thread);
  const Int end = entry.type == Entry::Type::info ? kNoTime : entry.end.value_or(kNoTime);
  if (end != kNoTime) set_result(call, entry, payload(entry));
  if (end == kNoTime && entry.type != Entry::Type::info && entry.result && !entry.result->is_nil()) {
    refuse("this call has a result but no end: the line may be cut off");
  }
  add(call, start, end);
}

/// Jepsen has no field for results: a completion's value is the result, the arguments again, or [key result].
void HistoryBuilder::set_result(Call& call, const Entry& entry, const std::optional<Value>& invoked_with) {
  const AnySpec& spec = loaded_.spec;
  const Operation& called = spec.operations[call.op];
  const bool key_is_a_field = entry.key && spec.takes_keys();
  const bool value_holds_arguments = called.parameters.size() > (key_is_a_field ? 1 : 0);
  const std::optional<Value> value = payload(entry);
  const bool changed = value && !value->is_nil() && value != invoked_with;
  std::optional<Value> result = entry.result;
  if (result && result->is_nil() && (called.returns_boolean || (entry.start && !value_holds_arguments))) result.reset();
  if (!called.returns) {
    if (changed && value_holds_arguments && !entry.result) {
      refuse("{} completes with {}, but was invoked with {} on line {}", called.name, show(*value, 40),
             show(invoked_with.value_or(Value()), 40), call.line);
    }
    result = Value();
  } else if (result) {
    // Given outright.
  } else if (!value_holds_arguments) {
    if (!called.returns_boolean || (value && value->is(Value::Kind::boolean))) result = value.value_or(Value());
    if (called.name == "inc" && invoked_with == Value(1) && !changed) result.reset();
  } else if (called.parameters.size() == 1 && spec.takes_keys() && spec.family != Family::set && is_pair(value)) {
    if (values().id(value->list()[0]) != call.args[0])
      refuse("this completion has another key than on line {}", call.line);
    if (called.read_only || changed) result = value->list()[1];
  } else if (spec.name == "multi-register" || changed ||
             (called.read_only && !entry.start && value && value->is_nil())) {
    if (!called.returns_boolean || (value && value->is(Value::Kind::boolean))) result = value;
    if (!result && changed)
      refuse("{} completes with {}, not with its value on line {}", called.name, show(*value, 40), call.line);
  }
  if (!result && called.read_only) refuse("{} completes with no result; give it in the field 'result'", called.name);
  if (!result && called.returns_boolean && spec.family != Family::set) result = true;
  if (result && result->is_nil() && spec.family == Family::kv && called.returns) result = "";
  call.has_result = result.has_value();
  call.result = values().id(result.value_or(Value()));
  if (!result) ++without_result_;
  if (options_.nil_reads_any && called.read_only && call.result == ValueId::nil) call.has_result = false;
}

void HistoryBuilder::add(Call call, Int start, Int end) {
  budget_.poll();
  push(call);
  times_.push_back(start);
  times_.push_back(end);
}

void HistoryBuilder::expect(std::size_t calls) {
  if (calls > 100'000) budget_.reserve(calls * sizeof(Call));
  loaded_.history.calls.reserve(calls);
  times_.reserve(2 * calls);
}

void HistoryBuilder::push(const Call& call) {
  std::vector<Call>& calls = loaded_.history.calls;
  if (calls.size() > 100'000 && calls.size() == calls.capacity()) budget_.reserve(calls.size() * sizeof(Call));
  if (calls.size() >= kNever / 4) refuse("a history may have at most {} calls", grouped(kNever / 4));
  calls.push_back(call);
}

void HistoryBuilder::remove_failed() {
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
  compact(times_, 2);
}

LoadedHistory HistoryBuilder::finish(Ties ties) {
  if (loaded_.history.calls.empty()) {
    if (nemesis_entries_ == 0) refuse("no call was recognised; docs/histories.md describes the formats");
    warn("the file has only nemesis entries, so there was nothing to check");
  } else if (failed_.size() == loaded_.history.calls.size()) {
    warn("every call failed, so there was nothing to check");
  }
  if (skipped_ > 0)
    warn(fmt::format("skipped {} with no entry, from line {}", counted(skipped_, "line"), first_skipped_));
  if (without_result_ > 0) warn(fmt::format("{} with no result: any was accepted", counted(without_result_, "call")));
  spec({1, 0});
  if (options_.initial) set_initial(loaded_.spec, *options_.initial);
  if (!failed_.empty()) remove_failed();
  apply_times(loaded_.history, std::move(times_), options_.ties.value_or(ties));
  return std::move(loaded_);
}

}  // namespace adjusted
