// Relacy schedules the threads, picks the store that each load reads, keeps happens-before and detects races. This
// file maps the machine's atomic objects and plain bytes onto Relacy's, and records the choices as a Script.
#include "checker/engines/relacy/engine.hpp"

#include <sstream>

#include "checker/engines/rc11/replay.hpp"
#include "checker/engines/relacy/schedulers.hpp"
#include "checker/machine/shadow.hpp"

namespace adjusted {
namespace relacy {
namespace {

/// Shards deal out the subtrees below this many choices.
constexpr std::size_t kShardDepth = 12;

template <rl::thread_id_t kThreads>
class RelacyEngine final : public Engine {
 public:
  RelacyEngine(Machine& on, const Exploration& exploration) : machine_(on), exploration_(exploration) {
    params_.search_type = exploration.strategy == Strategy::random ? rl::sched_random : rl::sched_full;
    params_.context_bound = exploration.preemptions;
    params_.execution_depth_limit = std::numeric_limits<unsigned>::max();
    params_.progress_stream = params_.output_stream = &silence_;
    scheduler_ = make_scheduler<kThreads>(exploration.strategy, params_, on.threads(), on.hosted() ? 1 : on.threads());
    relacy::machine = &on;
    active_ = this;
  }

  /// A Relacy context runs executions until one ends abnormally, which leaves its fibers in mid-call.
  ExplorationResult run() {
    explored_.symmetry = exploration_.symmetry;
    for (bool more = next_sample(); more;) {
      if (!machine_.begin(*this)) {
        account();
        break;
      }
      fibers.clear();
      std::istringstream no_state;
      typename Link::shared_context_t nothing;
      const bool deadlocked = rl::context_impl<Suite, Link>(params_, nothing).simulate(silence_, no_state, false) !=
                              rl::test_result_success;
      if (deadlocked) machine_.finish();
      more = !over_ && account();
    }
    return explored_;
  }

  void start_thread() override {
    script_.push_back({machine_.current()});
    just_scheduled_ = true;
  }

  void turn(bool preemptible) override {
    if (preemptible && !std::exchange(just_scheduled_, false) && !repeating_) {
      rl::ctx().sched();
      just_scheduled_ = false;
    }
    script_.push_back({machine_.current()});
  }

  Effect perform(const AtomicOp& op, Location& location) override {
    repeating_ = op.repeated && exploration_.strategy != Strategy::random;
    Atomic& atomic = atomic_for(location);
    Effect effect{location.latest, op.apply(location.latest)};
    if (op.weak && effect.written && !failed_spuriously_ &&
        rl::ctx().rand(rl::ctx().is_random_sched() ? 8 : 2, rl::sched_type_cas_fail) == 1) {
      failed_spuriously_ = true;
      effect.written.reset();
      script_.back().pick = Move::kSpuriousFailure;
    }
    if (effect.written) {
      atomic.values.at(op.kind == OpKind::store ? store(atomic, op.order) : update(atomic, op.order)) = *effect.written;
    } else if (op.kind == OpKind::load && !op.harness && !op.repeated && !exploration_.interleavings_only) {
      const unsigned slot = load(atomic, op.order);
      effect.read = atomic.values.at(slot);
      script_.back().pick = static_cast<std::int32_t>((atomic.data.current_index_ + kHistory - slot) % kHistory);
    } else {
      load_latest(atomic, op.read_order(false));
    }
    if (effect.written && parked_ != 0) wake(location, *effect.written);
    // A call begins as late as it can: at its first step.
    just_scheduled_ = op.harness && op.kind == OpKind::load;
    return effect;
  }

  void fence(MemoryOrder order) override {
    rl::thread_info<kThreads>& self = static_cast<rl::thread_info<kThreads>&>(thread());
    if (order == MemoryOrder::seq_cst) return self.atomic_thread_fence_seq_cst(rl::ctx().seq_cst_fence_order_);
    if (acquires(order)) self.atomic_thread_fence_acquire();
    if (releases(order)) self.atomic_thread_fence_release();
  }

