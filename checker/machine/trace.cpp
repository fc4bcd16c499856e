// The words in which the machine tells what happened.
#include <fmt/core.h>

#include "checker/machine/machine.hpp"

namespace adjusted {

Step Machine::step_of(std::size_t region, CodeOffset code, std::string text) const {
  return {static_cast<int>(region), Step::Kind::remark, std::move(text), {code}, {}};
}

Step Machine::step(Address code, std::string text, Step::Kind kind) const {
  Step made = step_of(region(), module_.offset(code), std::move(text));
  made.kind = kind;
  if (code == 0) made.frames.clear();
  constexpr std::size_t deepest = 16;
  const auto& stack = threads_[region()].stack;
  for (auto frame = stack.rbegin(); code != 0 && frame != stack.rend() && made.frames.size() < deepest; ++frame) {
    made.frames.push_back(frame->first);
  }
  return made;
}

/// "object+8", or "t2.b1+8" for the first block that thread 2 allocated.
std::string Machine::name_of_address(Address address) const {
  if (address - data_ < data_bytes_) return fmt::format("global@{:x}", address - module_.base());
  if (!Heap::contains(address))
    return address < Heap::kStackBytes ? fmt::format("address {:#x}", address) : "foreign memory";
  const std::size_t region = Heap::region_of(address);
  const std::string owner = region == 0 ? "main" : fmt::format("t{}", region);
  if (Heap::on_stack(address, region)) return owner + ".stack";
  const Heap::Block* block = heap_.find(address);
  if (block == nullptr) return owner + ".heap";
  const std::span<const Heap::Block> earlier(heap_.blocks(region).data(), block);
  std::string name = fmt::format("{}.b{}", owner, std::ranges::count(earlier, false, &Heap::Block::permanent) + 1);
  if (block->permanent) name = block->address == threads_[region].thread_locals ? owner + ".thread_local" : "static";
  if (block->address == reinterpret_cast<Address>(instance_)) name = "object";
  return address == block->address ? name : fmt::format("{}+{}", name, address - block->address);
}

std::string Machine::name_of_value(Word value, std::size_t size) const {
  const auto low = static_cast<std::uint64_t>(value);
  if (size > 8) return fmt::format("{{{}, {}}}", name_of_value(low, 8), name_of_value(value >> 64U, 8));
  const Address pointer = low & ((Address{1} << 48U) - 1);
  if (Heap::contains(pointer) || pointer - data_ < data_bytes_) {
    return "&" + name_of_address(pointer) + (pointer == low ? "" : fmt::format(" tag {}", low >> 48U));
  }
  return size == 4 ? std::to_string(static_cast<std::int32_t>(low)) : std::to_string(static_cast<std::int64_t>(low));
}

void Machine::trace_atomic(const AtomicOp& op, const Object& object, const Effect& effect, Caller caller) {
  const auto number_of = [&](std::int32_t write) { return step_of_write_[write] + 1; };
  std::string text = remarks_[region()];
  if (text.empty()) {
    const auto value = [&](Word whole) { return name_of_value(op.field(whole), op.size); };
    const MemoryOrder order = op.kind == OpKind::store ? op.order : op.read_order(effect.written.has_value());
    text = fmt::format("{} {} ({})", name_of(op.kind), name_of_address(op.address), name_of(order));
    if (op.kind != OpKind::store) {
      text += fmt::format(" reads {} from {}", value(effect.read),
                          effect.source < 0 ? "initialisation" : fmt::format("step {}", number_of(effect.source)));
    }
    if (op.kind == OpKind::load && effect.read != object.latest) text += " (stale)";
    if (effect.written)
      text += fmt::format("{} writes {}", op.kind == OpKind::store ? "" : ",", value(*effect.written));
    if (!effect.written && op.kind == OpKind::cas) text += op.apply(effect.read) ? ", fails spuriously" : ", fails";
    if (effect.overtaken_by >= 0) text += fmt::format(", ordered before step {}", number_of(effect.overtaken_by));
  } else if (op.blocks_on(effect.read)) {
    text += ": must wait";
  }
  if (steps_.empty() || remarks_[region()].empty() || steps_.back().text != text ||
      steps_.back().thread != static_cast<int>(region())) {
    steps_.push_back(step(caller.code, std::move(text), Step::Kind::memory));
  }
  if (effect.written) step_of_write_[effect.write] = steps_.size() - 1;
}

Step Machine::describe_wait(std::size_t region) const {
  const ThreadState& thread = threads_[region];
  const auto& [location, value] = thread.watches.front();
  const std::string name = name_of_address(static_cast<const Object*>(location)->address);
  std::string text = fmt::format("spins while {} is {}", name, name_of_value(value, location->size));
  if (thread.wait == Wait::signal) text = fmt::format("waits for a notification on {}", name);
  if (thread.wait == Wait::lock) text = fmt::format("waits for the lock {}", name);
  if (thread.wait == Wait::mutex) {
    text = fmt::format("waits for the mutex {}, held by {}", name,
                       value == 1 ? "main" : fmt::format("thread {}", static_cast<unsigned>(value - 1)));
  }
  Step described = step_of(region, module_.offset(thread.waits_at), std::move(text));
  for (auto frame = thread.stack.rbegin(); frame != thread.stack.rend(); ++frame)
    described.frames.push_back(frame->first);
  return described;
}

}  // namespace adjusted
