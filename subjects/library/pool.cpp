// Isolates the orders with which one thread returns an entry's room to another, which in a map other orders cover.
#include <adjusted/detail/pool.hpp>
#include <adjusted/spsc_queue.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Payload, support::Tiny;

/// A queue whose consumer returns each item's room to the producer. Nothing but the pool orders the consumer's use of
/// that room before the producer's next.
class Recycler {
  using Pool = detail::Pool<Payload, Tiny>;
  using Queue = SpscQueue<Payload*, Tiny>;

 public:
  void offer(Int x) { producer_.offer(pool_.make(x).release()); }

  std::optional<Payload> poll() {
    const std::optional<Payload*> item = consumer_.poll();
    if (!item) return std::nullopt;
    Pool::Unlinked unlinked(pool_);
    unlinked.entries.push_back(*item);
    return **item;
  }

 private:
  Pool pool_;
  Queue items_;
  Queue::Producer producer_ = items_.producer();
  Queue::Consumer consumer_ = items_.consumer();
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::Q1;
  subjects.add<Recycler, Q1>("pool", access::swsr)
      .op<Q1::offer>([](Recycler& queue, Int x) { queue.offer(x); })
      .op<Q1::poll>([](Recycler& queue) { return queue.poll(); });
}
