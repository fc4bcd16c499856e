// What the machine notices besides violations.
#pragma once

#include "checker/machine/violation.hpp"

namespace adjusted {

/// Whether one thread has allocated the size of a block that another freed, and if so, whether the address of such a
/// block has passed through an atomic, as it does in nearly every ABA.
enum class Sharing : std::uint8_t { impossible, possible, suspect };

/// An atomic operation or a fence that a subject performed, for `audit`.
struct Site {
  OpKind kind = OpKind::load;
  MemoryOrder order = MemoryOrder::relaxed;
  MemoryOrder failure_order = MemoryOrder::relaxed;
  Frames frames;
};

/// What the machine has noticed over all the executions of a search.
struct Observations {
  std::set<std::string> warnings;
  /// A loop was cut short, so the search is bounded even if it finishes.
  bool loops_cut = false;
  /// A thread allocated a size that it had freed before.
  bool could_reuse = false;
  Sharing sharing = Sharing::impossible;
  /// Threads have asked who they are, so equal calls do not make them interchangeable.
  bool threads_differ = false;
  /// The code that ran unseen because it is trusted.
  std::set<std::string> trusted;
  /// The pairs of accesses whose races were accepted.
  std::set<std::pair<CodeOffset, CodeOffset>> suppressed;
  std::map<SiteId, Site> sites;
  /// Of the operations that may fail: those in which some call did, and those in which some call did not.
  std::set<std::uint16_t> failed;
  std::set<std::uint16_t> succeeded;
};

/// Is shown what the `before` calls do.
class Watcher {
 public:
  virtual ~Watcher() = default;
  virtual void begin_call() = 0;
  /// False to end the execution here.
  virtual bool end_call(const CallRecord& record, std::uint64_t work, std::uint64_t atomic_steps) = 0;
  /// `effect` is null unless the access is atomic.
  virtual void access(Address address, AccessKind kind, CodeOffset code, const Effect* effect) = 0;
  virtual void release(Address address, std::size_t size, CodeOffset code) = 0;
};

}  // namespace adjusted
