#pragma once

#include "checker/machine/fibers.hpp"
#include "checker/machine/granules.hpp"
#include "checker/machine/judge.hpp"
#include "checker/machine/spin.hpp"

namespace adjusted {

/// An atomic operation or a fence that a subject performed, for `audit`.
struct Site {
  OpKind kind = OpKind::load;
  MemoryOrder order = MemoryOrder::relaxed;
  MemoryOrder failure_order = MemoryOrder::relaxed;
  Frames frames;
};

/// What the machine has noticed over all the executions of a search.
struct Observations {
  std::set<std::string> warnings;
  /// A loop was cut short, so the search is bounded even if it finishes.
  bool loops_cut = false;
  /// A thread allocated a size that it had freed before.
  bool could_reuse = false;
  /// Threads have asked who they are, so equal calls do not make them interchangeable.
  bool threads_differ = false;
  bool weak_cas = false;
  /// The pairs of accesses whose races were accepted.
  std::set<std::pair<CodeOffset, CodeOffset>> suppressed;
  std::map<SiteId, Site> sites;
  /// Of the operations that may fail: those in which some call did, and those in which some call did not.
  std::set<std::uint16_t> failed;
  std::set<std::uint16_t> succeeded;
};

/// Is shown what the `before` calls do.
class Watcher {
 public:
  virtual ~Watcher() = default;
  virtual void begin_call() = 0;
  /// False to end the execution here.
  virtual bool end_call(const CallRecord& record, std::uint64_t work, std::uint64_t atomic_steps) = 0;
  /// `effect` is null unless the access is atomic.
  virtual void access(Address address, AccessKind kind, CodeOffset code, const Effect* effect) = 0;
  virtual void release(Address address, std::size_t size, CodeOffset code) = 0;
};

/// Runs one scenario of a subject, again and again, under an Engine. It is what the engines share: threads, memory,
/// locks, calls and every check but that of the memory model itself.
///
/// The object is made and the `before` calls run once, and each execution starts from a snapshot of that. While only
/// the sequential thread runs, atomics are ordinary memory and the engine is not asked.
class Machine {
 public:
  /// Why an execution stopped early.
  enum class Stop : std::uint8_t {
    none,
    violation,
    discarded,  ///< Another execution covers it.
    retuned     ///< The tuning has changed, and the search must start again.
  };
  enum class Wait : std::uint8_t { spin, counting_spin, mutex, lock, signal, timed };

  struct ThreadState {
    /// Return addresses, and a hash of the stack up to each.
    std::vector<std::pair<CodeOffset, SiteId>> stack;
    SpinDetector spin;
    binding::Instance* state = nullptr;
    Address thread_locals = 0;
    std::vector<std::function<void()>> destructors;
    std::map<unsigned, Address> specifics;
    unsigned keys_made = 0;
    /// Addresses and sizes.
    std::vector<std::pair<Address, std::size_t>> freed;
    std::uint64_t nanoseconds = 0;
    std::uint64_t draws = 0;
    std::uint64_t steps = 0;
    bool woke_spuriously = false;
    bool finished = false;
    std::optional<std::size_t> call;
    std::pair<const Location*, Word> last_read;
    /// While blocked: why, where, and the values that must change.
    std::optional<Wait> wait;
    Address waits_at = 0;
    std::vector<std::pair<const Location*, Word>> watches;

    /// Makes it a thread that has yet to start, and keeps the storage of its containers.
    void reset(binding::Instance* handles) {
      stack.clear();
      spin.start_call();
      state = handles;
      destructors.clear();
      specifics.clear();
      freed.clear();
      thread_locals = nanoseconds = draws = steps = keys_made = 0;
      woke_spuriously = finished = false;
      call.reset();
      wait.reset();
    }
  };

  /// The calls' positions in their threads' own orders of events.
  struct Span {
    ThreadId thread = 0;
    std::uint32_t start = 0;
    std::uint32_t end = 0;
  };

  /// Everything as the `before` calls left it.
  struct Prefix {
    Calls calls;
    ThreadId threads = 0;
    bool reuse_addresses = false;
    Module::Snapshot memory;
    ThreadState main;
    std::map<unsigned, std::function<void(Address)>> key_destructors;
    std::vector<CallRecord> records;
    binding::Instance* instance = nullptr;
    Time clock = 0;
    Judge::Start judged;
  };
  /// The last few long ones, which the scenarios of one subject often share.
  using Prefixes = std::deque<Prefix>;

  Machine(const Target& target, const Scenario& scenario, Tuning tuning, Prefixes* prefixes = nullptr);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine();

  // For engines.

  /// Starts an execution. False if the set-up itself went wrong.
  bool begin(Engine& engine);
  void run_thread(ThreadId thread);
  /// On the host, once no thread can move: runs the `after` calls and judges, or reports why threads are stuck.
  void finish();

