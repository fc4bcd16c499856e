// The user's own names for places in memory: `stack.head_`, `node#2->next`, `ring.slots_[3].sequence`.
#pragma once

#include "checker/machine/violation.hpp"
#include "checker/subject/variables.hpp"

namespace adjusted {

/// It reads all of the module's debug information, so only the execution that is shown has one.
class Names {
 public:
  /// The stack with which a block was allocated.
  using Origin = std::function<Frames(const Heap::Block&)>;

  Names(const Module& module, const Threads& threads, Origin origin)
      : module_(module), threads_(threads), origin_(std::move(origin)), info_(module.file()), variables_(info_) {}

  struct Place {
    std::string name;
    std::optional<Type> type;
  };
  /// Of `size` bytes or, if that is 0, of what a pointer to the address points to. Nothing if it is not the subject's.
  std::optional<Place> place_at(Address address, std::size_t size, Address object);

  /// For each block that has been named, what it is and where it was allocated.
  const std::vector<Step>& legend() const { return legend_; }

 private:
  struct NamedBlock {
    std::string name;
    std::optional<Type> type;
    /// Where the named thing starts in the block, and whether the name stands for a pointer to it.
    std::size_t start = 0;
    bool is_pointer = false;
  };

  std::optional<Variable> local_at(Address address) const;
  const NamedBlock& named(const Heap::Block& block, Address object);
  std::string field_that_points_to(const Heap::Block& block, Address object);

  const Module& module_;
  const Threads& threads_;
  Origin origin_;
  DebugInfo info_;
  Variables variables_;
  /// By address and by where it was allocated, since an address may be used again.
  std::map<std::pair<Address, CodeOffset>, NamedBlock> blocks_;
  std::map<std::string, int> counts_;
  std::vector<Step> legend_;
};

}  // namespace adjusted
