// One thread makes entries in a pool while another reads those that it has been told of.
#include <adjusted/detail/pool.hpp>
#include <adjusted/spsc_queue.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Payload, support::Tiny;

class PooledQueue {
  using Queue = SpscQueue<const Payload*, Tiny>;

 public:
  void offer(Int x) { producer_.offer(&pool_.make(x)); }

  std::optional<Payload> poll() {
    const std::optional<const Payload*> item = consumer_.poll();
    return item ? std::optional(**item) : std::nullopt;
  }

 private:
  detail::Pool<Payload, Tiny> pool_;
  Queue items_;
  Queue::Producer producer_ = items_.producer();
  Queue::Consumer consumer_ = items_.consumer();
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::Q1;
  subjects.add<PooledQueue, Q1>("pool", access::swsr)
      .op<Q1::offer>([](PooledQueue& queue, Int x) { queue.offer(x); })
      .op<Q1::poll>([](PooledQueue& queue) { return queue.poll(); });
}
