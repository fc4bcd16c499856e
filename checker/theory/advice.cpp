// Tries each of the library's objects against the calls of a history.
#include "checker/theory/advice.hpp"

#include "checker/core/text.hpp"

namespace adjusted::theory {
namespace {

std::vector<Candidate> library_for(const AnySpec& spec) {
  using namespace access;
  std::vector<Candidate> found;
  const auto offer = [&](bool applies, std::string_view name, Access map, std::string_view type,
                         std::string_view header) {
    if (applies) found.push_back({{find_spec(name), map}, type, header, ""});
  };
  const auto is = [&](Family family) { return spec.family == family; };
  offer(is(Family::counter), "C3", cwsr, "Counter", "adjusted/counter.hpp");
  offer(is(Family::counter), "C1", all, "AtomicCounter", "adjusted/baselines.hpp");
  offer(is(Family::set), "S3", cwmr, "GrowOnlySet", "adjusted/grow_only_set.hpp");
  offer(is(Family::set), "S1", swmr, "SwmrSet", "adjusted/swmr_set.hpp");
  offer(is(Family::set), "S2", cwmr, "SegmentedSet", "adjusted/segmented_set.hpp");
  offer(is(Family::set), "S1", all, "LockedSet", "adjusted/baselines.hpp");
  offer(is(Family::queue), spec.name, swsr, "SpscQueue", "adjusted/spsc_queue.hpp");
  offer(is(Family::queue), spec.name, mwsr, "MpscQueue", "adjusted/mpsc_queue.hpp");
  const bool reference = is(Family::reference) || spec.name == "R2";
  offer(reference, "R2", swmr, "SwmrWriteOnceRef", "adjusted/write_once_ref.hpp");
  offer(reference, "R2", all, "WriteOnceRef", "adjusted/write_once_ref.hpp");
  offer(reference, "R1", swmr, "SwmrRef", "adjusted/swmr_ref.hpp");
  offer(reference, "R1", all, "LockedRef", "adjusted/baselines.hpp");
  offer(is(Family::map), "M1", swmr, "SwmrHashMap", "adjusted/swmr_hash_map.hpp");
  offer(is(Family::map), "M1", cwmr.owned_keys(), "OwnedMap", "adjusted/owned_map.hpp");
  offer(is(Family::map), "M2", cwmr, "HashSegmentedMap", "adjusted/hash_segmented_map.hpp");
  offer(is(Family::map), "M1", cwmr, "SegmentedHashMap", "adjusted/segmented_hash_map.hpp");
  offer(spec.name == "ordered-map", spec.name, swmr, "SwmrSkipListMap", "adjusted/swmr_skip_list_map.hpp");
  offer(spec.name == "list", spec.name, swmr, "SwmrList", "adjusted/swmr_list.hpp");
  return found;
}

/// Runs the witness through both specs. The candidate must reach the same states, and give every result that was used.
void try_candidate(const AnySpec& spec, const History& history, std::span<const CallId> witness, Candidate& candidate,
                   Budget& budget) {
  AnySpec& offered = candidate.object.spec;
  if (const std::optional<Value> initial = spec.initial->value()) set_initial(offered, *initial);
  const auto rule_out = [&](CallId id, const std::string& why) {
    candidate.obstacle = describe(spec, history, id) + " " + why;
    candidate.line = history.calls[id].line;
  };
  History translated = history;
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const std::optional<std::uint16_t> op = find_operation(offered, spec.operations[history.calls[id].op].name);
    if (!op) return rule_out(id, "is no operation of " + offered.name);
    translated.calls[id].op = *op;
  }
  std::map<std::pair<ValueId, ValueId>, std::array<std::unique_ptr<AnyState>, 2>> states;
  for (const CallId id : witness) {
    budget.poll();
    const Call& call = history.calls[id];
    auto& [general, adjusted] = states[{history.objects.empty() ? ValueId::nil : history.objects[id],
                                        spec.keyed() ? call.args[0] : ValueId::nil}];
    if (!general) std::tie(general, adjusted) = std::pair(spec.initial->clone(), offered.initial->clone());
    apply(spec, *general, history.invocation(spec, call));
    apply(offered, *adjusted, translated.invocation(offered, translated.calls[id]));
    if (offered.name != spec.name && spec.family != Family::queue && general->value() != adjusted->value())
      return rule_out(id, "would have no effect in " + offered.name);
    const bool uses_result = spec.operations[call.op].returns && call.has_result && call.result_used;
    if (uses_result && !offered.operations[translated.calls[id].op].returns) return rule_out(id, "uses its result");
  }
  if (const std::optional<PermissionViolation> broken =
          check_permissions(offered, translated, candidate.object.map, budget)) {
    candidate.obstacle = broken->message;
    candidate.line = history.calls[broken->call].line;
  }
}

}  // namespace

Advice advise(const AnySpec& spec, const History& history, std::span<const CallId> witness, Budget& budget) {
  Advice advice;
  const auto breach_of = [&](Access map) {
    const std::optional<PermissionViolation> broken = check_permissions(spec, history, map, budget);
    return broken ? broken->message : "";
  };
  advice.writes_do_not_commute = breach_of(access::cwmr);
  if (spec.keyed()) advice.keys_have_no_owners = breach_of(access::all.owned_keys());
  advice.operations.resize(spec.operations.size());
  for (const Call& call : history.calls) {
    OperationUse& use = advice.operations[call.op];
    ++use.calls;
    use.results_used += spec.operations[call.op].returns && call.has_result && call.result_used ? 1 : 0;
    use.threads.insert(call.thread);
    (spec.operations[call.op].role == Role::writer ? advice.writers : advice.readers).insert(call.thread);
  }
  for (Candidate& candidate : library_for(spec)) {
    try_candidate(spec, history, witness, advice.candidates.emplace_back(std::move(candidate)), budget);
    if (advice.candidates.back().obstacle.empty()) break;
  }
  return advice;
}

}  // namespace adjusted::theory
