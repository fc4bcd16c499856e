// A C library's handle, bound to a counter.
#include <tickets.h>

#include <adjusted/subject.hpp>

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::C2;
  using Handle = std::unique_ptr<tickets, decltype(&tickets_close)>;
  subjects.add<Handle, Spec>("tickets")
      .factory([] { return Handle(tickets_open(), tickets_close); })
      .op<Spec::inc>([](Handle& handle) { return tickets_next(handle.get()); });
}
