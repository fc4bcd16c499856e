// The life of an execution: set-up or a snapshot of it, the threads, tear-down and the verdict.
#include "checker/machine/machine.hpp"

#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

/// In plain accesses.
constexpr std::uint64_t kCallWork = 12;

template <std::destructible... Parts>
void show_to_hooks(Parts&... parts) {
  ((running<Parts> = &parts), ...);
}

}  // namespace

Machine::Machine(const Target& target, const Scenario& scenario, Settings settings, Prefixes* prefixes)
    : target_(target),
      scenario_(scenario),
      threads_(scenario.threads.size()),
      execution_(threads_, std::move(settings)),
      trace_(target.module, threads_),
      waits_(execution_, threads_, trace_),
      loops_(target, execution_, threads_, trace_, waits_),
      memory_(target.module, execution_, threads_, trace_, locations_, loops_),
      atomics_(target.module, execution_, threads_, trace_, locations_, waits_, loops_, memory_),
      allocator_(target.module, execution_, threads_, trace_, loops_, memory_, atomics_),
      clocks_(execution_, threads_, loops_),
      foreign_(target, execution_, threads_, trace_, memory_),
      client_(target, scenario, execution_, threads_, trace_, loops_, memory_, atomics_),
      judge_(target, scenario),
      prefixes_(prefixes) {}

Machine::~Machine() { target_.module.restore(target_.module.as_loaded(), threads()); }

Snapshot Machine::snapshot() const {
  return {target_.module.snapshot(), threads_.save(), allocator_.save(), clocks_.save()};
}

void Machine::restore(const Snapshot& snapshot) {
  target_.module.restore(snapshot.memory, threads());
  threads_.restore(snapshot.threads);
  allocator_.restore(snapshot.freed);
  memory_.restart();
  atomics_.restart();
  clocks_.restore(snapshot.clock);
  waits_.restart();
  loops_.restart();
}

void Machine::run_sequentially(const std::function<void()>& body) {
  threads_.fibers().reset(0, [this, &body] {
    body();
    switch_to_host();
  });
  execution_.note_step();
  threads_.fibers().switch_to(0);
}

void Machine::run_prefix() {
  constexpr std::size_t shortest_kept = 8;
  constexpr std::size_t most_kept = 8;
  const Calls& calls = scenario_.before;
  const bool shared = prefixes_ != nullptr && !trace_.on() && calls.size() >= shortest_kept;
  const auto fits = [&](const Prefix& prefix) {
    return prefix.reuse_addresses == settings().reuse_addresses && prefix.calls == calls &&
           (prefix.threads == threads() || !target_.subject.attach);
  };
  if (const auto known = shared ? std::ranges::find_if(*prefixes_, fits) : Prefixes::iterator();
      shared && known != prefixes_->end()) {
    restore(known->snapshot);
    client_.restore(known->client);
    judge_.start_from(known->judged);
    return charge(kCallWork / 2 * calls.size());
  }
  client_.make_object_and_prefix();
  charge(2 * kCallWork * calls.size());
  const Judge::Start judged = judge_.start_after(records().first(calls.size()));
  judge_.start_from(judged);
  if (!shared) return;
  if (prefixes_->size() == most_kept) prefixes_->pop_back();
  prefixes_->push_front({calls, threads(), settings().reuse_addresses, snapshot(), client_.save(), judged});
}

void Machine::set_up() {
  start_.reset();
  start_mode_ = {trace_.on(), settings().reuse_addresses};
  restore({target_.module.as_loaded(), {{}, Module::key_destructors}, {}, {}});
  client_.restore({});
  run_sequentially([this] {
    run_prefix();
    execution_.watch(nullptr);
    client_.make_handles();
    start_ = snapshot();
  });
}

bool Machine::begin(Engine& engine) {
  show_to_hooks(target_.module, threads_, execution_, trace_, waits_, loops_, memory_, atomics_, allocator_, clocks_,
                foreign_);
  execution_.begin(engine);
  charge(kCallWork * (scenario_.calls() - scenario_.before.size() + 2));
  locations_.clear();
  trace_.clear();
  if (!start_ || start_mode_ != std::pair(trace_.on(), settings().reuse_addresses)) set_up();
  if (!start_) return false;
  constexpr std::size_t bytes_restored_per_unit = 512;
  charge(start_->memory.heap.bytes() / bytes_restored_per_unit);
  restore(*start_);
  client_.restart();
  trace_.clear();
  execution_.note_step();
  return true;
}

void Machine::run_thread(ThreadId thread) {
  execution_.engine().start_thread();
  client_.run_thread(thread);
}

void Machine::finish() {
  if (stopped() != Stop::none) return;
  for (Region thread = 1; thread <= threads(); ++thread) {
    if (!threads_.finished(thread)) return waits_.report_stuck();
  }
  allocator_.look_for_sharing();
  run_sequentially([this] { client_.tear_down(); });
  if (stopped() != Stop::none || execution_.simulating()) return;
  if (!judge_.linearizable(records()))
    return fail(Verdict::not_linearizable, "no order of the calls explains their results");
  allocator_.check_leaks();
}

Violation Machine::violation() const {
  Violation whole = execution_.violation();
  whole.settings = execution_.settings();
  whole.calls.assign(records().begin(), records().end());
  whole.steps = trace_.steps();
  return whole;
}

}  // namespace adjusted
