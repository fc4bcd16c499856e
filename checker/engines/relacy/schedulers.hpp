// Relacy's schedulers behind one interface, with a full search that can be split and resumed.
#pragma once

#include "checker/engines/exploration.hpp"
#include "checker/engines/relacy/relacy.hpp"

namespace adjusted::relacy {

/// One of Relacy's three schedulers, chosen at run time, for a number of threads that is chosen at run time too.
class Scheduler {
 public:
  virtual ~Scheduler() = default;
  virtual rl::thread_id_t begin(std::uint64_t execution) = 0;
  /// Moves on to the next execution. False if there is none.
  virtual bool advance() = 0;
  virtual rl::thread_id_t schedule(rl::unpark_reason& reason, unsigned yield) = 0;
  virtual unsigned rand(unsigned limit, rl::sched_type type) = 0;
  virtual bool park() = 0;
  virtual void unpark(rl::thread_id_t thread) = 0;
  virtual rl::thread_finish_result finish_thread() = 0;

  /// In a tree search: how many choices this execution has made, and how many of them it takes from the last one.
  virtual std::size_t depth() const { return 0; }
  virtual std::size_t repeated_depth() const { return 0; }
  /// Skips the executions that share their first `depth` choices with this one.
  virtual void prune(std::size_t /*depth*/) {}
};

template <template <rl::thread_id_t> class Base, rl::thread_id_t kThreads>
  requires std::derived_from<typename Base<kThreads>::thread_info_t, rl::scheduler_thread_info>
class SchedulerOf final : public Scheduler, Base<kThreads> {
  static constexpr bool kTree = !std::same_as<Base<kThreads>, rl::random_scheduler<kThreads>>;
  using Shared = typename Base<kThreads>::shared_context_t;

 public:
  /// Those that are not `running` at first are Relacy's dynamic threads, which start blocked.
  SchedulerOf(rl::test_params& params, rl::thread_id_t threads, rl::thread_id_t running)
      : Base<kThreads>(params, shared(), kThreads - running), threads_used_(threads) {}

  rl::thread_id_t begin(std::uint64_t execution) override {
    this->running_threads.clear();
    yields_ = 0;
    const rl::thread_id_t first = this->iteration_begin(execution);
    this->dynamic_thread_count_ = 0;
    this->finished_thread_count_ = kThreads - threads_used_;
    for (rl::thread_id_t spare = threads_used_; spare < kThreads; ++spare)
      this->threads_[spare].state_ = rl::thread_state_finished;
    return first;
  }

  bool advance() override {
    if constexpr (kTree) return !this->iteration_end();
    return true;
  }

  rl::thread_id_t schedule(rl::unpark_reason& reason, unsigned yield) override {
    // After a yield Relacy holds a thread back until every other has moved, which would lose schedules. One that parks
    // has no need of that, and none should be held back for one that cannot move.
    if (this->thread_->state_ != rl::thread_state_running) yield = 0;
    if constexpr (kTree) {
      for (rl::thread_id_t other = 0; other < threads_used_ && yield != 0; ++other) {
        if (this->threads_[other].state_ != rl::thread_state_running && this->thread_->yield_priority_[other] == 0)
          this->threads_[other].yield_sched_count_[this->thread_->index_] = yield;
      }
      // Relacy would index past its threads if the subject offered other choices than it did the last time.
      if (this->stree_depth_ < this->stree_.size() && yield == 0 && this->thread_->total_yield_priority_ == 0) {
        const auto& node = this->stree_[this->stree_depth_];
        const bool chooses = this->running_threads_count > 1 && this->thread_->state_ != rl::thread_state_running;
        if (chooses && node.count_ != static_cast<unsigned>(this->running_threads_count))
          fail_as_unrepeatable(*machine);
      }
    }
    const rl::thread_id_t chosen = Base<kThreads>::schedule(reason, yield);
    // Some seeds make the random scheduler pick one thread thousands of times in a row, so yields go to each in turn.
    if (kTree || yield == 0) return chosen;
    this->thread_ = &this->threads_[this->running_threads[++yields_ % this->running_threads_count]];
    return this->thread_->index_;
  }

  unsigned rand(unsigned limit, rl::sched_type type) override {
    const unsigned value = Base<kThreads>::rand(limit, type);
    if (value >= limit) fail_as_unrepeatable(*machine);
    return value;
  }

  bool park() override { return this->park_current_thread(false, false); }
  void unpark(rl::thread_id_t thread) override { this->unpark_thread(thread); }
  rl::thread_finish_result finish_thread() override { return this->thread_finished(); }

  std::size_t depth() const override {
    if constexpr (kTree) return this->stree_depth_;
    return 0;
  }
  std::size_t repeated_depth() const override {
    if constexpr (kTree) return this->stree_.size();
    return 0;
  }
  void prune([[maybe_unused]] std::size_t depth) override {
    if constexpr (kTree) this->stree_.resize(std::min(depth, this->stree_.size()));
  }

 private:
  static Shared& shared() {
    static Shared unused;
    return unused;
  }

  rl::thread_id_t threads_used_;
  rl::thread_id_t yields_ = 0;
};

template <rl::thread_id_t kThreads>
std::unique_ptr<Scheduler> make_scheduler(Strategy strategy, rl::test_params& params, rl::thread_id_t threads,
                                          rl::thread_id_t running) {
  if (strategy == Strategy::full)
    return std::make_unique<SchedulerOf<rl::full_search_scheduler, kThreads>>(params, threads, running);
  if (strategy == Strategy::bounded)
    return std::make_unique<SchedulerOf<rl::context_bound_scheduler, kThreads>>(params, threads, running);
  return std::make_unique<SchedulerOf<rl::random_scheduler, kThreads>>(params, threads, running);
}

}  // namespace adjusted::relacy
