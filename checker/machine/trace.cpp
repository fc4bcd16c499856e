// Names addresses and values, and describes atomic steps.
#include "checker/machine/trace.hpp"

#include <fmt/core.h>

#include "checker/machine/debugger.hpp"

namespace adjusted {

void Trace::clear() {
  steps_.clear();
  step_of_write_.clear();
  if (!on_ && remarks_.size() == threads_.count() + 1U) return;
  uses_.clear();
  counting_ = false;
  positions_.assign(threads_.count() + 1U, 0);
  remarks_.resize(threads_.count() + 1U);
  for (std::string& remark : remarks_) remark.clear();
}

void Trace::use_names() {
  names_.emplace(module_, threads_, [this](const Heap::Block& block) {
    return earlier_step(Heap::region_of(block.address), block.allocated_at, "").frames;
  });
}

std::vector<Step> Trace::steps() const {
  std::vector<Step> weighed = steps_;
  for (const auto& [address, use] : uses_) {
    const auto& [numbers, written] = use;
    const auto is_foreign = [&, first = numbers[0]](std::size_t number) {
      return steps_[number].thread != steps_[first].thread;
    };
    if (written && std::ranges::any_of(numbers, is_foreign)) continue;
    for (const std::size_t number : numbers) weighed[number].weight = Step::Weight::minor;
  }
  return weighed;
}

void Trace::add(Address code, std::string text, Step::Kind kind, Step::Weight weight) {
  steps_.push_back(step(code, std::move(text), kind));
  steps_.back().weight = weight;
  if (counting_ && debugger && debugger->step == steps_.size())
    pause_for_debugger(fmt::format("step {}: {}", steps_.size(), steps_.back().text));
}

Step Trace::step_with_stack(Region thread, Address code, std::string text) const {
  return {static_cast<int>(threads_.number_of(thread)),
          Step::Kind::remark,
          std::move(text),
          code == 0 ? Frames() : threads_.frames(thread, module_.offset(code)),
          {}};
}

Step Trace::step(Address code, std::string text, Step::Kind kind) const {
  if (debugger && code != 0 && threads_.region() < positions_.size()) positions_[threads_.region()] = code;
  Step made = step_with_stack(threads_.region(), code, std::move(text));
  made.kind = kind;
  return made;
}

Step Trace::earlier_step(Region thread, CodeOffset code, std::string text) const {
  const auto stack = stacks_.find({thread, code});
  return {static_cast<int>(threads_.number_of(thread)),
          Step::Kind::remark,
          std::move(text),
          stack == stacks_.end() ? Frames{code} : stack->second,
          {}};
}

std::string Trace::name_of_address(Address address, std::size_t size) const {
  if (const auto place = names_ ? names_->place_at(address, size, object_) : std::nullopt) return place->name;
  if (module_.has_global(address)) return fmt::format("global@{:x}", address - module_.base());
  if (!Heap::contains(address))
    return address < Heap::kStackBytes ? fmt::format("address {:#x}", address) : "foreign memory";
  const std::size_t region = Heap::region_of(address);
  const std::size_t number = threads_.number_of(region);
  const std::string owner = number == 0 ? "main" : fmt::format("t{}", number);
  if (Heap::on_stack(address, region)) return owner + ".stack";
  const Heap::Block* block = Heap::instance().find(address);
  if (block == nullptr) return owner + ".heap";
  const std::span<const Heap::Block> earlier(Heap::instance().blocks(region).data(), block);
  std::string name = fmt::format("{}.b{}", owner, std::ranges::count(earlier, false, &Heap::Block::permanent) + 1);
  if (block->permanent) name = block->address == threads_.locals_of(region).block ? owner + ".thread_local" : "static";
  if (block->address == object_) name = "object";
  return address == block->address ? name : fmt::format("{}+{}", name, address - block->address);
}

std::string Trace::name_of_thread(Region thread) const {
  return threads_.number_of(thread) == 0 ? "main" : fmt::format("thread {}", threads_.number_of(thread));
}

std::string Trace::name_of_value(Word value, std::size_t size, Address address) const {
  const auto low = static_cast<std::uint64_t>(value);
  if (size > 8)
    return fmt::format("{{{}, {}}}", name_of_value(low, 8, address),
                       name_of_value(value >> 64U, size - 8, address + 8));
  const Address pointer = low & Heap::kWithoutTag;
  if (Heap::contains(pointer) || module_.has_global(pointer)) {
    // With names, a block's own name stands for the pointer to it.
    const Heap::Block* block = names_ ? Heap::instance().find(pointer) : nullptr;
    constexpr Address mark_bits = 7;
    const Address mark = block != nullptr && pointer - block->address <= mark_bits && block->size > mark_bits
                             ? pointer - block->address
                             : 0;
    const bool is_start = block != nullptr && block->address == pointer - mark && !block->permanent;
    return (is_start ? "" : "&") + name_of_address(pointer - mark, 0) +
           (mark == 0 ? "" : fmt::format(" mark {}", mark)) +
           (pointer == low ? "" : fmt::format(" tag {}", low >> 48U));
  }
  const std::optional<Names::Place> place = names_ ? names_->place_at(address, size, object_) : std::nullopt;
  if (place && place->type && place->type->size() == size) {
    if (place->type->is_pointer()) return low == 0 ? "nullptr" : fmt::format("{:#x}", low);
    if (const std::optional<std::string> shown = place->type->show(low)) return *shown;
  }
  return size == 4 ? std::to_string(static_cast<std::int32_t>(low)) : std::to_string(static_cast<std::int64_t>(low));
}

void Trace::add_atomic(const AtomicOp& op, const Location& location, const Effect& effect, Address code) {
  const auto number_of = [&](std::int32_t write) { return step_of_write_[write] + 1; };
  std::string text = remarks_[threads_.region()];
  const bool stale = text.empty() && !effect.written && effect.read != location.latest;
  if (text.empty()) {
    const auto value = [&](Word whole) { return name_of_value(op.field(whole), op.size, op.address); };
    const MemoryOrder order = op.kind == OpKind::store ? op.order : op.read_order(effect.written.has_value());
    text = fmt::format("{} {} ({})", name_of(op.kind), name_of_address(op.address, op.size), name_of(order));
    if (op.kind != OpKind::store) {
      text += fmt::format(" reads {} from {}", value(effect.read),
                          effect.source < 0 ? "initialisation" : fmt::format("step {}", number_of(effect.source)));
    }
    if (stale) text += " (stale)";
    if (effect.written)
      text += fmt::format("{} writes {}", op.kind == OpKind::store ? "" : ",", value(*effect.written));
    if (!effect.written && op.kind == OpKind::cas) text += op.apply(effect.read) ? ", fails spuriously" : ", fails";
    if (effect.overtaken_by >= 0) text += fmt::format(", ordered before step {}", number_of(effect.overtaken_by));
  } else if (op.blocks_on(effect.read)) {
    text += ": must wait";
  }
  if (steps_.empty() || remarks_[threads_.region()].empty() || steps_.back().text != text ||
      steps_.back().thread != static_cast<int>(threads_.number_of(threads_.region()))) {
    uses_[op.address].first.push_back(steps_.size());
    add(code, std::move(text), Step::Kind::memory, stale ? Step::Weight::stale : Step::Weight::usual);
  }
  if (const auto use = uses_.find(op.address); use != uses_.end()) use->second.second |= effect.written.has_value();
  if (effect.written) step_of_write_[effect.write] = steps_.size() - 1;
}

}  // namespace adjusted
