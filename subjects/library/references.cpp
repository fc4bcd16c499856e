#include <adjusted/baselines.hpp>
#include <adjusted/swmr_list.hpp>
#include <adjusted/swmr_ref.hpp>
#include <adjusted/write_once_ref.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;
using support::Handles, support::Payload, support::Tiny;

std::optional<Payload> copy_of(const Payload* value) { return value == nullptr ? std::nullopt : std::optional(*value); }

/// Tries, once the threads have ended, the members that the spec has no operation for.
template <Tuning T>
struct CheckedList : SwmrList<Payload, T> {
  ~CheckedList() {
    const auto writer = this->writer();
    std::size_t visits = 0;
    writer.for_each([&](const Payload& item) { assert(item == writer.get(visits++)); });
    assert(visits == writer.size());
    try {
      this->writer();
      assert(false && "a second writer is refused");
    } catch (const RoleTaken&) {
      return;
    }
  }
};

template <Tuning T>
void add_list(Subjects& subjects, const char* name) {
  using specs::List;
  using Items = std::conditional_t<std::same_as<T, Tiny>, CheckedList<T>, SwmrList<Payload, T>>;
  using H = Handles<Items>;
  subjects.add<Items, List>(name, access::swmr)
      .handles(H::make)
      .template op<List::add>([](H& h, Int x) { h.writer().add(x); })
      .template op<List::get>([](H& h, std::size_t i) { return h.read([&](auto& r) { return r.get(i); }); })
      .template op<List::size>([](H& h) { return h.read([](auto& r) { return r.size(); }); })
      .template op<List::set>([](H& h, std::size_t i, Int x) {
        std::optional<Payload> old;
        h.writer().set(i, x, [&](const Payload& p) { old = p; });
        return old;
      })
      .template op<List::remove_last>([](H& h) {
        std::optional<Payload> old;
        h.writer().remove_last([&](const Payload& p) { old = p; });
        return old;
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::R1, specs::R2;
  using Once = WriteOnceRef<Payload>;
  subjects.add<Once, R2>("write_once_ref", access::all)
      .op<R2::set>([](Once& ref, Int x) { ref.set(x); })
      .op<R2::get>([](Once& ref) { return copy_of(ref.get()); });

  using SwmrOnce = SwmrWriteOnceRef<Payload>;
  subjects.add<SwmrOnce, R2>("swmr_write_once_ref", access::swmr)
      .op<R2::set>([](SwmrOnce& ref, Int x) { ref.writer().set(x); })
      .op<R2::get>([](SwmrOnce& ref) { return copy_of(ref.get()); });

  using Ref = SwmrRef<Payload>;
  subjects.add<Ref, R1>("swmr_ref", access::swmr)
      .handles(Handles<Ref>::make)
      .op<R1::set>([](Handles<Ref>& h, Int x) { h.writer().set(x); })
      .op<R1::get>([](Handles<Ref>& h) { return h.read([](auto& r) { return r.get(); }); });

  // The reclamation scheme itself: its members join, leave and take over each other's records during the scenario.
  using TinyRef = SwmrRef<Payload, Tiny>;
  subjects.add<TinyRef, R1>("epochs", access::swmr)
      .per_thread(Handles<TinyRef>::make)
      .op<R1::set>([](Handles<TinyRef>& h, Int x) { h.writer().set(x); })
      .op<R1::get>([](Handles<TinyRef>& h) { return h.read([](auto& r) { return r.get(); }); });

  using Locked = LockedRef<Payload>;
  subjects.add<Locked, R1>("locked_ref", access::all)
      .op<R1::set>([](Locked& ref, Int x) { ref.set(x); })
      .op<R1::get>([](Locked& ref) { return copy_of(ref.get().get()); });

  add_list<DefaultTuning>(subjects, "swmr_list");
  add_list<Tiny>(subjects, "swmr_list_tiny");
}
