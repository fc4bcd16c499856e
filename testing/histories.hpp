// Seeded random histories, for tests and benchmarks.
#pragma once

#include <numeric>
#include <random>

#include "checker/history/history.hpp"

namespace adjusted::testing {

struct HistoryShape {
  std::size_t calls = 8;
  std::uint32_t threads = 3;
  int keys = 2;
  /// Whether the last argument of every write is new, as the monitors need.
  bool distinct = false;
  /// In percent.
  unsigned pending = 0;
  /// Empty for all of the spec's.
  std::vector<std::uint16_t> operations;
};

/// A linearizable history: each call takes effect at a random moment while it is open, and a pending one perhaps never.
inline History random_history(const AnySpec& spec, HistoryShape shape, std::mt19937_64& random) {
  if (shape.operations.empty()) {
    shape.operations.resize(spec.operations.size());
    std::iota(shape.operations.begin(), shape.operations.end(), 0);
  }
  History history;
  for (std::uint32_t t = 0; t < shape.threads; ++t) history.threads.push_back("process " + std::to_string(t));
  struct Open {
    CallId id;
    Invocation call;
    bool applied = false;
  };
  std::vector<std::optional<Open>> open(shape.threads);
  const std::unique_ptr<AnyState> state = spec.initial->clone();
  std::size_t busy = 0;
  for (Time now = 0; history.calls.size() < shape.calls || busy > 0;) {
    const auto thread = static_cast<std::uint32_t>(random() % shape.threads);
    std::optional<Open>& slot = open[thread];
    if (!slot && history.calls.size() < shape.calls) {
      Invocation call{shape.operations[random() % shape.operations.size()], {}};
      const Operation& operation = spec.operations[call.op];
      for (const Domain& domain : operation.parameters) {
        call.args.push_back(!domain.values.empty() ? domain.values[random() % domain.values.size()]
                                                   : Value(random() % static_cast<unsigned>(shape.keys) + 1));
      }
      const bool has_value = call.args.size() > (spec.keyed() ? 1 : 0) && !operation.read_only &&
                             operation.check == nullptr && call.args.back().is(Value::Kind::integer);
      if (shape.distinct && has_value) call.args.back() = history.calls.size() * 7919 % 10'000'019 + 1;
      const auto id = static_cast<CallId>(history.calls.size());
      history.set_arguments(history.calls.emplace_back(Call{
                                .thread = thread, .op = call.op, .has_result = false, .start = now++, .line = id + 1}),
                            call.args);
      slot = {id, std::move(call)};
      ++busy;
    } else if (slot && random() % 200 < shape.pending) {
      slot.reset();
      --busy;
    } else if (slot && !std::exchange(slot->applied, true)) {
      history.calls[slot->id].result = history.values->id(apply(spec, *state, slot->call));
    } else if (slot) {
      history.calls[slot->id].end = now++;
      history.calls[slot->id].has_result = true;
      slot.reset();
      --busy;
    }
  }
  return history;
}

/// Swaps two results of one operation, or changes one. The history may still be linearizable.
inline void corrupt(const AnySpec& spec, History& history, std::mt19937_64& random) {
  std::vector<Call*> answered;
  for (Call& call : history.calls) {
    if (call.has_result && spec.operations[call.op].returns) answered.push_back(&call);
  }
  if (answered.empty()) return;
  Call& one = *answered[random() % answered.size()];
  Call& other = *answered[random() % answered.size()];
  const Call& any = history.calls[random() % history.calls.size()];
  if (spec.operations[one.op].returns_boolean) {
    one.result = one.result == ValueId::yes ? ValueId::no : ValueId::yes;
  } else if (one.op == other.op && one.result != other.result) {
    std::swap(one.result, other.result);
  } else {
    one.result = spec.family == Family::counter ? history.values->id(static_cast<Int>(random() % 4))
                                                : any.args.at(spec.keyed() ? 1 : 0);
  }
}

}  // namespace adjusted::testing
