#include <adjusted/mpsc_queue.hpp>
#include <adjusted/spsc_queue.hpp>

#include <deque>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Payload, support::Tiny;

template <std::destructible Queue>
struct Ends {
  std::optional<typename Queue::Producer> producer;
  std::optional<typename Queue::Consumer> consumer;

  static Ends make(Queue& queue, Thread thread) {
    Ends ends;
    if (thread.writes) ends.producer.emplace(queue.producer());
    if (thread.reads) ends.consumer.emplace(queue.consumer());
    return ends;
  }
};

template <std::destructible Queue, ListedSpec Spec>
void bind_reads(SubjectBuilder<Queue, Spec, Ends<Queue>> subject) {
  subject.template op<Spec::poll>([](Ends<Queue>& e) { return e.consumer.value().poll(); });
  if constexpr (std::same_as<Spec, specs::Q1>) {
    subject.template op<Spec::contains>([](Ends<Queue>& e, Int x) { return e.consumer.value().contains(x); });
  } else {
    subject.template op<Spec::size>([](Ends<Queue>& e) { return e.consumer.value().size(); });
    subject.template op<Spec::peek>([](Ends<Queue>& e) {
      const Payload* first = e.consumer.value().peek();
      return first == nullptr ? std::nullopt : std::optional(*first);
    });
  }
}

struct Batches {
  void offer_all(const std::vector<Int>& batch) { items.insert(items.end(), batch.begin(), batch.end()); }
  std::optional<Int> poll() {
    const std::optional<Int> first = empty() ? std::nullopt : std::optional(items.front());
    if (first) items.pop_front();
    return first;
  }
  bool empty() const { return items.empty(); }
  bool operator==(const Batches&) const = default;

  std::deque<Int> items;
};

template <std::destructible Queue>
void add_batches(Subjects& subjects, const char* name, Access access) {
  subjects.add<Queue, Batches>(name, access)
      .handles(Ends<Queue>::make)
      .most_items(support::kMostItems<Tiny>)
      .template op<&Batches::offer_all>(
          [](Ends<Queue>& e, const std::vector<Int>& batch) { e.producer.value().offer_all(batch); })
      .template op<&Batches::poll>([](Ends<Queue>& e) {
        std::optional<Payload> item;
        return e.consumer.value().poll_into(&item, 1) == 1 ? item : std::nullopt;
      })
      .template op<&Batches::empty>([](Ends<Queue>& e) { return e.consumer.value().empty(); })
      .template reader<&Batches::poll>()
      .template arguments<&Batches::offer_all>(arguments::batch(5));
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::Q1, specs::Queue;
  const auto offer = [](auto& ends, Int x) { ends.producer.value().offer(x); };
  using Mpsc = MpscQueue<Payload>;
  bind_reads(subjects.add<Mpsc, Q1>("mpsc_queue", access::mwsr)
                 .per_thread(Ends<Mpsc>::make)
                 .op<Q1::offer>([=](Ends<Mpsc>& e, Int x) { offer(e, x); }));
  // Odd values go in with no handle, so that single nodes and blocks mix.
  using TinyMpsc = MpscQueue<Payload, Tiny>;
  bind_reads(subjects.add<TinyMpsc, Queue>("mpsc_queue_peek", access::mwsr)
                 .handles(Ends<TinyMpsc>::make)
                 .op<Queue::offer>(
                     [=](TinyMpsc& queue, Ends<TinyMpsc>& e, Int x) { x % 2 == 1 ? queue.offer(x) : offer(e, x); }));

  using Spsc = SpscQueue<Payload>;
  bind_reads(subjects.add<Spsc, Q1>("spsc_queue", access::swsr)
                 .per_thread(Ends<Spsc>::make)
                 .op<Q1::offer>([=](Ends<Spsc>& e, Int x) { offer(e, x); }));
  using TinySpsc = SpscQueue<Payload, Tiny>;
  bind_reads(subjects.add<TinySpsc, Queue>("spsc_queue_peek", access::swsr)
                 .per_thread(Ends<TinySpsc>::make)
                 .op<Queue::offer>([=](Ends<TinySpsc>& e, Int x) { offer(e, x); }));
  add_batches<TinyMpsc>(subjects, "mpsc_queue_batches", access::mwsr);
  add_batches<TinySpsc>(subjects, "spsc_queue_batches", access::swsr);
}
