// Settles what each field of a record means, and sets aside those that it cannot place.
#include "checker/history/record.hpp"

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

using Type = Entry::Type;

std::string_view as_word(const Value& content) {
  return std::string_view(content.string()).substr(content.string().starts_with(':') ? 1 : 0);
}

std::optional<Type> event_type(const Value& content) {
  if (!content.is(Value::Kind::string)) return std::nullopt;
  if (const std::optional<Type> jepsens = entry_type(as_word(content))) return jepsens;
  const std::string word = stem_of(content.string());
  if (is_among(word, "call callevent invocation inv start begin request req")) return Type::invoke;
  if (is_among(word, "return returnevent ret response resp res reply end finish")) return Type::ok;
  return status_type(content);
}

std::optional<Stamp> stamp_in(const Value& content, std::string_view digits) {
  if (content.is(Value::Kind::integer)) return Stamp{content.integer()};
  if (!digits.empty()) return parse_stamp(digits);
  const Value& text = literal_kind(content) == Literal::tagged ? content.list().back() : content;
  return text.is(Value::Kind::string) ? parse_stamp(text.string()) : std::nullopt;
}

bool is_no_time(const Value& content) {
  return content.is_nil() ||
         (content.is(Value::Kind::string) &&
          (stem_of(content.string()).empty() || is_among(stem_of(content.string()), "none null nil nan na nat")));
}

bool mentions(const Value& text, std::initializer_list<std::string_view> words) {
  const std::string stem = stem_of(show(text, 1000));
  return std::ranges::any_of(words, [&](std::string_view word) { return stem.find(word) != std::string::npos; });
}

/// Whether an error's text leaves open that the call took effect.
bool is_indefinite(const Value& error) {
  return mentions(error, {"timeout", "timedout", "deadline", "unknown", "indeterminate", "maybe"});
}

}  // namespace

void Record::begin(Place place) {
  for (Slot& each : slots_) each.column = nullptr;
  entry_ = Entry();
  entry_.place = place;
}

void Record::set(const Column& column, Value content, std::string_view digits) {
  if (column.field == Field::ignore) return;
  Slot offered{&column, std::move(content), digits};
  if (column.field != Field::unknown) {
    Slot& held = slot(column.field);
    if (held.column == nullptr) {
      held = std::move(offered);
      return;
    }
    if (held.column->stem == column.stem && held.column->unit == column.unit && held.column->rank == column.rank)
      throw SyntaxError(entry_.place, fmt::format("this entry has '{}' twice", column.name));
    const bool is_better = column.rank < held.column->rank;
    // A result under any name is better than none.
    if (column.field == Field::result && offered.has_content() != held.has_content() ? offered.has_content()
                                                                                     : is_better)
      std::swap(held, offered);
  }
  set_aside(offered);
}

std::optional<Value> Record::take(Field field) {
  Slot& held = slot(field);
  if (std::exchange(held.column, nullptr) == nullptr) return std::nullopt;
  return std::move(held.content);
}

void Record::move(Field from, Field to) {
  if (slot(to).column != nullptr) return set_aside(slot(from));
  std::swap(slot(from), slot(to));
}

void Record::set_aside(Slot& unused) {
  if (unused.has_content()) entry_.extras.push_back({unused.column, std::move(unused.content)});
  unused.column = nullptr;
}

void Record::reject(const Slot& wrong, std::string_view expected) const {
  throw SyntaxError(entry_.place,
                    fmt::format("'{}' is {}, but must be {}", wrong.column->name, show(wrong.content, 40), expected));
}

void Record::read_type() {
  Slot& type = slot(Field::type);
  if (type.column == nullptr) return;
  // Porcupine's Kind is false for a call and true for a return.
  const bool is_flag = type.content.is(Value::Kind::boolean) || type.content == 0 || type.content == 1;
  if (is_flag && type.column->stem == "kind" && slot(Field::id).column != nullptr) {
    entry_.type = is_zero(type.content) ? Type::invoke : Type::ok;
  } else {
    entry_.type = event_type(type.content);
  }
  entry_.porcupine = entry_.type && type.column->stem == "kind" && slot(Field::id).column != nullptr;
  const bool has_f = slot(Field::f).column != nullptr;
  if (entry_.type) {
    has_events_ |= entry_.type == Type::invoke && !(slot(Field::start).has_content() && slot(Field::end).has_content());
  } else if (is_among(type.column->stem, "msg message")) {
    type.column = nullptr;
  } else if (!has_f && !has_events_) {
    move(Field::type, Field::f);
  } else if (type.column->is_alias()) {
    set_aside(type);
  } else {
    reject(type, "invoke, ok, fail or info");
  }
}

