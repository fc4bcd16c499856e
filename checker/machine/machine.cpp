#include "checker/machine/machine.hpp"

#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Under the real-time order every return adds to this word with release, and every call reads it with acquire.
constexpr Address kReturns = 8;

}  // namespace

class Machine::CallExchange final : public binding::Exchange {
 public:
  CallExchange(const Invocation& call, Value& result) : call_(call), result_(result) {}

  Int integer(std::size_t position) const override { return call_.args[position].integer(); }
  const Value& argument(std::size_t position) const override { return call_.args[position]; }
  void reply_integer(Int result) override { result_ = result; }
  void reply_boolean(bool result) override { result_ = result; }
  void reply(const Value& result) override {
    const InHarness own_memory;
    result_ = result;
  }

 private:
  const Invocation& call_;
  Value& result_;
};

Machine::Machine(const Target& target, const Scenario& scenario, Tuning tuning, Prefixes* prefixes)
    : target_(target),
      module_(target.module),
      scenario_(scenario),
      tuning_(std::move(tuning)),
      data_(reinterpret_cast<Address>(module_.data().data())),
      data_bytes_(module_.data().size()),
      prefixes_(prefixes),
      judge_(target, scenario),
      threads_(scenario.threads.size() + 1),
      records_(scenario.calls()),
      remarks_(threads_.size()) {
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    first_call_.push_back(scenario.before.size() + spans_.size());
    spans_.resize(spans_.size() + scenario.threads[thread].size(), {thread});
  }
}

Machine::~Machine() { module_.restore(module_.as_loaded(), threads()); }

template <std::invocable F>
void Machine::guarded(const F& code) {
  std::string thrown;
  try {
    return resume_subject(code);
  } catch (const std::exception& exception) {
    thrown = std::string(": ") + exception.what();
  } catch (...) {
    thrown = ", and it is no std::exception";
  }
  fail(Verdict::crash, "an exception escapes from the subject" + thrown);
}

void Machine::run_sequentially(std::function<void()> body) {
  fibers_.reset(0, std::move(body));
  work_at_last_step_ = work_;
  fibers_.switch_to(0);
}

void Machine::run_prefix() {
  constexpr std::size_t shortest_kept = 8;
  constexpr std::size_t most_kept = 8;
  const bool shared = prefixes_ != nullptr && !tracing_ && scenario_.before.size() >= shortest_kept;
  const auto fits = [&](const Prefix& prefix) {
    return prefix.reuse_addresses == tuning_.reuse_addresses && prefix.calls == scenario_.before &&
           (prefix.threads == threads() || !target_.subject.attach);
  };
  if (const auto known = shared ? std::ranges::find_if(*prefixes_, fits) : Prefixes::iterator();
      shared && known != prefixes_->end()) {
    module_.restore(known->memory, threads());
    self() = known->main;
    key_destructors_ = known->key_destructors;
    std::ranges::copy(known->records, records_.begin());
    instance_ = known->instance;
    clock_ = known->clock;
    judge_.start_from(known->judged);
    work_ += kCallWork / 2 * scenario_.before.size();
    return;
  }
  guarded([&] { instance_ = (*target_.subject.make)(); });
  make_calls(scenario_.before, 0);
  work_ += 2 * kCallWork * scenario_.before.size();
  const Judge::Start judged = judge_.start_after(records().first(scenario_.before.size()));
  judge_.start_from(judged);
  if (!shared) return;
  if (prefixes_->size() == most_kept) prefixes_->pop_back();
  prefixes_->push_front({scenario_.before,
                         threads(),
                         tuning_.reuse_addresses,
                         module_.snapshot(),
                         self(),
                         key_destructors_,
                         {records_.begin(), records_.begin() + std::ssize(scenario_.before)},
                         instance_,
                         clock_,
                         judged});
}

void Machine::set_up() {
  run_prefix();
  watcher_ = nullptr;
  Start start;
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    start.states.push_back(target_.subject.attach_before_start ? attach(scenario_.threads[thread], thread) : nullptr);
  }
  start.memory = module_.snapshot();
  start.main = self();
  start.key_destructors = key_destructors_;
  start.clock = clock_;
  start_ = std::move(start);
  start_tuning_ = tuning_;
  start_traced_ = tracing_;
  switch_to_host();
}

