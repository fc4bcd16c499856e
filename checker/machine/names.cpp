// Finds the variable or the block that holds an address, and the path from there.
#include "checker/machine/names.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// "hash_node" for "HashNode" or "_Hash_node".
std::string as_variable(std::string_view type) {
  std::string name;
  for (std::size_t i = std::min(type.find_first_not_of('_'), type.size()); i < type.size(); ++i) {
    const bool starts_word = std::isupper(static_cast<unsigned char>(type[i])) != 0 && i > 0 &&
                             std::islower(static_cast<unsigned char>(type[i - 1])) != 0;
    name += type[i] == ' ' ? "_" : (starts_word ? "_" : "") + lower_case(type.substr(i, 1));
  }
  return name;
}

Names::Place place_in(const Variable& variable, Address address, std::size_t size) {
  const auto [path, type] = variable.type.part_at(address - variable.start, size);
  return {variable.name + path, type};
}

}  // namespace

std::optional<Variable> Names::local_at(Address address) const {
  const std::span<const Threads::Frame> frames = threads_.stack_of(Heap::region_of(address));
  for (auto frame = frames.begin(); frame != frames.end(); ++frame) {
    const std::optional<Address> end =
        frame->bottom > address ? std::nullopt : end_of_frame(module_, {frames.begin(), frame + 1});
    const CodeOffset code = frame + 1 != frames.end() && frame[1].call != 0 ? frame[1].call : frame->entry;
    if (end && address < *end) return variables_.local_at({code - 1, frame->bottom, *end + sizeof(Address)}, address);
  }
  return std::nullopt;
}

std::string Names::field_that_points_to(const Heap::Block& block, Address object) {
  const Heap::Block* owner = Heap::instance().find(object);
  for (Address word = object; owner != nullptr && owner != &block && word + sizeof(Address) <= object + owner->size;
       word += sizeof(Address)) {
    if (*pointer_to<const Address>(word) != block.address) continue;
    const std::string name = place_at(word, sizeof(Address), object).value_or(Place()).name;
    return ++counts_[name] == 1 ? name : fmt::format("{}#{}", name, counts_[name]);
  }
  return "";
}

const Names::NamedBlock& Names::named(const Heap::Block& block, Address object) {
  const auto [entry, added] = blocks_.try_emplace({block.address, block.allocated_at});
  NamedBlock& made = entry->second;
  if (!added) return made;
  const Frames origin = origin_(block);
  made.type = variables_.allocated_by(origin, block.size);
  const bool is_held = made.type && made.type->name() == "Holder" && made.type->parts().size() == 2;
  if (is_held) {
    const Type holder = *made.type;
    made.type = holder.parts().back();
    while (made.start < block.size && !holder.part_at(made.start, 1).first.starts_with(".value")) ++made.start;
  }
  const std::string type = made.type ? made.type->name() : "block";
  if (block.address == object) {
    made.name = made.type ? as_variable(type) : "object";
    return made;
  }
  const std::size_t count = made.type && !is_held ? block.size / made.type->size() : 1;
  if (count > 1) made.name = field_that_points_to(block, object);
  if (made.name.empty()) made.name = fmt::format("{}#{}", as_variable(type), ++counts_[as_variable(type)]);
  made.is_pointer = count == 1;
  const std::string what = !made.type  ? counted(block.size, "byte")
                           : count > 1 ? fmt::format("{}[{}]", type, count)
                                       : type;
  legend_.push_back({static_cast<int>(threads_.number_of(Heap::region_of(block.address))),
                     Step::Kind::remark,
                     fmt::format("allocated {}: {}", made.name, what),
                     origin,
                     {}});
  return made;
}

std::optional<Names::Place> Names::place_at(Address address, std::size_t size, Address object) {
  if (module_.has_global(address)) {
    const Variable* global = variables_.global_at(address - module_.base());
    return global == nullptr ? std::nullopt : std::optional(place_in(*global, address - module_.base(), size));
  }
  if (!Heap::contains(address)) return std::nullopt;
  const Region region = Heap::region_of(address);
  if (Heap::on_stack(address, region)) {
    const std::optional<Variable> local = local_at(address);
    return local && !is_reserved(local->name) ? std::optional(place_in(*local, address, size)) : std::nullopt;
  }
  const Heap::Block* block = Heap::instance().find(address);
  if (block == nullptr) return std::nullopt;
  if (block->permanent) {
    const Variable* own = block->address == threads_.locals_of(region).block
                              ? variables_.thread_local_at(address - block->address)
                              : nullptr;
    return own == nullptr ? std::nullopt : std::optional(place_in(*own, address - block->address, size));
  }
  const NamedBlock& known = named(*block, object);
  std::size_t offset = std::max(address - block->address, known.start) - known.start;
  if (!known.type || known.type->size() == 0)
    return Place{offset == 0 ? known.name : fmt::format("{}+{}", known.name, offset), std::nullopt};
  std::string name = known.name;
  if (!known.is_pointer && block->address != object) {
    if (offset != 0 || size != 0) name += fmt::format("[{}]", offset / known.type->size());
    offset %= known.type->size();
  }
  const auto [path, type] = known.type->part_at(offset, size);
  return Place{name + (known.is_pointer && path.starts_with('.') ? "->" + path.substr(1) : path), type};
}

}  // namespace adjusted