void Record::settle_names() {
  Slot& call = slot(Field::call);
  const bool calls_at_a_time = call.column != nullptr && !has_events_ && stamp_in(call.content, call.digits);
  if (calls_at_a_time) {
    entry_.porcupine = call.column->stem == "call" && slot(Field::value).column != nullptr &&
                       slot(Field::value).column->stem == "input";
    move(Field::call, Field::start);
  } else if (call.column != nullptr) {
    move(Field::call, call.content.is(Value::Kind::string) ? Field::f : Field::value);
  }
  if (Slot& reply = slot(Field::reply); reply.column != nullptr) {
    if (has_events_ || slot(Field::end).column != nullptr ||
        (slot(Field::duration).column != nullptr && !calls_at_a_time)) {
      move(Field::reply, Field::result);
    } else if (calls_at_a_time || slot(Field::result).column != nullptr) {
      move(Field::reply, Field::end);
    } else {
      set_aside(reply);
    }
  }
  if (has_events_) {
    for (const Field field : {Field::start, Field::end}) {
      if (slot(field).column != nullptr && slot(field).column->is_alias()) set_aside(slot(field));
    }
  } else if (slot(Field::start).column == nullptr && !entry_.type) {
    move(Field::time, Field::start);
  }
}

/// The members of a struct become fields of the record, and its `value` becomes `inner_value`.
void Record::unfold(Field field, Field inner_value) {
  const Value members = take(field).value_or(Value::List());
  for (const Value& member : parts_of(members)) {
    const Value& name = member.list()[0];
    const Column& column = columns_.named(name.is(Value::Kind::string) ? name.string() : show(name, 40));
    if (column.field == Field::value && slot(inner_value).column == nullptr) {
      slot(inner_value) = {&column, member.list()[1], {}};
    } else if (column.field == Field::type) {
      set(columns_.named("op"), member.list()[1]);
    } else if (column.field != Field::key || inner_value != Field::result) {
      set(column, member.list()[1]);
    }
  }
}

/// Rust's serde writes a variant as a map with one member: {"Write": 1} for a call, {"Ok": 1} or {"Err": …} for its
/// end.
void Record::unfold_variants() {
  const auto variant_in = [&](Field field) -> std::optional<Value::List> {
    const Slot& held = slot(field);
    if (held.column == nullptr || literal_kind(held.content) != Literal::map || parts_of(held.content).size() != 1)
      return std::nullopt;
    return parts_of(held.content)[0].list();
  };
  if (const auto call = variant_in(Field::f); call && slot(Field::value).column == nullptr) {
    slot(Field::f).content = (*call)[0];
    set(columns_.named("input"), (*call)[1]);
  }
  const auto end = variant_in(Field::result);
  if (end && (*end)[0] == "Ok") slot(Field::result).content = (*end)[1];
  if (end && (*end)[0] == "Err") {
    slot(Field::result).column = nullptr;
    set(columns_.named("err"), (*end)[1].is_nil() ? "error" : (*end)[1]);
  }
}

/// An input such as {"op": "put", "key": "a"} describes the call, and then an output that is a map describes its end.
void Record::unfold_structs() {
  unfold_variants();
  const auto is_map = [&](Field field) {
    return slot(field).column != nullptr && literal_kind(slot(field).content) == Literal::map;
  };
  if (entry_.porcupine && entry_.type && entry_.type != Type::invoke) move(Field::value, Field::result);
  const auto is_argument = [&](const Value& member) {
    if (!member.list()[0].is(Value::Kind::string)) return false;
    const Field field = columns_.named(member.list()[0].string()).field;
    return field >= Field::key && field <= Field::to;
  };
  const bool describes_call =
      is_map(Field::value) &&
      (slot(Field::f).column == nullptr ? !entry_.type || entry_.type == Type::invoke
                                        : slot(Field::value).column->is_alias() &&
                                              std::ranges::all_of(parts_of(slot(Field::value).content), is_argument));
  if (describes_call) unfold(Field::value, Field::value);
  if ((describes_call || entry_.porcupine) && is_map(Field::result)) unfold(Field::result, Field::result);
}

std::optional<Stamp> Record::stamp(Field field) {
  Slot& held = slot(field);
  if (held.column == nullptr || is_no_time(held.content)) return std::nullopt;
  const std::optional<Stamp> found = stamp_in(held.content, held.digits);
  if (!found && field == Field::time) set_aside(held);
  if (!found && literal_kind(held.content) == Literal::map)
    reject(held, "one time; pandas writes an entry for each row with orient='records'");
  if (!found && field != Field::time) reject(held, "a number in any unit, or a date such as 2026-01-05T10:00:00.25Z");
  return found;
}

