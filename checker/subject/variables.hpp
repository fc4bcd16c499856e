// Which variable lies at an address, and what type a block was allocated as.
#pragma once

#include "checker/subject/debug_info.hpp"
#include "checker/subject/types.hpp"

namespace adjusted {

struct Variable {
  std::string name;
  Type type;
  Address start = 0;
};

/// A call that is under way.
struct StackFrame {
  /// Some instruction of its function: the one that it is at, if that is known.
  CodeOffset code = 0;
  /// Its stack pointer, and the address just above its return address.
  Address bottom = 0;
  Address top = 0;
};

class Variables {
 public:
  explicit Variables(const DebugInfo& info);

  /// By their offsets in the module, and in the block of a thread's `thread_local`s.
  const Variable* global_at(Address offset) const { return holder_of(globals_, offset); }
  const Variable* thread_local_at(Address offset) const { return holder_of(thread_locals_, offset); }
  std::optional<Variable> local_at(const StackFrame& frame, Address address) const;

  /// The type of a block, or of its elements. Debug information does not say what `new` makes, so this is the first
  /// type of a fitting size that the allocating functions hold a pointer to.
  std::optional<Type> allocated_by(std::span<const CodeOffset> frames, std::size_t size) const;

 private:
  using ByStart = std::map<Address, Variable>;

  static const Variable* holder_of(const ByStart& variables, Address address);
  void read_statics(Dwarf_Die scope);

  const DebugInfo& info_;
  ByStart globals_;
  ByStart thread_locals_;
};

}  // namespace adjusted
