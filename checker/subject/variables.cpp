// Reads the locations of variables, and guesses the types of blocks.
#include "checker/subject/variables.hpp"

#include <dwarf.h>

#include "checker/subject/symbols.hpp"
#include "checker/x86_64/registers.hpp"

namespace adjusted {
namespace {

/// Empty unless it has one location for its whole life.
std::span<const Dwarf_Op> location_of(Dwarf_Die entry, unsigned name = DW_AT_location) {
  Dwarf_Attribute attribute;
  Dwarf_Op* steps = nullptr;
  std::size_t count = 0;
  if (dwarf_getlocation(dwarf_attr(&entry, name, &attribute), &steps, &count) != 0) return {};
  return {steps, count};
}

bool is_variable(Dwarf_Die entry) {
  return dwarf_tag(&entry) == DW_TAG_variable || dwarf_tag(&entry) == DW_TAG_formal_parameter;
}

std::optional<Variable> variable_of(Dwarf_Die entry, Address start) {
  const char* name = text_of(entry, DW_AT_name);
  const std::optional<Type> type = Type::of(entry);
  return name == nullptr || !type ? std::nullopt : std::optional(Variable{name, *type, start});
}

/// The value of a register, by its DWARF number, that addresses a frame.
std::optional<Address> register_in(const StackFrame& frame, unsigned number) {
  if (number == kDwarfStackPointer) return frame.bottom;
  return number == kDwarfFramePointer ? std::optional(frame.top - kFramePointerBelowTop) : std::nullopt;
}

/// Variables of different blocks may share a place, so one whose block holds the frame's instruction wins.
void find_local(Dwarf_Die scope, const StackFrame& frame, Address base, Address address,
                std::optional<Variable>& found) {
  for (Dwarf_Die child : children_of(scope)) {
    if (dwarf_tag(&child) == DW_TAG_lexical_block || dwarf_tag(&child) == DW_TAG_inlined_subroutine)
      find_local(child, frame, base, address, found);
    const std::span<const Dwarf_Op> location = is_variable(child) ? location_of(child) : std::span<const Dwarf_Op>();
    if (location.size() != 1) continue;
    const std::optional<Address> from =
        location[0].atom == DW_OP_fbreg ? base : register_in(frame, location[0].atom - unsigned{DW_OP_breg0});
    const std::optional<Variable> variable = from ? variable_of(child, *from + location[0].number) : std::nullopt;
    if (variable && address - variable->start < variable->type.size() &&
        (!found || dwarf_haspc(&scope, frame.code) == 1))
      found = variable;
  }
}

/// Those that are declared on `line` go first.
void add_types_of_variables(Dwarf_Die scope, int line, std::deque<Type>& types) {
  for (Dwarf_Die child : children_of(scope)) {
    if (dwarf_tag(&child) == DW_TAG_lexical_block) add_types_of_variables(child, line, types);
    const std::optional<Type> type = is_variable(child) ? Type::of(child) : std::nullopt;
    const char* name = type ? text_of(child, DW_AT_name) : nullptr;
    // What a method allocates is seldom of its own class, but one of its members may point to it.
    const std::optional<Type> wanted =
        type && name != nullptr && std::string_view(name) == "this" ? type->target() : type;
    if (!wanted) continue;
    number_of(child, DW_AT_decl_line) == static_cast<std::uint64_t>(line) ? types.push_front(*wanted)
                                                                          : types.push_back(*wanted);
  }
}

}  // namespace

Variables::Variables(const DebugInfo& info) : info_(info) {
  Dwarf_Die unit;
  for (Dwarf_CU* at = nullptr; dwarf_get_units(info.dwarf(), at, &at, nullptr, nullptr, &unit, nullptr) == 0;)
    read_statics(unit);
}

void Variables::read_statics(Dwarf_Die scope) {
  for (Dwarf_Die child : children_of(scope)) {
    if (dwarf_haschildren(&child) == 1) read_statics(child);
    const std::span<const Dwarf_Op> location =
        dwarf_tag(&child) == DW_TAG_variable ? location_of(child) : std::span<const Dwarf_Op>();
    if (location.empty()) continue;
    const bool per_thread =
        location.back().atom == DW_OP_GNU_push_tls_address || location.back().atom == DW_OP_form_tls_address;
    if (!per_thread && (location.size() != 1 || location[0].atom != DW_OP_addr)) continue;
    if (const std::optional<Variable> variable = variable_of(child, location[0].number))
      (per_thread ? thread_locals_ : globals_).emplace(variable->start, *variable);
  }
}

const Variable* Variables::holder_of(const ByStart& variables, Address address) {
  const auto after = variables.upper_bound(address);
  if (after == variables.begin()) return nullptr;
  const Variable& variable = std::prev(after)->second;
  return address - variable.start < variable.type.size() ? &variable : nullptr;
}

std::optional<Variable> Variables::local_at(const StackFrame& frame, Address address) const {
  const std::vector<DebugInfo::Position> positions = info_.positions(frame.code);
  Dwarf_Die function;
  if (positions.empty() || dwarf_offdie(info_.dwarf(), info_.entry_of(positions.back().scope), &function) == nullptr)
    return std::nullopt;
  const std::span<const Dwarf_Op> base = location_of(function, DW_AT_frame_base);
  std::optional<Variable> found;
  if (!base.empty())
    find_local(function, frame, register_in(frame, base[0].atom - unsigned{DW_OP_reg0}).value_or(frame.top), address,
               found);
  return found;
}

std::optional<Type> Variables::allocated_by(std::span<const CodeOffset> frames, std::size_t size) const {
  const auto divides = [&](const std::optional<Type>& type) {
    return type && type->size() != 0 && size % type->size() == 0;
  };
  std::deque<Type> open;
  // What the library allocates for itself has no type among its caller's variables.
  std::optional<bool> by_user;
  bool past_library = false;
  for (const CodeOffset code : frames.first(std::min<std::size_t>(frames.size(), 2))) {
    for (const DebugInfo::Position& position : info_.positions(code - 1)) {
      Dwarf_Die function;
      Dwarf_Attribute origin;
      if (position.scope == 0 || dwarf_offdie(info_.dwarf(), info_.entry_of(position.scope), &function) == nullptr)
        continue;
      const bool in_users_code = is_users(info_.files()[position.file]);
      if (!by_user) by_user = in_users_code;
      past_library |= in_users_code && !*by_user;
      if (past_library) continue;
      const std::optional<Type> result = Type::of(function);
      const char* name = text_of(function, DW_AT_name);
      if (name != nullptr && std::string_view(name) == "allocate" && result && divides(result->target()))
        return result->target();
      // A variable that is optimised away is only in the original of an inlined function.
      dwarf_formref_die(dwarf_attr(&function, DW_AT_abstract_origin, &origin), &function);
      std::deque<Type> own;
      add_types_of_variables(function, position.line, own);
      if (result) own.push_back(*result);
      open.insert(open.end(), own.begin(), own.end());
    }
  }
  std::optional<Type> of_elements;
  constexpr std::size_t most_types = 2'000;
  for (std::set<std::uint64_t> met; !open.empty() && met.size() < most_types; open.pop_front()) {
    const Type type = open.front();
    if (!met.insert(type.id()).second) continue;
    const std::optional<Type> target = type.is_class() ? std::nullopt : type.target();
    if (type.is_pointer() && target && divides(target)) {
      if (target->size() == size) return target;
      const bool is_handle = target->is_pointer() || target->name() == "unique_ptr" || target->name() == "tuple";
      const bool is_plausible = !is_reserved(target->name()) && (by_user == true || !is_handle);
      if (!of_elements && target->size() > 1 && is_plausible) of_elements = target;
    }
    std::ranges::copy(target ? std::vector{*target} : type.parts(), std::back_inserter(open));
  }
  return of_elements;
}

}  // namespace adjusted
