// Calls the subject's bindings, and works out which calls precede which.
#include "checker/machine/client.hpp"

#include <fmt/core.h>

#include <adjusted/specs/thrown.hpp>

#include "checker/core/text.hpp"
#include "checker/machine/running.hpp"

namespace adjusted {
namespace {

/// Under the real-time order every return adds to this word with release, and every call reads it with acquire.
constexpr Address kReturns = 8;
constexpr AtomicOp kCallBegins = {
    .kind = OpKind::load, .order = MemoryOrder::acquire, .size = 8, .harness = true, .address = kReturns};
constexpr AtomicOp kCallReturns = {
    .kind = OpKind::add, .order = MemoryOrder::release, .size = 8, .harness = true, .address = kReturns, .operand = 1};

class CallExchange final : public binding::Exchange {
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

}  // namespace

Client::Client(const Target& target, const Scenario& scenario, Execution& execution, Threads& threads, Trace& trace,
               Loops& loops, Atomics& atomics, Lives& lives, Judge& judge)
    : target_(target),
      scenario_(scenario),
      execution_(execution),
      threads_(threads),
      trace_(trace),
      loops_(loops),
      atomics_(atomics),
      lives_(lives),
      judge_(judge),
      wary_(is_wary(target.spec)),
      records_(scenario.calls()),
      calls_(threads.count() + 1U) {
  for (ThreadId thread = 0; thread < threads.clients(); ++thread) {
    first_call_.push_back(scenario.before.size() + spans_.size());
    spans_.resize(spans_.size() + scenario.threads[thread].size(), {thread});
  }
}

template <std::invocable Code>
void Client::guarded(const Code& code) {
  if (lives_.run(code)) execution_.fail(Verdict::crash, "a call ends the thread that made it");
}

void Client::make_object_and_prefix() {
  guarded([&] { object_ = (*target_.subject.make)(); });
  trace_.name_object(address_of(object_));
  make_calls(scenario_.before, 0);
  clock_after_prefix_ = clock_;
}

void Client::make_handles() {
  handles_.clear();
  for (ThreadId thread = 0; thread < threads_.clients() && target_.subject.attach_before_start; ++thread)
    handles_.push_back(attach(scenario_.threads[thread], thread));
}

void Client::run_thread(ThreadId thread) { make_calls(scenario_.threads[thread], first_call_[thread]); }

bool Client::only_waiting_calls_are_left() const {
  bool some = false;
  for (ThreadId thread = 0; thread < threads_.clients(); ++thread) {
    if (threads_.finished(threads_.region_of_client(thread))) continue;
    const std::optional<std::size_t> call = calls_[threads_.region_of_client(thread)];
    if (!call || !target_.spec.operations[scenario_.threads[thread][*call - first_call_[thread]].op].waits)
      return false;
    some = true;
  }
  return some;
}

void Client::tear_down() {
  for (binding::Instance* handle : handles_) destroy(handle);
  make_calls(scenario_.after, records_.size() - scenario_.after.size());
  destroy(object_);
  lives_.destroy_locals();
}

Client::Saved Client::save() const {
  return {{records_.begin(), records_.begin() + std::ssize(scenario_.before)}, object_, clock_after_prefix_};
}

void Client::restore(const Saved& saved) {
  std::ranges::fill(records_, CallRecord());
  std::ranges::copy(saved.records, records_.begin());
  object_ = saved.object;
  calls_.resize(threads_.count() + 1U);
  trace_.name_object(address_of(object_));
  clock_ = clock_after_prefix_ = saved.clock;
}

void Client::restart() {
  std::fill(records_.begin() + std::ssize(scenario_.before), records_.end(), CallRecord());
  std::ranges::fill(calls_, std::nullopt);
  clock_ = clock_after_prefix_;
}

binding::Instance* Client::attach(const Calls& calls, std::size_t index) {
  if (!target_.subject.attach) return nullptr;
  binding::Instance* state = nullptr;
  const Thread thread = thread_info(target_.spec, calls, index, threads_.clients());
  guarded([&] { state = (*target_.subject.attach)(*object_, thread); });
  return state;
}

void Client::destroy(binding::Instance* instance) {
  if (instance != nullptr) guarded([&] { delete instance; });
}

void Client::make_calls(const Calls& calls, std::size_t first) {
  if (calls.empty()) return;
  const bool concurrent = on_client();
  const bool attaches = !concurrent || handles_.empty();
  binding::Instance* state = attaches ? attach(calls, concurrent ? client() : threads_.clients()) : handles_[client()];
  for (std::size_t number = first; number < first + calls.size(); ++number) {
    if (concurrent || !wary_ || execution_.recording() || judge_.admits(number, records_)) {
      make_call(calls[number - first], number, state);
    } else if (execution_.watcher() != nullptr) {
      execution_.stop(Stop::discarded);
    }
  }
  if (attaches) destroy(state);
}

/// Only a call that has looked at a clock can have met a deadline.
void Client::check_giving_up(const Invocation& call, CallRecord& record) {
  const Operation& operation = target_.spec.operations[call.op];
  if (!operation.returns || (!record.result.is_nil() && record.result != false) || target_.may_fail[call.op]) return;
  record.gave_up = loops_.has_read_clock();
  if (record.gave_up || operation.waits_while || target_.spec.form == AnySpec::Form::own) return;
  execution_.fail(Verdict::assertion,
                  fmt::format("{} is said to wait, but returns {} with no deadline; if it may give up, add .may_fail",
                              show(target_.spec, call), show(record.result)));
}

/// A call precedes this one if its return happens before this point.
void Client::note_predecessors(std::size_t number) {
  const std::size_t first = scenario_.before.size();
  const ThreadId self = client();
  Engine& engine = execution_.engine();
  CallCounts& after = records_[number].after;
  if (number > first_call_[self]) after = records_[number - 1].after;
  for (ThreadId other = 0; other < threads_.clients(); ++other) {
    const auto thread = static_cast<ThreadId>(threads_.region_of_client(other) - 1);
    const auto precedes = [&](std::size_t i) {
      return records_[i].returned && (other == self || engine.seen_of(thread) >= spans_[i - first].end);
    };
    while (after[other] < scenario_.threads[other].size() && precedes(first_call_[other] + after[other]))
      ++after[other];
  }
  spans_[number - first].start = engine.now();
}

void Client::make_call(const Invocation& call, std::size_t number, binding::Instance* state) {
  CallRecord& record = records_[number];
  const bool concurrent = on_client() && !execution_.simulating();
  const bool real_time = concurrent && execution_.settings().order == Order::real_time;
  if (real_time) atomics_.perform_beside(kCallBegins, 0);
  if (concurrent) note_predecessors(number);
  record.started = true;
  record.start = clock_++;
  calls_[threads_.region()] = number;
  if (trace_.on()) trace_.add(0, show(target_.spec, call), Step::Kind::call);
  if (threads_.sequential()) execution_.note_step();
  Watcher* const watcher = execution_.watcher();
  if (watcher != nullptr) watcher->begin_call();
  const std::uint64_t work_before = execution_.work();

  CallExchange exchange(call, record.result);
  const Operation& operation = target_.spec.operations[call.op];
  guarded([&] {
    loops_.note_top_of_call(clear_stack_below());
    if (!operation.throws) return (*target_.perform[call.op])(*object_, state, exchange);
    try {
      (*target_.perform[call.op])(*object_, state, exchange);
    } catch (const ThreadExit&) {
      throw;
    } catch (...) {
      const InHarness own_memory;
      record.result = thrown_result();
    }
  });

  record.returned = true;
  record.end = clock_++;
  calls_[threads_.region()].reset();
  if (operation.waits) check_giving_up(call, record);
  Observations& seen = execution_.observations();
  if (target_.may_fail[call.op] || operation.waits)
    (has_failed(call, record, target_.may_fail) ? seen.failed : seen.succeeded).insert(call.op);
  if (watcher != nullptr && !watcher->end_call(record, execution_.work() - work_before, loops_.steps()))
    execution_.stop(Stop::discarded);
  if (concurrent) spans_[number - scenario_.before.size()].end = execution_.engine().now();
  if (trace_.on())
    trace_.add(0, operation.returns || !record.result.is_nil() ? "returns " + show(record.result, 60) : "returns",
               Step::Kind::response);
  if (real_time) atomics_.perform_beside(kCallReturns, 0);
}

}  // namespace adjusted
