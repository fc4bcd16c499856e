// Finds a call's arguments among the fields of its entry.
#include "checker/history/arguments.hpp"

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"

namespace adjusted {

void gather_arguments(const AnySpec& spec, bool holds_any, const Operation& operation, Entry& entry) {
  const bool key_is_first = entry.key && spec.takes_keys() && !operation.parameters.empty();
  const std::size_t wanted = operation.parameters.size() - (key_is_first ? 1 : 0);
  const bool has_value = entry.value && !entry.value->is_nil();
  if (wanted == 2 &&
      (entry.operands.size() == 2 || (entry.operands.size() == 1 && entry.value && !is_pair(entry.value)))) {
    Value::List both(2, entry.value.value_or(Value()));
    for (Extra& operand : entry.operands)
      both[operand.column->field == Field::from ? 0 : 1] = std::move(operand.content);
    entry.value = std::move(both);
  } else {
    for (Extra& operand : entry.operands) {
      const bool is_the_value = operand.column->stem == "arg1" || operand.column->field == Field::to;
      if (wanted == 1 && is_the_value && !has_value && (!entry.value || entry.value->is_nil())) {
        entry.value = std::move(operand.content);
      } else if (!is_zero(operand.content)) {
        entry.extras.push_back(std::move(operand));
      }
    }
  }
  if (entry.porcupine && wanted == 0 && entry.value) {
    if (!is_zero(*entry.value) && operation.read_only)
      refuse("{} takes no value, but its input has {}; if it is another operation, give --operations", operation.name,
             show(*entry.value, 40));
    if (is_zero(*entry.value)) entry.value.reset();
  }
  if (entry.bare_words && !entry.key && wanted > 1 && entry.value && entry.value->is(Value::Kind::string)) {
    const std::string& words = entry.value->string();
    entry.value = parse_value(words.starts_with('(') ? words : "[" + words + "]", {entry.place.line, 1});
  }
  for (std::optional<Value>* field : {&entry.value, &entry.result}) {
    if (!holds_any && *field && (*field)->is(Value::Kind::list)) *field = without_literals(**field);
  }
}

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
  } else if (is_vector(*value)) {
    args.insert(args.end(), value->list().begin(), value->list().end());
  } else {
    refuse("{} takes a list of {}, not {}", operation.name, counted(wanted, "argument"), show(*value, 40));
  }
  return args;
}

}  // namespace adjusted