  unsigned choose(unsigned count) override {
    const unsigned choice = rl::ctx().rand(count, rl::sched_type_user);
    script_.back().pick = static_cast<std::int32_t>(choice);
    return choice;
  }

  bool remember(bool fact) override {
    if (facts_used_ == facts_.size()) facts_.emplace_back(scheduler_->depth(), fact);
    script_.back().pick = facts_[facts_used_++].second ? 1 : 0;
    return script_.back().pick == 1;
  }

  void block() override {
    const ThreadId self = machine_.current();
    read_afresh();
    if (!machine_.still_waiting(self)) return;
    parked_ |= 1U << self;
    rl::ctx().park_current_thread(false, false, false, RL_INFO);
    just_scheduled_ = true;
  }

  void stall() override {
    read_afresh();
    if (machine_.is_at_rest()) rl::ctx().fail_test("", rl::test_result_deadlock, RL_INFO);
    if (machine_.settings().progress) return;
    rl::ctx().yield(1, RL_INFO);
    just_scheduled_ = true;
  }

  void suspend() override { rl::ctx().park_current_thread(false, false, false, RL_INFO); }
  void resume(ThreadId thread) override { rl::ctx().unpark_thread(thread, false, RL_INFO); }

  const Conflict* touch(const Touch& touch, std::uint32_t& cells) override {
    rl::thread_info_base& self = thread();
    return shadow_.touch(touch, cells, machine_.current(), [&](Cell& cell) -> std::optional<Conflict> {
      if (touch.kind == AccessKind::atomic_read || touch.kind == AccessKind::atomic_write) {
        (touch.kind == AccessKind::atomic_read ? cell.atomic_reads : cell.atomic_writes)[machine_.current()] =
            static_cast<std::uint32_t>(self.own_acq_rel_order_);
        cell.atomic = true;
      } else if ((touch.kind == AccessKind::read ? cell.plain.load(self) : cell.plain.store(self)) && !cell.atomic) {
        return std::nullopt;
      }
      return conflict(cell, touch.kind);
    });
  }

  std::uint32_t now() override { return static_cast<std::uint32_t>(++thread().own_acq_rel_order_); }
  std::uint32_t seen_of(ThreadId other) override { return static_cast<std::uint32_t>(thread().acq_rel_order_[other]); }

 private:
  static constexpr unsigned kHistory = rl::atomic_history_size;

  struct Atomic {
    rl::atomic_data_impl<kThreads> data;
    std::array<Word, kHistory> values = {};
  };

  /// Relacy's variables are plain or atomic for good; memory can be one and then the other.
  struct Cell {
    rl::var_data_impl<kThreads> plain;
    bool atomic = false;
    std::array<std::uint32_t, kThreads> atomic_reads = {};
    std::array<std::uint32_t, kThreads> atomic_writes = {};
  };

  struct Suite : rl::test_suite<Suite, kThreads> {
    static void thread(unsigned index) { active_->machine_.run_thread(static_cast<ThreadId>(index)); }
  };

  /// The scheduler as Relacy's context sees it. The real one outlives the contexts.
  struct Link {
    struct shared_context_t {};  // NOLINT(readability-identifier-naming): Relacy's name.
    Link(rl::test_params& /*params*/, shared_context_t& /*shared*/, rl::thread_id_t /*dynamic*/) {}

    static rl::thread_id_t iteration_begin(rl::iteration_t /*iteration*/) { return active_->begin(); }
    static bool iteration_end() { return !active_->end(); }
    static rl::thread_id_t schedule(rl::unpark_reason& reason, unsigned yield) {
      return active_->scheduler_->schedule(reason, yield);
    }
    static unsigned rand(unsigned limit, rl::sched_type type) { return active_->scheduler_->rand(limit, type); }
    static bool park_current_thread(bool /*timed*/, bool /*spurious*/) { return active_->scheduler_->park(); }
    static void unpark_thread(rl::thread_id_t thread, bool /*switches*/) { active_->scheduler_->unpark(thread); }
    static rl::thread_finish_result thread_finished() { return active_->scheduler_->finish_thread(); }
    static rl::thread_id_t create_thread() { return 0; }
    static rl::iteration_t iteration_count() { return std::numeric_limits<rl::iteration_t>::max(); }
    static void get_state(std::ostream& /*out*/) {}
    static void set_state(std::istream& /*in*/) {}
  };

