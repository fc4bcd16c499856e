/// Makes any sequential type concurrent so that its right-movers, such as reads, write no shared memory.
///
/// Every thread has a replica. Other calls go into one shared log, which is lock-free; a right-mover only brings its
/// replica up to the log's end, which is wait-free. `adjusted analyze` says which calls are right-movers, and passing
/// another as one breaks linearizability. Not for long runs: the log keeps every call that was not a right-mover until
/// the object is destroyed, and a new handle replays it all.
#pragma once

#include <adjusted/detail/call_log.hpp>

namespace adjusted {

template <std::copy_constructible State, CallOf<State> Call>
class RightMoverObject {
  using Log = detail::CallLog<Call>;

 public:
  class Handle {
   public:
    auto apply_right_mover(const Call& call) {
      // (1) Pairs with (2).
      return apply_after(log_->newest.load(std::memory_order_acquire), call);
    }

    /// If it throws, for want of memory, it has had no effect.
    auto apply(const Call& call) {
      auto* node = new typename Log::Node{call, seen_};
      // (2) Publishes the call to (1) and to later calls, and acquires the earlier ones.
      while (!log_->newest.compare_exchange_strong(node->older, node, std::memory_order_acq_rel,
                                                   std::memory_order_relaxed)) {
      }
      auto result = apply_after(node->older, call);
      seen_ = node;
      return result;
    }

   private:
    friend RightMoverObject;
    Handle(Log& log, State initial) : log_(&log), replica_(std::move(initial)) {}

    auto apply_after(const typename Log::Node* last, const Call& call) {
      Log::catch_up(seen_, last, [&](const Call& earlier) { earlier(replica_); });
      return call(replica_);
    }

    Log* log_;
    State replica_;
    const typename Log::Node* seen_ = nullptr;
  };

  explicit RightMoverObject(State initial = State()) : initial_(std::move(initial)) {}

  /// One for each thread.
  Handle handle() { return {log_, initial_}; }

 private:
  const State initial_;
  Log log_;
};

}  // namespace adjusted
