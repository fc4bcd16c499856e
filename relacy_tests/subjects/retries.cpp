// The instructions of random programs with retry loops, locks and waits. Each takes a cell, a value and a memory order.
#include <adjusted/subject.hpp>

#include <array>
#include <atomic>
#include <mutex>

namespace {

using enum std::memory_order;

struct Node {
  int value = 0;
  Node* next = nullptr;
  std::atomic<Node*> link = nullptr;
};

/// Strengths 0, 1 and 2 are relaxed, release or acquire, and seq_cst.
std::memory_order reading(int strength) {
  return std::array{relaxed, acquire, seq_cst}.at(static_cast<unsigned>(strength));
}
std::memory_order writing(int strength) {
  return std::array{relaxed, release, seq_cst}.at(static_cast<unsigned>(strength));
}
std::memory_order updating(int strength) {
  return std::array{relaxed, acq_rel, seq_cst}.at(static_cast<unsigned>(strength));
}

struct Memory {
  std::array<std::atomic<int>, 2> cells{};
  std::mutex mutex;
  std::atomic<int> spin_lock = 0;
  std::atomic<int> tickets = 0;
  std::atomic<int> serving = 0;
  std::atomic<Node*> top = nullptr;
  volatile int plain = 0;

  ~Memory() {
    for (Node* node = top; node != nullptr;)
      delete std::exchange(node, node->next != nullptr ? node->next : node->link.load());
  }

  int store(unsigned cell, int value, int strength) { return cells[cell].store(value, writing(strength)), 0; }
  int load(unsigned cell, int /*value*/, int strength) { return cells[cell].load(reading(strength)); }
  int add(unsigned cell, int /*value*/, int strength) { return cells[cell].fetch_add(1, updating(strength)); }
  int fence(unsigned /*cell*/, int /*value*/, int strength) { return std::atomic_thread_fence(updating(strength)), 0; }
  int write_plain(unsigned /*cell*/, int value, int /*strength*/) { return plain = value, 0; }
  int read_plain(unsigned /*cell*/, int /*value*/, int /*strength*/) { return plain; }

  int await(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = reading(strength);
    int seen = 0;
    while ((seen = cells[cell].load(order)) == 0) {
    }
    return seen;
  }
  int await_even(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = reading(strength);
    int seen = 0;
    while ((seen = cells[cell].load(order)) % 2 != 0) {
    }
    return seen;
  }
  int await_looking(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = reading(strength);
    while (cells[cell].load(order) == 0) [[maybe_unused]]
      const int seen = plain;
    return 0;
  }
  int increment(unsigned cell, int value, int strength) {
    const std::array orders = {reading(strength), updating(strength)};
    for (;;) {
      int seen = cells[cell].load(orders[0]);
      if (value == 1 ? cells[cell].compare_exchange_strong(seen, seen + 1, orders[1], relaxed)
                     : cells[cell].compare_exchange_weak(seen, seen + 1, orders[1], relaxed))
        return seen;
    }
  }
  int count_failures(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = updating(strength);
    for (int failures = 0;; ++failures) {
      int seen = cells[cell].load(relaxed);
      if (cells[cell].compare_exchange_strong(seen, seen + 1, order, relaxed)) return failures;
    }
  }
  int snapshot(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = reading(strength);
    for (;;) {
      const int first = cells[cell].load(order);
      const int second = cells[1 - cell].load(order);
      if (cells[cell].load(order) == first) return 10 * first + second;
    }
  }

  /// What each lock protects: a load and a store.
  int bump(unsigned cell) {
    const int seen = cells[cell].load(relaxed);
    cells[cell].store(seen + 1, relaxed);
    return seen;
  }
  int with_mutex(unsigned cell, int /*value*/, int /*strength*/) {
    const std::scoped_lock lock(mutex);
    return bump(cell);
  }
  int with_spin_lock(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = updating(strength);
    for (int free = 0; spin_lock.load(relaxed) != 0 || !spin_lock.compare_exchange_strong(free, 1, order, relaxed);)
      free = 0;
    const int seen = bump(cell);
    spin_lock.store(0, writing(strength));
    return seen;
  }
  int with_ticket(unsigned cell, int /*value*/, int strength) {
    const std::memory_order order = reading(strength);
    const int ticket = tickets.fetch_add(1, relaxed);
    while (serving.load(order) != ticket) {
    }
    const int seen = bump(cell);
    serving.store(ticket + 1, writing(strength));
    return seen;
  }

  /// Cell 0 links by a plain field, and cell 1 by an atomic one.
  int push(unsigned cell, int value, int strength) {
    const std::memory_order order = updating(std::max(strength, 1));
    Node* const node = new Node{value};
    for (;;) {
      Node* seen = top.load(relaxed);
      cell == 0 ? static_cast<void>(node->next = seen) : node->link.store(seen, relaxed);
      if (top.compare_exchange_strong(seen, node, order, relaxed)) return 0;
    }
  }
  /// A lap that finds a node leaves a mark in its own, which a later lap does not clear.
  int push_marked(unsigned cell, int value, int /*strength*/) {
    Node* const node = new Node{value};
    for (;;) {
      Node* seen = top.load(relaxed);
      if (cells[cell].load(relaxed) == 1) node->value = 7;
      node->next = seen;
      if (top.compare_exchange_strong(seen, node, acq_rel, relaxed)) return 0;
    }
  }
  int list(unsigned /*cell*/, int /*value*/, int strength) {
    int digits = 0;
    for (const Node* node = top.load(reading(std::max(strength, 1))); node != nullptr;
         node = node->next != nullptr ? node->next : node->link.load(relaxed))
      digits = 10 * digits + node->value;
    return digits;
  }
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  auto builder = subjects.add<Memory>("retries");
  builder.op<&Memory::store>().op<&Memory::load>().op<&Memory::add>().op<&Memory::fence>().op<&Memory::write_plain>();
  builder.op<&Memory::read_plain>().op<&Memory::await>().op<&Memory::await_even>().op<&Memory::await_looking>();
  builder.op<&Memory::increment>().op<&Memory::count_failures>().op<&Memory::snapshot>().op<&Memory::with_mutex>();
  builder.op<&Memory::with_spin_lock>().op<&Memory::with_ticket>().op<&Memory::push>().op<&Memory::push_marked>();
  builder.op<&Memory::list>();
}