  void reset_thread(ThreadId thread, std::function<void()> body) { fibers_.reset(thread + 1U, std::move(body)); }
  void switch_to(ThreadId thread) { fibers_.switch_to(thread + 1U); }
  void switch_to_host() { fibers_.switch_to(Fibers::kHost); }
  ThreadId current() const { return static_cast<ThreadId>(fibers_.current() - 1); }
  ThreadId threads() const { return static_cast<ThreadId>(scenario_.threads.size()); }
  /// Whether everything that a blocked thread watches still has the value that it read.
  bool still_waiting(ThreadId thread) const;

  Stop stopped() const { return stop_; }
  Violation violation() const;
  /// These end the execution. On a fiber they do not return.
  void fail(Verdict verdict, std::string message, std::vector<Step> details = {});
  void stop(Stop why);

  const Target& target() const { return target_; }
  const Scenario& scenario() const { return scenario_; }
  Tuning& tuning() { return tuning_; }
  Observations& observations() { return observations_; }
  Judge& judge() { return judge_; }
  std::span<const CallRecord> records() const { return records_; }
  std::span<const Span> spans() const { return spans_; }
  /// A repeatable measure of the effort of all executions so far, in plain accesses.
  std::uint64_t work() const { return work_ + judge_.work(); }
  /// Adds an engine's own effort.
  void charge(std::uint64_t work) { work_ += work; }

  void trace(bool on) { tracing_ = on; }
  void watch(Watcher& watcher) { watcher_ = &watcher; }
  void collect_sites() { collecting_sites_ = true; }
  /// For simulations: no history is kept, and calls may be many and long.
  void simulate_only() { simulating_ = true; }

  // For the hooks, on behalf of the subject's code.

  /// The machine whose subject's code is running at this moment, if any.
  static inline Machine* running = nullptr;

  Effect atomic(AtomicOp op, Caller caller) { return atomic_in_place(op, caller); }
  /// May weaken or widen `op`. For the hottest hooks, where a copy would stall behind the stores that built it.
  Effect atomic_in_place(AtomicOp& op, Caller caller);
  /// On a word that the harness keeps for the object at `op.address`, such as the waiters of a condition variable.
  Effect atomic_beside(const AtomicOp& op, Caller caller);
  void fence(MemoryOrder order, Caller caller);
  unsigned choose(unsigned count);
  /// Blocks until the object of the last atomic operation no longer holds what that read.
  void await_change(Wait why, Caller caller);

  void access(Address address, std::size_t size, AccessKind kind, Address code) {
    ++work_;
    if (Heap::contains(address) || address - data_ < data_bytes_) tracked_access(address, size, kind, code);
  }
  /// 0 if there is no room.
  Address allocate(std::size_t size, std::size_t alignment, Address code);
  void release(Address address, Address code);
  Address thread_locals();

  void enter_function(Address code) {
    std::vector<std::pair<CodeOffset, SiteId>>& stack = self().stack;
    const CodeOffset offset = module_.offset(code);
    stack.emplace_back(offset, mix(stack.empty() ? 0 : stack.back().second, offset));
  }
  void leave_function() {
    if (!self().stack.empty()) self().stack.pop_back();
  }

  ThreadState& self() { return threads_[fibers_.current()]; }
  /// 0 for the sequential thread, else one more than the ThreadId.
  std::size_t region() const { return fibers_.current(); }
  Step step(Address code, std::string text, Step::Kind kind = Step::Kind::remark) const;
  /// Gives the steps of a lock or a wait one name in the trace while it lives.
  class Remark;
  std::string name_of_address(Address address) const;
  /// Reports a signal that the subject's code got at `code`.
  void crash(const std::string& what, Address code) {
    fail(Verdict::crash, what, {step(fault_at_ != 0 ? std::exchange(fault_at_, 0) : code, "is here")});
  }
  /// Runs code of the subject's from within a hook.
  template <std::invocable F>
  void resume_subject(const F& code) {
    const std::unique_ptr<Machine, void (*)(Machine*)> leave(running = this,
                                                             [](Machine* /*machine*/) { running = nullptr; });
    code();
  }
  /// Destructors of pthread keys, which outlive the thread that made them.
  std::map<unsigned, std::function<void(Address)>>& key_destructors() { return key_destructors_; }

 private:
  struct Object : Location {
    Address address = 0;
    CodeOffset first_access = 0;
    std::uint32_t next = 0;
    Word own_memory = 0;
  };
  class CallExchange;

  /// What these cost, in plain accesses.
  static constexpr std::uint64_t kAtomicWork = 4;
  static constexpr std::uint64_t kCallWork = 12;

  bool sequential() const { return fibers_.current() == 0; }

