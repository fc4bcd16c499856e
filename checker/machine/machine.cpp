// The life of an execution: set-up or a snapshot of it, the threads, tear-down and the verdict.
#include "checker/machine/machine.hpp"

#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

/// In plain accesses.
constexpr std::uint64_t kCallWork = 12;
constexpr std::size_t kBytesRestoredPerUnit = 512;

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
      lives_(execution_, threads_, trace_, locations_, waits_, loops_, memory_, atomics_),
      program_(target, execution_, threads_, trace_, atomics_, lives_),
      judge_(target, scenario),
      client_(target, scenario, execution_, threads_, trace_, loops_, atomics_, lives_, judge_),
      prefixes_(prefixes) {
  execution_.settings().hosted |= target.is_program();
  arrange_threads();
}

void Machine::arrange_threads() {
  threads_.arrange(settings().hosted, settings().parents.size());
  if (hosted()) Heap::instance().guard_stacks(threads() + 1U);
}

void Machine::trace(bool on) {
  trace_.turn(on);
  if (on && program_.exists() && !debugger) output_.emplace();
}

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
  lives_.restart();
  program_.restart();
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
                foreign_, lives_, program_);
  execution_.begin(engine);
  charge(kCallWork * (scenario_.calls() - scenario_.before.size() + 2));
  locations_.clear();
  trace_.clear();
  if (hosted()) {
    restore({target_.module.as_loaded(), {{}, Module::key_destructors}, {}, {}});
    client_.restore({});
    client_.restart();
    charge(target_.module.as_loaded().data.size() / kBytesRestoredPerUnit + kCallWork * scenario_.before.size());
    execution_.note_step();
    trace_.begin_steps();
    return true;
  }
  if (!start_ || start_mode_ != std::pair(trace_.on(), settings().reuse_addresses)) set_up();
  if (!start_) return false;
  charge(start_->memory.heap.bytes() / kBytesRestoredPerUnit);
  restore(*start_);
  client_.restart();
  trace_.clear();
  trace_.begin_steps();
  execution_.note_step();
  return true;
}

void Machine::host_object() {
  client_.make_object_and_prefix();
  judge_.start_anew(records().first(scenario_.before.size()));
  execution_.watch(nullptr);
  client_.make_handles();
  for (ThreadId client = 0; client < threads_.clients(); ++client) {
    const auto make_calls = [this, client] {
      client_.run_thread(client);
      return Address{0};
    };
    lives_.start(threads_.region_of_client(client), make_calls, 0);
  }
  for (ThreadId client = 0; client < threads_.clients(); ++client) lives_.join(threads_.region_of_client(client), 0);
  client_.tear_down();
}

void Machine::run_thread(ThreadId thread) {
  if (hosted() && thread != 0) lives_.serve();
  execution_.engine().start_thread();
  if (!hosted()) {
    client_.run_thread(thread);
    lives_.destroy_locals();
  } else if (program_.exists()) {
    program_.run();
  } else {
    host_object();
  }
  threads_.finish();
}

bool Machine::main_is_over() const {
  return program_.exists() ? program_.has_exited() : hosted() && threads_.finished(Threads::kMain);
}

/// Idle workers, and calls that wait by polling, never end. Their loops are already a bound of the search, and so is
/// leaving them once nothing new has happened for many laps.
bool Machine::is_at_rest() {
  if (!main_is_over() && !client_.only_waiting_calls_are_left()) return false;
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    if (!threads_.finished(thread + 1U) && !waits_.is_waiting(thread) && !loops_.is_resting(thread)) return false;
  }
  return main_is_over() || !judge_.linearizable(records()) || judge_.lost_wake_up(records()) == nullptr;
}

bool Machine::judge_history() {
  if (program_.exists() || execution_.simulating() || execution_.recording()) return false;
  if (judge_.linearizable(records())) return true;
  fail(Verdict::not_linearizable, "no order of the calls explains their results");
  return false;
}

/// The object is not destroyed while calls wait in it, and a thread that outlives it may hold blocks, so there is no
/// check for leaks here.
void Machine::finish_with_threads_left() {
  allocator_.look_for_sharing();
  if (!main_is_over() && !client_.only_waiting_calls_are_left()) return waits_.report_stuck();
  if (!judge_history() || main_is_over()) return;
  const std::string* lost = judge_.lost_wake_up(records());
  if (lost == nullptr) return;
  if (waits_.any_counts()) return waits_.report_stuck();
  std::vector<Step> details;
  for (Region thread = 1; thread <= threads(); ++thread) {
    if (threads_.is_client(thread) && !threads_.finished(thread)) details.push_back(waits_.describe(thread));
  }
  execution_.fail(Verdict::deadlock, "a wake-up is lost: " + *lost, std::move(details));
}

/// A thread that waits on a value which has since been overwritten, or whose wait has a deadline, is not stuck. The
/// search has the execution in which it reads the newer value or times out, so this one is dropped.
void Machine::finish() {
  if (stopped() != Stop::violation && !trace_.on() && loops_.first_laps().is_refuted()) return stop(Stop::restart);
  const bool goes_round = stopped() == Stop::violation && execution_.violation().verdict == Verdict::livelock;
  if (goes_round && !settings().progress && (main_is_over() || client_.only_waiting_calls_are_left())) {
    execution_.acquit();
    return finish_with_threads_left();
  }
  if (stopped() != Stop::none) return;
  bool threads_left = false;
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    if (threads_.finished(thread + 1U)) continue;
    if (!waits_.is_stuck(thread) && !loops_.is_resting(thread)) return stop(Stop::discarded);
    threads_left = true;
  }
  if (threads_left) return finish_with_threads_left();
  allocator_.look_for_sharing();
  if (!hosted()) run_sequentially([this] { client_.tear_down(); });
  if (stopped() == Stop::none && judge_history()) allocator_.check_leaks();
}

Violation Machine::violation() const {
  Violation whole = execution_.violation();
  whole.settings = execution_.settings();
  whole.calls.assign(records().begin(), records().end());
  whole.steps = trace_.steps();
  whole.blocks = trace_.legend();
  if (output_) whole.output = output_->text();
  return whole;
}

}  // namespace adjusted