bool Machine::begin(Engine& engine) {
  engine_ = &engine;
  stop_ = Stop::none;
  work_ += kCallWork * (records_.size() - scenario_.before.size() + 2);
  granules_.clear();
  objects_used_ = 0;
  if (!beside_.empty()) beside_.clear();
  step_of_write_.clear();
  for (std::string& remark : remarks_) remark.clear();
  if (!start_ || start_traced_ != tracing_ || start_tuning_.reuse_addresses != tuning_.reuse_addresses) {
    start_.reset();
    module_.restore(module_.as_loaded(), threads());
    std::ranges::fill(threads_, ThreadState());
    std::ranges::fill(records_, CallRecord());
    key_destructors_ = Module::key_destructors;
    steps_.clear();
    clock_ = 0;
    run_sequentially([this] { set_up(); });
    if (!start_) return false;
  }
  constexpr std::size_t bytes_restored_per_unit = 512;
  work_ += start_->memory.heap.bytes() / bytes_restored_per_unit;
  module_.restore(start_->memory, threads());
  threads_[0] = start_->main;
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    threads_[thread + 1U].reset(start_->states[thread]);
  }
  for (std::size_t i = scenario_.before.size(); i < records_.size(); ++i) records_[i] = {};
  key_destructors_ = start_->key_destructors;
  steps_.clear();
  clock_ = start_->clock;
  work_at_last_step_ = work_;
  return true;
}

binding::Instance* Machine::attach(const Calls& calls, std::size_t index) {
  if (!target_.subject.attach) return nullptr;
  binding::Instance* state = nullptr;
  const Thread thread = thread_info(target_.spec, calls, index, threads());
  self().spin.start_call();
  guarded([&] { state = (*target_.subject.attach)(*instance_, thread); });
  return state;
}

void Machine::destroy(binding::Instance* instance) {
  if (instance == nullptr) return;
  self().spin.start_call();
  guarded([&] { delete instance; });
}

void Machine::make_calls(const Calls& calls, std::size_t first) {
  if (calls.empty()) return;
  const bool attaches = sequential() || !target_.subject.attach_before_start;
  if (attaches) self().state = attach(calls, sequential() ? threads() : current());
  for (const Invocation& call : calls) make_call(call, first++);
  if (attaches) destroy(std::exchange(self().state, nullptr));
}

void Machine::make_call(const Invocation& call, std::size_t number) {
  CallRecord& record = records_[number];
  const bool concurrent = !sequential() && !simulating_;
  const bool real_time = concurrent && tuning_.order == Order::real_time;
  const std::size_t first = scenario_.before.size();
  if (real_time)
    atomic_beside(
        {.kind = OpKind::load, .order = MemoryOrder::acquire, .size = 8, .harness = true, .address = kReturns}, {});
  if (concurrent) {
    if (number > first_call_[current()]) record.after = records_[number - 1].after;
    for (ThreadId other = 0; other < threads(); ++other) {
      const auto precedes = [&](std::size_t i) {
        return records_[i].returned && (other == current() || engine_->seen_of(other) >= spans_[i - first].end);
      };
      std::uint16_t& count = record.after[other];
      while (count < scenario_.threads[other].size() && precedes(first_call_[other] + count)) ++count;
    }
    spans_[number - first].start = engine_->now();
  }
  record.started = true;
  record.start = clock_++;
  self().call = number;
  self().spin.start_call();
  if (tracing_) steps_.push_back(step(0, show(target_.spec, call), Step::Kind::call));

  if (sequential()) self().steps = 0;
  if (sequential()) work_at_last_step_ = work_;
  if (watcher_ != nullptr) watcher_->begin_call();
  const std::uint64_t work_before = work_;
  CallExchange exchange(call, record.result);
  binding::Instance* state = self().state;
  guarded([&] { (*target_.perform[call.op])(*instance_, state, exchange); });

  record.returned = true;
  record.end = clock_++;
  self().call.reset();
  if (target_.may_fail[call.op])
    (has_failed(call, record, target_.may_fail) ? observations_.failed : observations_.succeeded).insert(call.op);
  if (watcher_ != nullptr && !watcher_->end_call(record, work_ - work_before, self().steps)) stop(Stop::discarded);
  if (concurrent) spans_[number - first].end = engine_->now();
  if (tracing_) {
    steps_.push_back(step(0,
                          target_.spec.operations[call.op].returns ? "returns " + show(record.result, 60) : "returns",
                          Step::Kind::response));
  }
  if (real_time) {
    atomic_beside({.kind = OpKind::add,
                   .order = MemoryOrder::release,
                   .size = 8,
                   .harness = true,
                   .address = kReturns,
                   .operand = 1},
                  {});
  }
}

