/// Makes any sequential type concurrent so that its left-movers, such as blind increments, never write memory that
/// another thread writes.
///
/// Every thread has a replica and a log of its own left-movers, which are wait-free. Any other call takes a snapshot of
/// those logs' ends and joins a shared log with it, which is lock-free; the snapshot fixes for every replica which
/// left-movers come before the call. `adjusted analyze` says which calls are left-movers, and passing another as one
/// breaks linearizability. Not for long runs: the logs keep every call until the object is destroyed.
#pragma once

#include <adjusted/base_segmentation.hpp>
#include <adjusted/detail/call_log.hpp>

#include <algorithm>
#include <optional>

namespace adjusted {

template <std::copy_constructible State, CallOf<State> Call>
class LeftMoverObject {
  using OwnLog = detail::CallLog<Call>;
  /// A place in each thread's log.
  using Cut = std::vector<std::pair<const OwnLog*, const typename OwnLog::Node*>>;
  struct Ordered {
    Call call;
    Cut cut;
  };
  using SharedLog = detail::CallLog<Ordered>;

  struct Segment {
    OwnLog log;
    std::optional<State> replica;
    Cut applied;
    const typename SharedLog::Node* seen = nullptr;
  };
  using Segments = BaseSegmentation<Segment, detail::Writers::several>;

 public:
  class Handle {
   public:
    /// If either of these throws, for want of memory, it has had no effect.
    auto apply_left_mover(const Call& call) {
      auto& newest = own_->log.newest;
      // (1) Publishes the call to (2), in one order with those of other threads.
      newest.store(new typename OwnLog::Node{call, newest.load(std::memory_order_relaxed)}, std::memory_order_seq_cst);
      return call(*own_->replica);
    }

    auto apply(const Call& call) {
      auto made = std::make_unique<typename SharedLog::Node>(typename SharedLog::Node{{call, {}}});
      auto& newest = object_->shared_.newest;
      // (3) The snapshot is taken after the call before it was published, so cuts only grow along the log.
      made->older = newest.load(std::memory_order_seq_cst);
      do {
        made->item.cut = snapshot();
        own_->applied.reserve(made->item.cut.size());
      } while (!newest.compare_exchange_strong(made->older, made.get(), std::memory_order_seq_cst));
      const typename SharedLog::Node* node = made.release();
      SharedLog::catch_up(own_->seen, node->older, [&](const Ordered& earlier) { run(earlier); });
      auto result = run(node->item);
      own_->seen = node;
      return result;
    }

   private:
    friend LeftMoverObject;
    explicit Handle(LeftMoverObject& object) : object_(&object), own_(object.segments_.lease()) {
      if (!own_->replica) own_->replica.emplace(object.initial_);
    }

    /// Two equal collections show the logs as they were at one moment. One alone could have a call and miss an earlier
    /// one.
    Cut snapshot() const {
      for (Cut previous;;) {
        Cut cut;
        // (2) Pairs with (1).
        object_->segments_.for_each([&](const Segment& segment) {
          cut.emplace_back(&segment.log, segment.log.newest.load(std::memory_order_seq_cst));
        });
        if (cut == previous) return cut;
        previous = std::move(cut);
      }
    }

    /// The thread's own left-movers are in its replica already: they may go anywhere to the left.
    auto run(const Ordered& ordered) {
      for (const auto& [log, until] : ordered.cut) {
        if (log == &own_->log) continue;
        auto applied = std::ranges::find(own_->applied, log, &Cut::value_type::first);
        if (applied == own_->applied.end()) applied = own_->applied.emplace(applied, log, nullptr);
        OwnLog::catch_up(applied->second, until, [&](const Call& mover) { mover(*own_->replica); });
      }
      return ordered.call(*own_->replica);
    }

    LeftMoverObject* object_;
    typename Segments::Lease own_;
  };

  explicit LeftMoverObject(State initial = State()) : initial_(std::move(initial)) {}

  /// One for each thread.
  Handle handle() { return Handle(*this); }

 private:
  const State initial_;
  SharedLog shared_;
  Segments segments_;
};

}  // namespace adjusted
