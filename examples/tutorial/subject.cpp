#include <adjusted/subject.hpp>

#include <mailbox.hpp>

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::BoundedQueue<1>;
  subjects.add<Mailbox, Spec>("mailbox", adjusted::access::swsr)
      .op<Spec::offer>([](Mailbox& box, int message) { return box.send(message); })
      .op<Spec::poll>([](Mailbox& box) { return box.receive(); });
}
