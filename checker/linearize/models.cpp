// The steps of the three models, and the states and calls that each lets the search treat as one.
#include "checker/linearize/models.hpp"

#include <absl/container/flat_hash_set.h>

namespace adjusted {

InternedModel::InternedModel(const AnySpec& spec, const History& history, const Budget& budget)
    : spec_(spec), history_(history), budget_(budget) {
  intern(spec.initial->clone(), 0);
}

/// Equal states share a number, which is how the memo merges the orders that reach them. Only `equals` merges two
/// states. A hash just picks those to compare, so a poor one, or the limit on comparisons, costs time and no witness.
///
/// A class with no hash is compared only with states reached by the same calls, which is all that the memo needs.
StateId InternedModel::intern(std::unique_ptr<AnyState> state, std::uint64_t placed) {
  guard_growth(by_hash_, budget_);
  auto& candidates = by_hash_[state->hash().value_or(placed)];
  constexpr std::size_t most_compared = 32;
  for (std::size_t i = 0; i < std::min(candidates.size(), most_compared); ++i) {
    if (states_[candidates[i]]->equals(*state)) return candidates[i];
  }
  states_.push_back(std::move(state));
  return candidates.emplace_back(static_cast<StateId>(states_.size() - 1));
}

StateId InternedModel::step(StateId state, const Call& call, std::uint64_t placed) {
  guard_growth(transitions_, budget_);
  const auto [known, added] = transitions_.try_emplace({state, behaviour(call)}, kIllegal);
  if (!added) return known->second;
  std::unique_ptr<AnyState> next = observes(call) ? nullptr : states_[state]->clone();
  const Value result = apply(spec_, next ? *next : *states_[state], history_.invocation(spec_, call));
  if (call.has_result && result != history_.values->value(call.result)) return kIllegal;
  return known->second = next ? intern(std::move(next), placed) : state;
}

CellModel::CellModel(const AnySpec& spec, ValueId initial) : initial_(initial) {
  const bool set = spec.family == Family::set;
  for (const Operation& operation : spec.operations) {
    const std::string& name = operation.name;
    Effect effect = Effect::read;
    if (name == "contains") effect = Effect::contains;
    if (name == "write") effect = Effect::write;
    if (name == "set") effect = Effect::set_unless_nil;
    if (name == "cas") effect = Effect::cas;
    if (name == "put") effect = Effect::put;
    if (name == "add") effect = Effect::add;
    if (name == "remove") effect = set ? Effect::remove : Effect::erase;
    if (name == "remove" && spec.name == "S3") effect = Effect::none;
    steps_.push_back({effect, operation.returns});
  }
}

StateId CellModel::step(StateId state, const Call& call, std::uint64_t /*placed*/) const {
  const ValueId now{state};
  const auto gives = [&](ValueId result, ValueId next) {
    return !call.has_result || !steps_[call.op].returns || call.result == result ? static_cast<StateId>(next)
                                                                                 : kIllegal;
  };
  const auto truth = [](bool holds) { return holds ? ValueId::yes : ValueId::no; };
  switch (steps_[call.op].effect) {
    case Effect::read:
    case Effect::none:
      return gives(now, now);
    case Effect::contains:
      return gives(truth(now != ValueId::nil), now);
    case Effect::write:
      return gives(now, call.args[0]);
    case Effect::set_unless_nil:
      return gives(now, call.args[0] == ValueId::nil ? now : call.args[0]);
    case Effect::cas:
      return gives(truth(now == call.args[0]), now == call.args[0] ? call.args[1] : now);
    case Effect::put:
      return gives(now, call.args[1]);
    case Effect::erase:
      return gives(now, ValueId::nil);
    case Effect::add:
      return gives(truth(now == ValueId::nil), ValueId::yes);
    case Effect::remove:
      return gives(truth(now != ValueId::nil), ValueId::nil);
  }
  return kIllegal;
}

/// A result can make an observer. A failed cas, add or remove, a removal that found nothing, a put that returned the
/// value that it wrote, and a cas from a value to itself change no state in which they give that result. A call with no
/// result could have done anything, so it counts only if its operation never writes.
bool CellModel::observes(const Call& call) const {
  const auto [effect, returns] = steps_[call.op];
  if (effect == Effect::read || effect == Effect::contains || effect == Effect::none) return true;
  if (!returns || !call.has_result) return false;
  if (effect == Effect::erase) return call.result == ValueId::nil;
  if (effect == Effect::put) return call.result == call.args[1];
  return call.result == ValueId::no || (effect == Effect::cas && call.args[0] == call.args[1]);
}

TextModel::TextModel(const AnySpec& spec, const History& history, const std::string& initial)
    : history_(history), get_(spec.find("get").value_or(0)), put_(spec.find("put").value_or(0)) {
  absl::flat_hash_set<ValueId> seen;
  for (const Call& call : history.calls) {
    if (call.op != get_ || !call.has_result || !seen.insert(call.result).second) continue;
    if (const Value read = history.values->value(call.result); read.is(Value::Kind::string))
      reads_.push_back(read.string());
  }
  std::ranges::sort(reads_);
  initial_ = extend(kEmpty, initial);
}

/// Unread strings are one state. An append only lengthens a string, so one that starts no value that was read cannot
/// become such a value. From all of these strings the same calls are legal: any append, any put, and no get that has a
/// result. Merging them therefore changes no verdict, and spares the search the orders of the appends.
StateId TextModel::extend(StateId state, std::string_view suffix) {
  if (state == kUnread || suffix.empty()) return state;
  if (reads_.empty()) return kUnread;
  const std::string text = reads_[prefixes_[state].first].substr(0, prefixes_[state].length).append(suffix);
  const auto first = std::ranges::lower_bound(reads_, text);
  if (first == reads_.end() || !first->starts_with(text)) return kUnread;
  const Prefix prefix{static_cast<std::uint32_t>(first - reads_.begin()), static_cast<std::uint32_t>(text.size())};
  const auto [entry, added] = ids_.try_emplace({prefix.first, prefix.length}, static_cast<StateId>(prefixes_.size()));
  if (added) prefixes_.push_back(prefix);
  return entry->second;
}

/// An unseen append goes first. Wherever a witness has an append whose text no read contains, no get with a result
/// comes between it and the next put, so taking it out changes no result. Putting it here changes none either, as the
/// string is unread already. When the scan's allowance runs out the answer is no, which only prunes less.
bool TextModel::vanishes(StateId state, const Call& call) {
  if (state != kUnread || call.op == get_ || call.op == put_) return false;
  const auto [known, added] = never_read_.try_emplace(call.args[1], false);
  if (added && bytes_to_scan_ > 0) {
    const Value text = history_.values->value(call.args[1]);
    known->second = text.is(Value::Kind::string) && std::ranges::none_of(reads_, [&](const std::string& read) {
                      bytes_to_scan_ -= std::ssize(read);
                      return read.find(text.string()) != std::string::npos;
                    });
  }
  return known->second;
}

StateId TextModel::step(StateId state, const Call& call, std::uint64_t /*placed*/) {
  if (call.op == get_ && !call.has_result) return state;
  const StateId from = call.op == get_ || call.op == put_ ? kEmpty : state;
  const ValueId text = call.op == get_ ? call.result : call.args[1];
  const auto [known, added] = extended_.try_emplace({from, text}, kIllegal);
  if (added) {
    if (const Value value = history_.values->value(text); value.is(Value::Kind::string))
      known->second = extend(from, value.string());
  }
  return call.op != get_ || known->second == state ? known->second : kIllegal;
}

}  // namespace adjusted