  static rl::thread_info_base& thread() { return *rl::ctx().threadx_; }

  rl::thread_id_t begin() {
    shadow_.clear();
    script_.clear();
    atomics_used_ = facts_used_ = parked_ = 0;
    failed_spuriously_ = repeating_ = false;
    return scheduler_->begin(mix(exploration_.seed, sample_));
  }

  /// Whether this context goes on to another execution.
  bool end() {
    const bool interrupted = machine_.stopped() != Stop::none;
    machine_.finish();
    if (interrupted || machine_.stopped() != Stop::none) return false;
    over_ = !account();
    return !over_ && machine_.begin(*this);
  }

  /// Counts the execution that has just ended and moves to the next. False if the exploration is over.
  bool account() {
    const auto stop = [&](ExplorationResult::End how) {
      explored_.end = how;
      return false;
    };
    const bool owned = owns_execution();
    if (machine_.stopped() == Stop::none && scheduler_->depth() < scheduler_->repeated_depth())
      fail_as_unrepeatable(machine_);
    if (machine_.stopped() == Stop::restart) return stop(ExplorationResult::End::restart);
    if (machine_.stopped() == Stop::violation) {
      if (rc11::confirm(machine_, script_)) {
        ++explored_.executions;
        if (machine_.most_events() <= kMostEvents || rc11::fits_a_graph(script_)) explored_.script = script_;
        return stop(ExplorationResult::End::violation);
      }
      if (owned) ++explored_.dismissed;
    } else if (owned) {
      ++(machine_.stopped() == Stop::none ? explored_.executions : explored_.blocked);
      if (exploration_.on_execution && machine_.stopped() == Stop::none) exploration_.on_execution();
    }
    if (!owned) scheduler_->prune(kShardDepth);
    if (!scheduler_->advance() || !next_sample()) return false;
    new_subtree_ = scheduler_->repeated_depth() <= kShardDepth;
    while (!facts_.empty() && facts_.back().first >= scheduler_->repeated_depth()) facts_.pop_back();
    return (machine_.work() < exploration_.work_limit && explored_.executions < exploration_.most_executions) ||
           stop(ExplorationResult::End::gave_up);
  }

  bool owns_execution() {
    if (exploration_.strategy == Strategy::random) return true;
    if (new_subtree_) explored_.tree_hash = mix(++subtrees_, 0);
    return exploration_.shard.owns(explored_.tree_hash);
  }

  bool next_sample() {
    if (exploration_.strategy != Strategy::random) return true;
    while (!exploration_.shard.owns(++sample_)) {
    }
    return sample_ <= exploration_.samples;
  }

  /// An object starts with one store, which every thread has seen.
  Atomic& atomic_for(Location& location) {
    if (location.handle != Location::kUnknown) return atomics_[static_cast<std::size_t>(location.handle)];
    if (atomics_used_ == atomics_.size()) atomics_.emplace_back();
    location.handle = static_cast<std::int32_t>(atomics_used_);
    Atomic& atomic = atomics_[atomics_used_++];
    atomic.data.current_index_ = 0;
    for (auto& record : atomic.data.history_) record.busy_ = false;
    const unsigned slot = thread().atomic_init(&atomic.data);
    std::ranges::fill(atomic.data.history_[slot].first_seen_order_, static_cast<rl::timestamp_t>(-1));
    atomic.values.at(slot) = location.latest;
    return atomic;
  }

  static unsigned load(Atomic& atomic, MemoryOrder order) {
    if (order == MemoryOrder::seq_cst) return thread().atomic_load_seq_cst(&atomic.data);
    return acquires(order) ? thread().atomic_load_acquire(&atomic.data) : thread().atomic_load_relaxed(&atomic.data);
  }

  static unsigned load_latest(Atomic& atomic, MemoryOrder order) {
    return acquires(order) ? thread().atomic_load_acquire_rmw(&atomic.data)
                           : thread().atomic_load_relaxed_rmw(&atomic.data);
  }

