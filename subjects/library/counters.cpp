#include <adjusted/baselines.hpp>
#include <adjusted/counter.hpp>
#include <adjusted/rcu_cell.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;

struct CounterHandles {
  std::optional<Counter::Writer> writer;
  std::optional<Counter::Reader> reader;
};

template <ListedSpec Spec>
auto add_atomic_counter(Subjects& subjects, const char* name) {
  return subjects.add<AtomicCounter, Spec>(name, access::all)
      .template op<Spec::inc>([](AtomicCounter& c) { return c.inc(); })
      .template op<Spec::get>([](AtomicCounter& c) { return c.get(); });
}

template <Tuning T>
void add_rcu_cell(Subjects& subjects, const char* name) {
  using specs::C1;
  using Cell = RcuCell<Int, T>;
  using Handle = typename Cell::Handle;
  subjects.add<Cell, C1>(name, access::all)
      .handles([](Cell& cell) { return cell.handle(); })
      .template op<C1::inc>([](Handle& h) { return h.update([](Int& n) { return ++n; }); })
      .template op<C1::reset>([](Handle& h) { h.update([](Int& n) { n = 0; }); })
      .template op<C1::get>([](Handle& h) { return h.read([](Int n) { return n; }); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::C1, specs::C3;
  subjects.add<Counter, C3>("counter", access::cwsr)
      .per_thread([](Counter& counter, Thread thread) {
        CounterHandles handles;
        if (thread.writes) handles.writer.emplace(counter.writer());
        if (thread.reads) handles.reader.emplace(counter.reader());
        return handles;
      })
      .op<C3::inc>([](CounterHandles& h) { h.writer.value().inc(); })
      .op<C3::get>([](CounterHandles& h) { return h.reader.value().get(); });

  add_atomic_counter<C1>(subjects, "atomic_counter")
      .op<C1::rmw>([](AtomicCounter& c, Int x) { return c.add(x); })
      .op<C1::reset>([](AtomicCounter& c) { c.reset(); });
  add_atomic_counter<specs::C2>(subjects, "atomic_counter_c2");
  add_atomic_counter<C3>(subjects, "atomic_counter_c3");

  add_rcu_cell<DefaultTuning>(subjects, "rcu_cell");
  add_rcu_cell<support::Tiny>(subjects, "rcu_cell_tiny");
  add_rcu_cell<support::SeldomReclaiming>(subjects, "rcu_cell_unreclaimed");
}