  // machine.cpp: the life of an execution.
  void run_sequentially(std::function<void()> body);
  void set_up();
  void run_prefix();
  void tear_down();
  void make_calls(const Calls& calls, std::size_t first);
  void make_call(const Invocation& call, std::size_t number);
  binding::Instance* attach(const Calls& calls, std::size_t index);
  void destroy(binding::Instance* instance);
  void end_thread();
  template <std::invocable F>
  void guarded(const F& code);
  void report_stuck();
  Step describe_wait(std::size_t region) const;

  // atomics.cpp.
  Effect perform(const AtomicOp& op, Object& object, Caller caller);
  Object& object_for(AtomicOp& op, CodeOffset code);
  Object& new_object(Address address, std::uint8_t size);
  SiteId site_of(AtomicOp& op, Caller caller);
  std::optional<Effect> watch_for_spin(SiteId site, const AtomicOp& op, Caller caller);
  void block_on(std::span<const SpinDetector::Visit> lap, Wait why, Caller caller);
  void block(Wait why, Caller caller);
  void count_step(SiteId site, const AtomicOp& op, Word read, Caller caller);

  // memory.cpp.
  void tracked_access(Address address, std::size_t size, AccessKind kind, Address code);
  void check_standing(Address address, std::size_t size, AccessKind kind, Address code);
  void touch(Granules::Entry& entry, std::uint16_t bytes, AccessKind kind, Address code, bool freeing = false);
  void check_leaks();

  // trace.cpp.
  void trace_atomic(const AtomicOp& op, const Object& object, const Effect& effect, Caller caller);
  std::string name_of_value(Word value, std::size_t size) const;
  Step step_of(std::size_t region, CodeOffset code, std::string text) const;

  const Target& target_;
  const Module& module_;
  const Scenario& scenario_;
  Tuning tuning_;
  Heap& heap_ = Heap::instance();
  Address data_;
  std::size_t data_bytes_;
  Engine* engine_ = nullptr;
  Watcher* watcher_ = nullptr;
  Prefixes* prefixes_;
  Fibers fibers_;
  Judge judge_;
  Observations observations_;
  bool tracing_ = false;
  bool collecting_sites_ = false;
  bool simulating_ = false;
  std::uint64_t work_ = 0;

  /// As the set-up left them.
  struct Start {
    Module::Snapshot memory;
    ThreadState main;
    std::vector<binding::Instance*> states;
    std::map<unsigned, std::function<void(Address)>> key_destructors;
    Time clock = 0;
  };
  std::optional<Start> start_;
  Tuning start_tuning_;
  bool start_traced_ = false;
  binding::Instance* instance_ = nullptr;

  // The current execution.
  Stop stop_ = Stop::none;
  Violation violation_;
  std::vector<ThreadState> threads_;
  std::vector<CallRecord> records_;
  std::vector<Span> spans_;
  std::vector<std::size_t> first_call_;
  Time clock_ = 0;
  std::uint64_t work_at_last_step_ = 0;
  Granules granules_;
  std::deque<Object> objects_;
  std::uint32_t objects_used_ = 0;
  absl::flat_hash_map<Address, Object*> beside_;
  std::map<unsigned, std::function<void(Address)>> key_destructors_;
  std::vector<Step> steps_;
  std::map<std::int32_t, std::size_t> step_of_write_;
  std::vector<std::string> remarks_;
  /// While tracing: the whole stacks of the accesses of each thread at each place, and of the allocations.
  std::map<std::pair<std::size_t, CodeOffset>, Frames> earlier_frames_;
  std::map<Address, Frames> allocation_frames_;
  Address fault_at_ = 0;
};

class Machine::Remark {
 public:
  Remark(Machine& machine, std::string_view what, Address object) : machine_(machine), region_(machine.region()) {
    if (machine.tracing_) machine.remarks_[region_] = std::string(what) + " " + machine.name_of_address(object);
  }
  Remark(const Remark&) = delete;
  Remark& operator=(const Remark&) = delete;
  ~Remark() { machine_.remarks_[region_].clear(); }

 private:
  Machine& machine_;
  std::size_t region_;
};

/// Marks the harness's own code for as long as it lives, so that its allocations and accesses are not the subject's.
class InHarness {
 public:
  InHarness() : machine_(Machine::running) {
    if (machine_ != nullptr) Machine::running = nullptr;
  }
  InHarness(const InHarness&) = delete;
  InHarness& operator=(const InHarness&) = delete;
  ~InHarness() {
    if (machine_ != nullptr) Machine::running = machine_;
  }

  /// False if no subject was running, as when a spec or a static initialiser is.
  explicit operator bool() const { return machine_ != nullptr; }
  Machine* operator->() const { return machine_; }
  Machine& operator*() const { return *machine_; }

 private:
  Machine* machine_;
};

/// For a child process: turns signals and hangs in a subject's code into violations, and drops what it prints, which
/// would come once for each execution.
void isolate_subject();

}  // namespace adjusted
