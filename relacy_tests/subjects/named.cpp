// Failures whose traces have fields, nodes, enums and helpers to name. The tests refer to the marked lines.
#include <adjusted/subject.hpp>

#include <array>
#include <atomic>

namespace {

using namespace adjusted;

struct Node {
  Int value = 0;
  std::atomic<Node*> next = nullptr;
};

/// Its pop frees a node that another pop may be reading.
class Stack {
 public:
  ~Stack() {
    while (pop()) {
    }
  }
  void push(Int value) {
    auto* node = new Node{value};  // allocates
    for (Node* top = peek(); node->next = top, !head_.compare_exchange_strong(top, node);) {
    }
  }
  std::optional<Int> pop() {
    Node* top = peek();                                                         // calls peek
    while (top != nullptr && !head_.compare_exchange_strong(top, top->next)) {  // uses
    }
    if (top == nullptr) return std::nullopt;
    const Int value = top->value;
    delete top;  // frees
    return value;
  }

 private:
  Node* peek() const { return head_.load(); }  // peeks

  std::atomic<Node*> head_ = nullptr;
};

enum class Phase : std::uint8_t { idle, busy };

/// It loses an update, with no help from weak memory.
class Tally {
 public:
  Int add() {
    for (std::atomic<int>& cell : scratch_) cell.load();
    Slot& slot = slots_[3];
    slot.phase = Phase::busy;
    slot.open = true;
    const int seen = slot.sequence.load(std::memory_order_relaxed);
    slot.sequence.store(seen - 1, std::memory_order_relaxed);  // stores
    return 1 - seen;
  }

 private:
  struct Slot {
    std::atomic<Phase> phase;
    std::atomic<bool> open;
    std::atomic<int> sequence;
  };
  std::array<Slot, 4> slots_{};
  std::array<std::atomic<int>, 30> scratch_{};
};

/// Its fields lie in blocks that the standard library allocates.
struct Ledger {
  struct Account {
    std::atomic<Int> credit;
    std::atomic<Int> debt;
  };
  std::shared_ptr<Account> shared = std::make_shared<Account>();
  std::unique_ptr<Account[]> accounts = std::make_unique<Account[]>(3);  // NOLINT(*-avoid-c-arrays)

  Int add() {
    shared->debt = 1;
    return accounts[2].debt = accounts[2].debt + 1;
  }
};

struct Flags {
  std::array<std::atomic<bool>, 4> up{};
};

}  // namespace

ADJUSTED_SUBJECTS(s) {
  s.add<Stack>("stack").op<&Stack::push>().op<&Stack::pop>();
  s.add<Tally, specs::C2>("tally").op<specs::C2::inc>([](Tally& tally) { return tally.add(); });
  s.add<Ledger>("ledger").op<&Ledger::add>();
  s.add<Flags, specs::S3>("flags")
      .op<specs::S3::add>([](Flags& f, std::size_t x) { f.up.at(x).store(true, std::memory_order_release); })  // raises
      .op<specs::S3::contains>([](Flags& f, std::size_t x) {
        return f.up.at(x).load(std::memory_order_acquire);  // looks
      });
}