void Machine::end_thread() {
  ThreadState& thread = self();
  while (!thread.destructors.empty()) {
    const std::function<void()> destructor = std::move(thread.destructors.back());
    thread.destructors.pop_back();
    thread.spin.start_call();
    guarded(destructor);
  }
  for (const auto& [key, value] : std::exchange(thread.specifics, {})) {
    const auto destructor = key_destructors_.find(key);
    if (value != 0 && destructor != key_destructors_.end()) guarded([&, held = value] { destructor->second(held); });
  }
  thread.finished = true;
}

void Machine::run_thread(ThreadId thread) {
  engine_->start_thread();
  make_calls(scenario_.threads[thread], first_call_[thread]);
  end_thread();
}

void Machine::tear_down() {
  if (target_.subject.attach_before_start) {
    for (ThreadId thread = 0; thread < threads(); ++thread) destroy(threads_[thread + 1U].state);
  }
  make_calls(scenario_.after, records_.size() - scenario_.after.size());
  destroy(instance_);
  end_thread();
  switch_to_host();
}

void Machine::finish() {
  if (stop_ != Stop::none) return;
  if (!std::all_of(threads_.begin() + 1, threads_.end(), [](const ThreadState& thread) { return thread.finished; }))
    return report_stuck();
  run_sequentially([this] { tear_down(); });
  if (stop_ != Stop::none || simulating_) return;
  if (!judge_.linearizable(records_))
    return fail(Verdict::not_linearizable, "no order of the calls explains their results");
  check_leaks();
}

bool Machine::still_waiting(ThreadId thread) const {
  return std::ranges::all_of(threads_[thread + 1U].watches,
                             [](const auto& watch) { return watch.first->latest == watch.second; });
}

void Machine::report_stuck() {
  std::vector<Step> details;
  bool spins = false;
  bool counts = false;
  for (ThreadId thread = 0; thread < threads(); ++thread) {
    const ThreadState& state = threads_[thread + 1U];
    if (state.finished) continue;
    if (!state.wait || state.wait == Wait::timed || !still_waiting(thread)) return stop(Stop::discarded);
    spins |= state.wait == Wait::spin || state.wait == Wait::counting_spin;
    counts |= state.wait == Wait::counting_spin;
  }
  if (counts && tuning_.patience < Tuning::kGreatPatience) {
    tuning_.patience = Tuning::kGreatPatience;
    return stop(Stop::retuned);
  }
  for (std::size_t region = 1; region < threads_.size(); ++region) {
    if (!threads_[region].finished) details.push_back(describe_wait(region));
  }
  if (spins) return fail(Verdict::livelock, "a thread spins on values that no thread will change", std::move(details));
  fail(Verdict::deadlock, "every thread that has not finished is blocked", std::move(details));
}

void Machine::stop(Stop why) {
  stop_ = why;
  switch_to_host();
}

void Machine::fail(Verdict verdict, std::string message, std::vector<Step> details) {
  violation_.verdict = verdict;
  violation_.message = std::move(message);
  violation_.details = std::move(details);
  violation_.too_long = verdict == Verdict::undecided;
  stop(Stop::violation);
}

Violation Machine::violation() const {
  Violation whole = violation_;
  whole.tuning = tuning_;
  whole.calls = records_;
  whole.steps = steps_;
  return whole;
}

}  // namespace adjusted
