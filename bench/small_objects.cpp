// The counter, the write-once reference and the queue.
#include <concurrentqueue/concurrentqueue.h>
#include <tbb/combinable.h>
#include <tbb/concurrent_queue.h>

#include <adjusted/counter.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/write_once_ref.hpp>
#include <boost/lockfree/queue.hpp>
#include <xenium/ramalhete_queue.hpp>
#include <xenium/reclamation/generic_epoch_based.hpp>

#include <mutex>
#include <numeric>

#include "bench/harness.hpp"

namespace adjusted::bench {
namespace {

using Count = std::uint64_t;
constexpr Count kBatch = 4096;

/// `make_call()` gives each thread its call; `total()` must then be the number made.
template <std::invocable MakeCall, std::invocable Total>
Measurement count_calls(unsigned threads, double seconds, MakeCall make_call, Total total) {
  std::atomic<Count> made = 0;
  Race race(threads, seconds);
  const Measurement result = race.run([&](unsigned /*index*/) {
    auto call = make_call();
    Count own = 0;
    race.measure([&] {
#pragma GCC unroll 4
      for (Count i = 0; i < kBatch; ++i) call();
      own += kBatch;
      return kBatch;
    });
    made += own;
  });
  expect(total() == made, "the count");
  return result;
}

void add_counters(const Settings& settings) {
  add_sweep(settings, "counter", kOurs, [](unsigned threads, double seconds) {
    Counter counter;
    return count_calls(
        threads, seconds, [&] { return [writer = counter.writer()]() mutable { writer.inc(); }; },
        [&] { return counter.reader().get(); });
  });
  add_sweep(settings, "counter", "std::atomic", [](unsigned threads, double seconds) {
    alignas(128) std::atomic<Count> count = 0;
    return count_calls(
        threads, seconds, [&] { return [&] { count.fetch_add(1, std::memory_order_relaxed); }; },
        [&] { return count.load(); });
  });
  add_sweep(settings, "counter", "unpadded array", [](unsigned threads, double seconds) {
    std::vector<std::atomic<Count>> cells(threads);
    std::atomic<std::size_t> taken = 0;
    const auto make_call = [&] {
      return
          [&cell = cells[taken++]] { cell.store(cell.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed); };
    };
    return count_calls(threads, seconds, make_call,
                       [&] { return std::accumulate(cells.begin(), cells.end(), Count{0}); });
  });
  add_sweep(settings, "counter", "limit: a plain variable", [](unsigned threads, double seconds) {
    tbb::combinable<Count> counts;
    // Each thread looks its cell up once. The store is volatile, or the loop would become one addition.
    const auto make_call = [&] {
      return [cell = static_cast<volatile Count*>(&counts.local()), count = Count{0}]() mutable { *cell = ++count; };
    };
    return count_calls(threads, seconds, make_call, [&] { return counts.combine(std::plus()); });
  });
}

/// `get` gives the value 1.
template <std::invocable Get>
Measurement read_reference(unsigned threads, double seconds, Get get) {
  Race race(threads, seconds);
  return race.run([&](unsigned /*index*/) {
    race.measure([get] {
      Count sum = 0;
#pragma GCC unroll 4
      for (Count i = 0; i < kBatch; ++i) sum += get();
      expect(sum == kBatch, "the reference's value");
      return kBatch;
    });
  });
}

void add_references(const Settings& settings) {
  add_sweep(settings, "reference", kOurs, [](unsigned threads, double seconds) {
    WriteOnceRef<Count> ref;
    ref.set(1);
    return read_reference(threads, seconds, [&] { return *ref.get(); });
  });
  add_sweep(settings, "reference", "limit: an acquire load", [](unsigned threads, double seconds) {
    const auto value = std::make_unique<Count>(1);
    const std::atomic<const Count*> ref = value.get();
    return read_reference(threads, seconds, [&] { return *ref.load(std::memory_order_acquire); });
  });
  add_sweep(settings, "reference", "atomic<shared_ptr>", [](unsigned threads, double seconds) {
    const std::atomic<std::shared_ptr<Count>> ref(std::make_shared<Count>(1));
    return read_reference(threads, seconds, [&] { return *ref.load(std::memory_order_acquire); });
  });
  add_sweep(settings, "reference", "call_once", [](unsigned threads, double seconds) {
    std::once_flag once;
    std::unique_ptr<Count> value;
    return read_reference(threads, seconds,
                          [&] { return std::call_once(once, [&] { value = std::make_unique<Count>(1); }), *value; });
  });
}

using Item = std::uint32_t;

/// Thread 0 polls and the others offer; one thread alone does both. Polls that find nothing are not counted as calls.
template <std::invocable MakeOffer, std::invocable MakePoll>
Measurement pass_items(unsigned threads, double seconds, MakeOffer make_offer, MakePoll make_poll) {
  constexpr Item batch = 256;
  std::atomic<Count> offered = 0;
  Count polled = 0;
  auto poll = make_poll();
  const auto drain = [&](Count most) {
    Count count = 0;
    for (Item item = 0; count < most && poll(item); ++count) polled += item;
    return count;
  };
  Race race(threads, seconds);
  Measurement result = race.run([&](unsigned index) {
    auto offer = make_offer();
    const bool offers = index > 0 || threads == 1;
    Count sum = 0;
    race.measure([&] {
      for (Item item = 1; offers && item <= batch; sum += item++) offer(item);
      return (offers ? batch : 0) + (index == 0 ? drain(batch) : 0);
    });
    offered += sum;
  });
  drain(std::numeric_limits<Count>::max());
  expect(polled == offered, "the sum of the items");
  return result;
}

void add_queues(const Settings& settings) {
  add_sweep(settings, "queue", kOurs, [](unsigned threads, double seconds) {
    MpscQueue<Item> queue;
    const auto make_poll = [&] {
      return [consumer = queue.consumer()](Item& item) mutable { return (item = consumer.poll().value_or(0)) != 0; };
    };
    return pass_items(
        threads, seconds, [&] { return [producer = queue.producer()](Item item) mutable { producer.offer(item); }; },
        make_poll);
  });
  add_sweep(settings, "queue", "tbb", [](unsigned threads, double seconds) {
    tbb::concurrent_queue<Item> queue;
    return pass_items(
        threads, seconds, [&] { return [&](Item item) { queue.push(item); }; },
        [&] { return [&](Item& item) { return queue.try_pop(item); }; });
  });
  add_sweep(settings, "queue", "boost.lockfree", [](unsigned threads, double seconds) {
    boost::lockfree::queue<Item> queue(1024);
    return pass_items(
        threads, seconds, [&] { return [&](Item item) { queue.push(item); }; },
        [&] { return [&](Item& item) { return queue.pop(item); }; });
  });
  add_sweep(settings, "queue", "xenium", [](unsigned threads, double seconds) {
    xenium::ramalhete_queue<Item, xenium::policy::reclaimer<xenium::reclamation::epoch_based<>>> queue;
    return pass_items(
        threads, seconds, [&] { return [&](Item item) { queue.push(item); }; },
        [&] { return [&](Item& item) { return queue.try_pop(item); }; });
  });
  add_sweep(settings, "queue", "moodycamel", [](unsigned threads, double seconds) {
    moodycamel::ConcurrentQueue<Item> queue;
    return pass_items(
        threads, seconds,
        [&] { return [&, token = moodycamel::ProducerToken(queue)](Item item) { queue.enqueue(token, item); }; },
        [&] {
          return [&, token = moodycamel::ConsumerToken(queue)](Item& item) mutable {
            return queue.try_dequeue(token, item);
          };
        });
  });
}

}  // namespace

void add_small_objects(const Settings& settings) {
  add_counters(settings);
  add_references(settings);
  add_queues(settings);
}

}  // namespace adjusted::bench
