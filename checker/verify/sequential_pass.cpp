// Sends each sequence's profile from its child process as JSON.
#include "checker/verify/sequential_pass.hpp"

#include "checker/machine/crashes.hpp"
#include "checker/verify/json.hpp"
#include "checker/verify/own_spec.hpp"

namespace adjusted {
namespace {

/// The least and the greatest key; both 0 if there is none.
Json keys_in(const AnySpec& spec, std::span<const Invocation> calls) {
  std::set<Int> keys;
  for (const Invocation& call : calls) {
    for (std::size_t i = 0; i < call.args.size(); ++i) {
      const Domain::Kind kind = spec.operations[call.op].parameters[i].kind;
      if ((kind == Domain::Kind::key || kind == Domain::Kind::any_key) && call.args[i].is(Value::Kind::integer))
        keys.insert(call.args[i].integer());
    }
  }
  return keys.empty() ? Json() : Json::array({*keys.begin(), *keys.rbegin()});
}

std::string run_sequence(const BatchContext& context, DeepPlan& plan, std::size_t number) {
  start_own_spec(context.target, context.settings);
  isolate_subject(context.target.module);
  const Target& target = context.target;
  const Calls& calls = plan.sequence(number).calls();
  std::ranges::fill(target.module.marks(), 0);
  Profile made;
  try {
    made = profile(target, calls, context.settings, plan.work_for(number));
  } catch (const std::exception& problem) {
    made.searched.violation = violation_from(problem);
  }
  std::vector<std::uint64_t> features;
  for (const Feature& f : made.features)
    features.insert(features.end(),
                    {static_cast<std::uint64_t>(f.kind), f.id, f.calls, f.first, f.second, f.from, f.to, f.cost});
  const std::span<const Invocation> done = std::span(calls).first(made.calls);
  return dump(Json::array({made.calls, made.most_items, made.work, made.steps, made.related, made.per_thread_state,
                           made.searched, features, marked_blocks(target.module), keys_in(target.spec, done),
                           made.searched.violation ? Calls(done.begin(), done.end()) : Calls()}));
}

void take_in(const Json& json, SequentialPass& pass) {
  Profile& made = pass.profiles.emplace_back();
  std::vector<std::uint64_t> features;
  Blocks ran;
  Json keys;
  Calls calls;
  std::size_t next = 0;
  const auto take = [&](auto&... fields) { (json.at(next++).get_to(fields), ...); };
  take(made.calls, made.most_items, made.work, made.steps, made.related, made.per_thread_state, made.searched, features,
       ran, keys, calls);
  for (auto at = features.begin(); at != features.end();) {
    const auto small = [&] { return static_cast<std::uint32_t>(*at++); };
    made.features.push_back(
        {static_cast<Feature::Kind>(small()), *at++, small(), small(), small(), small(), small(), small()});
  }
  add_blocks(pass.ran, ran);
  if (!keys.is_null()) {
    const std::pair<Int, Int> range = keys;
    pass.keys = {std::min(range.first, pass.keys.value_or(range).first),
                 std::max(range.second, pass.keys.value_or(range).second)};
  }
  if (made.searched.violation) pass.failure = {std::move(calls), *std::exchange(made.searched.violation, {})};
}

/// A spec that has a size of its own may well crash beyond it, which is no fault of the subject's.
Violation cause_of_death(const Finished& child, const BatchContext& context, DeepPlan& plan, std::size_t number,
                         const Budget& budget) {
  Violation died = death_of(child);
  const Finished alone = run_job(budget, [&] {
    start_own_spec(context.target, context.settings);
    isolate_subject(context.target.module);
    return std::to_string(plan.sequence(number).calls().size());
  });
  if (alone.succeeded()) return died;
  died.verdict = Verdict::undecided;
  died.message =
      "the spec itself fails on a long sequence of calls; if it has a limit, state that with .most_items(n) or "
      ".arguments, or run with --shallow";
  return died;
}

}  // namespace

SequentialPass run_sequences(const BatchContext& context, DeepPlan& plan, const Budget& budget) {
  SequentialPass pass;
  const auto work = [&](std::size_t number) { return run_sequence(context, plan, number); };
  run_jobs(plan.sequences(), context.options.jobs, budget, work, [&](std::size_t number, const Finished& child) {
    const Json parsed = Json::parse(child.output, nullptr, false);
    if (child.succeeded() && parsed.is_array()) {
      take_in(parsed, pass);
    } else {
      pass.failure = {{}, cause_of_death(child, context, plan, number, budget)};
    }
    return !pass.failure;
  });
  return pass;
}

}  // namespace adjusted