  static unsigned store(Atomic& atomic, MemoryOrder order) {
    if (order == MemoryOrder::seq_cst) return thread().atomic_store_seq_cst(&atomic.data);
    return releases(order) ? thread().atomic_store_release(&atomic.data) : thread().atomic_store_relaxed(&atomic.data);
  }

  static unsigned update(Atomic& atomic, MemoryOrder order) {
    bool aba = false;
    if (order == MemoryOrder::seq_cst) return thread().atomic_rmw_seq_cst(&atomic.data, aba);
    if (order == MemoryOrder::acq_rel) return thread().atomic_rmw_acq_rel(&atomic.data, aba);
    if (order == MemoryOrder::release) return thread().atomic_rmw_release(&atomic.data, aba);
    return acquires(order) ? thread().atomic_rmw_acquire(&atomic.data, aba)
                           : thread().atomic_rmw_relaxed(&atomic.data, aba);
  }

  /// From now on the thread does not read again a store that it has read and that is overwritten.
  static void read_afresh() { thread().last_yield_ = thread().own_acq_rel_order_; }

  void wake(Location& location, Word written) {
    location.latest = written;
    for (ThreadId other = 0; other < machine_.threads(); ++other) {
      if ((parked_ >> other & 1U) == 0 || machine_.still_waiting(other)) continue;
      parked_ &= ~(1U << other);
      rl::ctx().unpark_thread(other, false, RL_INFO);
    }
  }

  static std::optional<Conflict> conflict(const Cell& cell, AccessKind kind) {
    const bool writes = kind == AccessKind::write || kind == AccessKind::atomic_write;
    const bool plain = kind == AccessKind::read || kind == AccessKind::write;
    for (ThreadId other = 0; other < ThreadId{kThreads}; ++other) {
      const rl::timestamp_t seen = thread().acq_rel_order_[other];
      if (cell.plain.store_acq_rel_timestamp_[other] > seen) return Conflict{other, AccessKind::write};
      if (writes && cell.plain.load_acq_rel_timestamp_[other] > seen) return Conflict{other, AccessKind::read};
      if (plain && cell.atomic_writes[other] > seen) return Conflict{other, AccessKind::atomic_write};
      if (plain && writes && cell.atomic_reads[other] > seen) return Conflict{other, AccessKind::atomic_read};
    }
    return std::nullopt;
  }

  static inline RelacyEngine* active_ = nullptr;

  Machine& machine_;
  const Exploration& exploration_;
  std::ostream silence_{nullptr};
  rl::test_params params_;
  std::unique_ptr<Scheduler> scheduler_;
  ExplorationResult explored_;
  bool over_ = false;
  std::uint64_t sample_ = 0;
  std::uint64_t subtrees_ = 0;
  bool new_subtree_ = true;
  /// What `remember` was told along the current path, with the depth at which it was.
  std::vector<std::pair<std::size_t, bool>> facts_;

  // The current execution.
  Script script_;
  Shadow<Cell, kThreads> shadow_;
  std::deque<Atomic> atomics_;
  std::size_t atomics_used_ = 0;
  std::size_t facts_used_ = 0;
  unsigned parked_ = 0;
  bool just_scheduled_ = false;
  bool failed_spuriously_ = false;
  /// The last step was part of a repeated lap, which in a tree search only `stall` interrupts.
  bool repeating_ = false;
};

}  // namespace
}  // namespace relacy

/// Relacy's cost grows with its compile-time number of threads, so small scenarios get an instance of their own.
ExplorationResult explore_relacy(Machine& machine, const Exploration& exploration) {
  constexpr rl::thread_id_t few = 3;
  machine.arrange_threads();
  machine.limit_events(exploration.most_events);
  if (machine.threads() <= few) return relacy::RelacyEngine<few>(machine, exploration).run();
  if (machine.threads() <= kMaxThreads) return relacy::RelacyEngine<kMaxThreads>(machine, exploration).run();
  return relacy::RelacyEngine<kMostThreadsAtOnce>(machine, exploration).run();
}

}  // namespace adjusted