void Record::read_times() {
  entry_.start = stamp(Field::start);
  if (!entry_.start) {
    if (!entry_.type && slot(Field::end).has_content()) refuse("this call has an end but no start");
    entry_.time = stamp(Field::time);
    return set_aside(slot(Field::end));
  }
  if (entry_.start->whole == kNoTime) reject(slot(Field::start), "below 2^63 - 1");
  const Column& start = *slot(Field::start).column;
  if (const Column* end = slot(Field::end).column) {
    if (!start.unit.empty() && !end->unit.empty() && start.unit != end->unit)
      throw SyntaxError(entry_.place, fmt::format("'{}' and '{}' are in different units", start.name, end->name));
    entry_.end = stamp(Field::end);
    return;
  }
  // A duration in the wrong unit would make calls overlap that do not, so only equal units or the user vouch for one.
  Slot& duration = slot(Field::duration);
  if (duration.column == nullptr) return;
  if (duration.column->rank > 0 && (start.unit.empty() || start.unit != duration.column->unit))
    return set_aside(duration);
  if (const std::optional<Stamp> length = stamp(Field::duration)) {
    if (length->whole < 0 || length->clock != Stamp::Clock::number) reject(duration, "a number that is not negative");
    entry_.end = later_by(*entry_.start, *length);
  }
}

std::optional<Extra> Record::flag(Field field) {
  Slot& held = slot(field);
  if (!held.has_content()) return std::nullopt;
  if (held.content == 0 || held.content == 1) return Extra{held.column, held.content == 1};
  const std::optional<Type> said = held.content.is(Value::Kind::integer) ? std::nullopt : status_type(held.content);
  if (said == Type::ok || said == Type::fail) return Extra{held.column, said == Type::ok};
  set_aside(held);
  return std::nullopt;
}

/// The gravest of the fields counts: one that says the call may have happened, then one that says it did not.
void Record::read_status() {
  const bool had_type = entry_.type.has_value();
  const auto say = [&](Type type) {
    if (entry_.type.value_or(Type::ok) == Type::ok || (type == Type::info && !had_type)) entry_.type = type;
  };
  const auto is_set = [&](Field field) {
    const std::optional<Extra> found = flag(field);
    return found && found->content == true;
  };
  if (entry_.type == Type::invoke) return;
  if (Slot& status = slot(Field::status); status.has_content()) {
    if (const std::optional<Type> said = status_type(status.content)) {
      say(*said);
    } else if (had_type) {
      set_aside(status);
    } else if (says_not_found(status.content)) {
      entry_.found = false;
    } else if (is_indefinite(status.content)) {
      say(Type::info);
    } else {
      entry_.odd_status = {status.column, status.content};
    }
  }
  // Where Jepsen's type says how a call ended, its error only says why.
  const bool type_decides = had_type && !entry_.porcupine && slot(Field::type).column->rank == 1 &&
                            entry_type(as_word(slot(Field::type).content));
  const Slot& error = slot(Field::error);
  if (!type_decides && error.has_content() && !is_zero(error.content) && !is_no_time(error.content) &&
      (error.content == true || status_type(error.content) != Type::ok)) {
    if (says_not_found(error.content)) {
      entry_.found = false;
    } else {
      say(is_indefinite(error.content) ? Type::info : Type::error);
      entry_.comparison_failed =
          mentions(error.content, {"compar", "mismatch", "precondition", "expected", "casfail"}) &&
          !mentions(error.content, {"unexpected"});
    }
  }
  if (is_set(Field::failed)) say(Type::fail);
  if (is_set(Field::timed_out)) say(Type::info);
  entry_.success = flag(Field::success);
  if (const std::optional<Extra> found = flag(Field::found)) entry_.found = found->content.boolean();
}

Entry Record::finish() {
  try {
    read_type();
    settle_names();
    unfold_structs();
    read_times();
    read_status();
  } catch (const InputError& problem) {
    throw SyntaxError(entry_.place, problem.what());
  }
  if (const Slot& used = slot(Field::used); used.has_content()) {
    if (!used.content.is(Value::Kind::boolean)) reject(used, "true or false");
    entry_.result_used = used.content.boolean();
  }
  if (const std::optional<Value> f = take(Field::f))
    entry_.f = f->is(Value::Kind::string) ? std::string(as_word(*f)) : show(*f, 40);
  entry_.process = take(Field::process);
  if (entry_.type && !entry_.start && (entry_.porcupine || !entry_.process)) entry_.id = take(Field::id);
  if (!entry_.process && (entry_.porcupine || entry_.id)) entry_.process = entry_.id.value_or(0);
  entry_.key = take(Field::key);
  if (Slot& value = slot(Field::value); value.column != nullptr && value.column->stem.ends_with('s') &&
                                        is_vector(value.content) && value.content.list().size() < 2) {
    value.content = value.content.list().empty() ? Value() : Value(value.content.list()[0]);
  }
  entry_.value = take(Field::value);
  for (const Field field : {Field::from, Field::to}) {
    if (Slot& held = slot(field); held.column != nullptr) entry_.operands.push_back({held.column, held.content});
  }
  if (const Column* column = slot(Field::result).column; column != nullptr && column->is_alias())
    entry_.result_alias = column;
  entry_.result = take(Field::result);
  return std::move(entry_);
}

}  // namespace adjusted
