// Rewrites the values of a history that has been read whole.
#include "checker/history/conventions.hpp"

#include "checker/core/decimal.hpp"
#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Whether the object could hold `word`: it starts with it, or a call writes it, or appends its end.
bool is_written(const LoadedHistory& loaded, ValueId word) {
  const ValueTable& values = *loaded.history.values;
  const std::string text = values.value(word).string();
  if (show(*loaded.spec.initial, 1U << 20U).find(show(text)) != std::string::npos) return true;
  return std::ranges::any_of(loaded.history.calls, [&](const Call& call) {
    const Operation& called = loaded.spec.operations[call.op];
    if (called.read_only || called.parameters.empty()) return false;
    const ValueId last = call.args.at(std::min<std::size_t>(called.parameters.size(), 2) - 1);
    if (loaded.spec.family != Family::kv)
      return last == word || (call.args[0] == word && loaded.spec.name == "ordered-map");
    return values.value(last) != "" && text.ends_with(values.value(last).string());
  });
}

/// A user's own spec may return any word, so only those that ship are known not to.
bool returns_only_what_is_written(const AnySpec& spec) {
  return holds_any_value(spec) || spec.family == Family::kv || spec.family == Family::counter;
}

bool is_status_word(const Value& value) {
  return value.is(Value::Kind::string) && value.string().size() < 30 &&
         is_among(stem_of(value.string()),
                  "fail failed failure aborted timeout timedout errtimeout deadlineexceeded info indeterminate unknown "
                  "error exception");
}

/// One bit for each of integers, reals and exact numbers.
unsigned kinds_of_number(const Value& value) {
  if (literal_kind(value) == Literal::number) return 4;
  if (!is_vector(value)) return (value.is(Value::Kind::integer) ? 1U : 0U) | (value.is(Value::Kind::real) ? 2U : 0U);
  unsigned kinds = 0;
  for (const Value& item : value.list()) kinds |= kinds_of_number(item);
  return kinds;
}

/// Numbers keep their spelling, so those that differed still do.
Value with_exact_numbers(const Value& value) {
  if (is_vector(value)) {
    Value::List items;
    for (const Value& item : value.list()) items.push_back(with_exact_numbers(item));
    return items;
  }
  const bool is_number = value.is(Value::Kind::integer) || value.is(Value::Kind::real);
  const std::optional<Decimal> number = is_number ? parse_decimal(show(value)) : std::nullopt;
  return number ? number->exact(show(value)) : value;
}

}  // namespace

bool is_word_for_nil(const Value& value) {
  return value.is(Value::Kind::string) &&
         is_among(lower_case(value.string()),
                  "none null nil <nil> (nil) nullptr nullopt optional.empty undefined nan na n/a empty ⊥");
}

std::vector<std::pair<CallId, Entry::Type>> results_that_are_statuses(LoadedHistory& loaded) {
  std::vector<std::pair<CallId, Entry::Type>> found;
  if (!returns_only_what_is_written(loaded.spec)) return found;
  for (const ValueId word : loaded.history.values->find_all(is_status_word)) {
    if (is_written(loaded, word)) continue;
    const std::size_t before = found.size();
    const Value said = loaded.history.values->value(word);
    for (CallId id = 0; id < loaded.history.calls.size(); ++id) {
      const Call& call = loaded.history.calls[id];
      if (call.has_result && call.result == word) found.emplace_back(id, status_type(said).value_or(Entry::Type::info));
    }
    if (found.size() == before) continue;
    loaded.warnings.push_back(fmt::format("no call writes {}, so it is the status of the {} that returned it",
                                          show(said), counted(found.size() - before, "call")));
  }
  return found;
}

void read_words_as_nil(LoadedHistory& loaded, std::span<const Value> chosen, const absl::flat_hash_set<ValueId>& bare) {
  ValueTable& values = *loaded.history.values;
  absl::flat_hash_set<ValueId> words;
  for (const Value& word : chosen) words.insert(values.id(word));
  for (const ValueId word : bare.empty() ? std::vector<ValueId>() : values.find_all(is_word_for_nil)) {
    if (!bare.contains(word) || !returns_only_what_is_written(loaded.spec) || is_written(loaded, word)) continue;
    if (!words.insert(word).second) continue;
    loaded.warnings.push_back(
        fmt::format("no call writes {}, so it is read as nil, which means empty", values.value(word).string()));
  }
  if (words.empty()) return;
  const ValueId nil = loaded.spec.family == Family::kv ? values.id("") : ValueId::nil;
  for (Call& call : loaded.history.calls) {
    if (words.contains(call.result) && !loaded.spec.operations[call.op].returns_boolean) call.result = nil;
    for (ValueId& argument : call.args) {
      if (loaded.spec.family == Family::reference && words.contains(argument)) argument = nil;
    }
  }
}

void let_nil_reads_match(LoadedHistory& loaded) {
  ValueTable& values = *loaded.history.values;
  for (Call& call : loaded.history.calls) {
    if (loaded.spec.operations[call.op].read_only && call.result == ValueId::nil) call.has_result = false;
    if (loaded.spec.name != "multi-register" || !call.has_result) continue;
    const Value asked = values.value(call.args[0]);
    const Value done = values.value(call.result);
    if (!is_vector(done) || done.list().size() != asked.list().size()) continue;
    std::array<Value::List, 2> kept;
    for (std::size_t i = 0; i < done.list().size(); ++i) {
      const Value::List& step = asked.list()[i].list();
      if (step[0].string().starts_with('r') && done.list()[i] == Value::List{step[0], step[1], Value()}) continue;
      kept[0].push_back(asked.list()[i]);
      kept[1].push_back(done.list()[i]);
    }
    call.args[0] = values.id(std::move(kept[0]));
    call.result = values.id(std::move(kept[1]));
  }
}

void order_numbers_by_magnitude(LoadedHistory& loaded) {
  const AnySpec& spec = loaded.spec;
  if (spec.family != Family::min_queue && spec.family != Family::max_queue && spec.name != "ordered-map") return;
  if (!holds_any_value(spec)) return;
  ValueTable& values = *loaded.history.values;
  const Value initial = spec.initial->value().value_or(Value::List());
  unsigned kinds = kinds_of_number(initial);
  for (const Call& call : loaded.history.calls) kinds |= kinds_of_number(values.value(call.args[0]));
  if (std::popcount(kinds) < 2) return;
  set_initial(loaded.spec, with_exact_numbers(initial));
  for (Call& call : loaded.history.calls) {
    for (ValueId* id : {call.args.data(), &call.args[1], &call.result})
      *id = values.id(with_exact_numbers(values.value(*id)));
  }
}

}  // namespace adjusted
