// The maps' scenarios are too short to need the orders with which one thread returns an entry's room to another.
#include <adjusted/detail/pool.hpp>

#include <deque>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Payload, support::Tiny;

/// A queue whose consumer returns each item's room to the producer. Nothing but the pool orders the consumer's use of
/// that room before the producer's next.
class Recycler {
  using Pool = detail::Pool<Payload, Tiny>;

 public:
  void offer(Int x) {
    Link& last = links_.back();
    Link& link = links_.emplace_back();
    link.item = pool_.make(x).release();
    last.next.store(&link, std::memory_order_release);
  }

  std::optional<Payload> poll() {
    const Link* const link = polled_->next.load(std::memory_order_acquire);
    if (link == nullptr) return std::nullopt;
    polled_ = link;
    Pool::Unlinked unlinked(pool_);
    unlinked.entries.push_back(link->item);
    return *link->item;
  }

 private:
  struct Link {
    Payload* item = nullptr;
    std::atomic<Link*> next = nullptr;
  };

  Pool pool_;
  /// Links are never reused, which would order the threads.
  std::deque<Link> links_;
  const Link* polled_ = &links_.emplace_back();
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::Q1;
  subjects.add<Recycler, Q1>("pool", access::swsr)
      .op<Q1::offer>([](Recycler& queue, Int x) { queue.offer(x); })
      .op<Q1::poll>([](Recycler& queue) { return queue.poll(); })
      .scenario("offer(3); offer(4) | poll(); poll()", "offer(1); offer(2)");
}
