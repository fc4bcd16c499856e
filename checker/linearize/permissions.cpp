// Tracks which threads have which roles and keys, and tests whether their writes commute.
#include "checker/linearize/permissions.hpp"

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {

std::vector<Reached> reachable_states(const AnySpec& spec, std::span<const Invocation> calls, std::size_t depth,
                                      std::size_t limit) {
  if (!spec.initial->equals(*spec.initial->clone())) {
    refuse("the states of spec {} cannot be compared; give its class a defaulted operator==", spec.name);
  }
  std::vector<Reached> states = {{spec.initial, {}}};
  for (std::size_t next = 0; next < states.size() && states[next].path.size() < depth; ++next) {
    for (const Invocation& call : calls) {
      if (states.size() == limit) return states;
      Reached reached{nullptr, states[next].path};
      std::unique_ptr<AnyState> state = states[next].state->clone();
      apply(spec, *state, call);
      if (std::ranges::any_of(states, [&](const Reached& known) { return known.state->equals(*state); })) continue;
      reached.state = std::move(state);
      reached.path.push_back(call);
      states.push_back(std::move(reached));
    }
  }
  return states;
}

bool commute(const AnySpec& spec, const Invocation& a, const Invocation& b) {
  if (spec.keyed() && a.args[0] != b.args[0]) return true;
  std::vector<Invocation> calls = {a, b};
  for (std::uint16_t op = 0; op < static_cast<std::uint16_t>(spec.operations.size()); ++op) {
    if (spec.operations[op].read_only) continue;
    for (Invocation call : invocations_of(spec, op, 2)) {
      if (spec.keyed()) call.args[0] = a.args[0];
      calls.push_back(call);
      if (call.args.empty() || spec.keyed() || spec.operations[op].check != nullptr ||
          !call.args[0].is(Value::Kind::integer))
        continue;
      for (const Invocation* given : {&a, &b}) {
        for (const Value& arg : given->args) calls.emplace_back(call).args[0] = arg;
      }
    }
  }
  return std::ranges::all_of(reachable_states(spec, calls, 3, 200), [&](const Reached& from) {
    const std::unique_ptr<AnyState> one = from.state->clone();
    const std::unique_ptr<AnyState> other = from.state->clone();
    const Value a_first = apply(spec, *one, a);
    const Value b_first = apply(spec, *other, b);
    return apply(spec, *one, b) == b_first && apply(spec, *other, a) == a_first && one->equals(*other);
  });
}

void Permissions::restart() {
  writer_.reset();
  reader_.reset();
  owners_.clear();
  writes_.clear();
}

std::optional<Permissions::Breach> Permissions::check_commuting(std::uint32_t thread, const Invocation& call) {
  auto& writes = writes_[spec_->keyed() ? call.args[0] : Value()];
  const auto same = writes.find(call);
  if (same != writes.end() && std::ranges::count(same->second, thread, &Use::thread) > 0) return std::nullopt;
  const auto key_owner = spec_->keyed() ? owners_.find(call.args[0]) : owners_.end();
  if (key_owner != owners_.end() && key_owner->second.thread == thread) return std::nullopt;
  for (const auto& [earlier, uses] : writes) {
    const auto other = std::ranges::find_if(uses, [&](const Use& use) { return use.thread != thread; });
    if (other == uses.end()) continue;
    const auto [known, added] = commutes_.try_emplace({earlier, call});
    if (added) known->second = commute(*spec_, earlier, call);
    if (!known->second) return Breach{"the writes of different threads must commute", other->number};
  }
  return std::nullopt;
}

std::optional<Permissions::Breach> Permissions::admit(std::uint32_t thread, const Invocation& call,
                                                      std::uint32_t number) {
  const Operation& operation = spec_->operations[call.op];
  if (access_.rule != nullptr && !access_.rule(static_cast<int>(thread), operation.name)) {
    return Breach{fmt::format("thread {} may not call {}", thread + 1, operation.name), std::nullopt};
  }
  const Use use{thread, number};
  if (operation.role == Role::reader) {
    if (access_.readers == Access::Readers::single && reader_ && reader_->thread != thread) {
      return Breach{"only one thread may read", reader_->number};
    }
    reader_ = reader_.value_or(use);
    return std::nullopt;
  }
  if (access_.writers == Access::Writers::single && writer_ && writer_->thread != thread) {
    return Breach{"only one thread may write", writer_->number};
  }
  const bool commuting = access_.writers == Access::Writers::commuting;
  const bool tracks_keys = !call.args.empty() && (access_.keys_are_owned || (commuting && spec_->keyed()));
  const auto owner = tracks_keys ? owners_.find(call.args[0]) : owners_.end();
  const bool shared_key = owner != owners_.end() && owner->second.thread != thread;
  if (shared_key && access_.keys_are_owned)
    return Breach{"each key may have only one writing thread", owner->second.number};
  if (commuting) {
    if (std::optional<Breach> breach = check_commuting(thread, call)) return breach;
    std::vector<Use>& uses = writes_[spec_->keyed() ? call.args[0] : Value()][call];
    if (uses.empty() || (uses.size() == 1 && uses[0].thread != thread)) uses.push_back(use);
  }
  if (shared_key) owner->second.thread = kNever;
  if (tracks_keys) owners_.try_emplace(call.args[0], use);
  writer_ = writer_.value_or(use);
  return std::nullopt;
}

std::optional<PermissionViolation> check_permissions(const AnySpec& spec, const History& history, Access access,
                                                     Budget& budget) {
  const bool free_for_all = access.writers == Access::Writers::multiple && access.readers == Access::Readers::multiple;
  if (free_for_all && !access.keys_are_owned && access.rule == nullptr) return std::nullopt;
  if (history.threads.empty())
    refuse("this format does not say which thread made a call, so no permission map can be checked");
  std::map<ValueId, Permissions> by_object;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    budget.poll();
    const Call& call = history.calls[id];
    Permissions& permissions =
        by_object.try_emplace(history.objects.empty() ? ValueId::nil : history.objects[id], spec, access).first->second;
    const std::optional<Permissions::Breach> breach =
        permissions.admit(call.thread, history.invocation(spec, call), id);
    if (!breach) continue;
    const std::string other = breach->other ? ", and it clashes with " + describe(spec, history, *breach->other) : "";
    return PermissionViolation{
        id, fmt::format("{} breaks the map {}: {}{}", describe(spec, history, id), access.name, breach->rule, other)};
  }
  return std::nullopt;
}

}  // namespace adjusted
