#include <adjusted/mpsc_queue.hpp>
#include <adjusted/spsc_queue.hpp>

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

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::Q1, specs::Queue;
  using Mpsc = MpscQueue<Payload, Tiny>;
  using Spsc = SpscQueue<Payload, Tiny>;
  const auto offer = [](Ends<Mpsc>& e, Int x) { e.producer.value().offer(x); };
  bind_reads(subjects.add<Mpsc, Q1>("mpsc_queue", access::mwsr).per_thread(Ends<Mpsc>::make).op<Q1::offer>(offer));
  // Odd values go in with no handle, so that single nodes and blocks mix.
  bind_reads(
      subjects.add<Mpsc, Queue>("mpsc_queue_peek", access::mwsr)
          .handles(Ends<Mpsc>::make)
          .op<Queue::offer>([=](Mpsc& queue, Ends<Mpsc>& e, Int x) { x % 2 == 1 ? queue.offer(x) : offer(e, x); }));

  const auto offer_alone = [](Ends<Spsc>& e, Int x) { e.producer.value().offer(x); };
  bind_reads(
      subjects.add<Spsc, Q1>("spsc_queue", access::swsr).per_thread(Ends<Spsc>::make).op<Q1::offer>(offer_alone));
  bind_reads(subjects.add<Spsc, Queue>("spsc_queue_peek", access::swsr)
                 .per_thread(Ends<Spsc>::make)
                 .op<Queue::offer>(offer_alone));
}
