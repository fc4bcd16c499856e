// Walks from a type into its members and elements.
#include "checker/subject/types.hpp"

#include <dwarf.h>
#include <fmt/core.h>

#include <bit>

namespace adjusted {

const char* text_of(Dwarf_Die entry, unsigned attribute) {
  Dwarf_Attribute found;
  return dwarf_formstring(dwarf_attr_integrate(&entry, attribute, &found));
}

std::optional<std::uint64_t> number_of(Dwarf_Die entry, unsigned attribute) {
  Dwarf_Attribute found;
  Dwarf_Word value = 0;
  if (dwarf_formudata(dwarf_attr_integrate(&entry, attribute, &found), &value) != 0) return std::nullopt;
  return value;
}

std::vector<Dwarf_Die> children_of(Dwarf_Die entry) {
  std::vector<Dwarf_Die> children;
  Dwarf_Die child;
  for (int end = dwarf_child(&entry, &child); end == 0; end = dwarf_siblingof(&child, &child))
    children.push_back(child);
  return children;
}

bool is_reserved(std::string_view name) {
  return name.size() > 1 && name[0] == '_' &&
         (name[1] == '_' || std::isupper(static_cast<unsigned char>(name[1])) != 0);
}

std::optional<Type> Type::of(Dwarf_Die entry) {
  Dwarf_Attribute attribute;
  Dwarf_Die type;
  if (dwarf_formref_die(dwarf_attr_integrate(&entry, DW_AT_type, &attribute), &type) == nullptr ||
      dwarf_peel_type(&type, &type) != 0)
    return std::nullopt;
  return Type(type);
}

int Type::tag() const { return dwarf_tag(&entry_); }
std::uint64_t Type::id() const { return dwarf_dieoffset(&entry_); }
bool Type::is_pointer() const { return tag() == DW_TAG_pointer_type; }
bool Type::is_class() const {
  return tag() == DW_TAG_structure_type || tag() == DW_TAG_class_type || tag() == DW_TAG_union_type;
}

std::optional<Type> Type::first_argument_if(std::initializer_list<std::string_view> templates) const {
  const char* whole = is_class() ? text_of(entry_, DW_AT_name) : nullptr;
  const auto is_it = [&](std::string_view name) { return std::string_view(whole).starts_with(name); };
  if (whole == nullptr || std::ranges::none_of(templates, is_it)) return std::nullopt;
  for (Dwarf_Die child : children_of(entry_)) {
    if (dwarf_tag(&child) == DW_TAG_template_type_parameter) return of(child);
  }
  return std::nullopt;
}

std::string Type::name() const {
  if (const auto shared = first_argument_if({"_Sp_counted_ptr_inplace<", "__shared_ptr_emplace<"}))
    return shared->name();
  const char* whole = text_of(entry_, DW_AT_name);
  if (whole == nullptr) return is_pointer() ? "pointer" : "block";
  return std::string(whole).substr(0, std::string_view(whole).find('<'));
}

std::size_t Type::size() const {
  Dwarf_Word size = 0;
  return dwarf_aggregate_size(&entry_, &size) == 0 ? size : 0;
}

std::vector<Type> Type::parts() const {
  std::vector<Type> parts;
  for (Dwarf_Die child : is_class() ? children_of(entry_) : std::vector<Dwarf_Die>()) {
    if (dwarf_tag(&child) != DW_TAG_member && dwarf_tag(&child) != DW_TAG_inheritance) continue;
    if (dwarf_hasattr(&child, DW_AT_artificial) != 0) continue;
    if (const std::optional<Type> part = of(child)) parts.push_back(*part);
  }
  return parts;
}

bool Type::enter_member(std::size_t& offset, std::string& path, bool& hidden) {
  std::optional<std::pair<Dwarf_Die, Type>> best;
  for (Dwarf_Die child : children_of(entry_)) {
    if ((dwarf_tag(&child) != DW_TAG_member && dwarf_tag(&child) != DW_TAG_inheritance) ||
        dwarf_hasattr(&child, DW_AT_declaration) != 0)
      continue;
    const std::optional<Type> part = of(child);
    if (!part || offset - number_of(child, DW_AT_data_member_location).value_or(0) >= part->size()) continue;
    // An empty base shares its place with what follows it, and so does the padding at the end of any base.
    const bool starts_later =
        best && number_of(child, DW_AT_data_member_location) > number_of(best->first, DW_AT_data_member_location);
    if (!best || starts_later || (best->second.is_class() && best->second.size() == 1)) best.emplace(child, *part);
  }
  if (!best) return false;
  const char* member = text_of(best->first, DW_AT_name);
  if (member != nullptr) hidden = is_reserved(member) && std::string_view(member) != "_M_elems";
  if (member != nullptr && !is_reserved(member) && !std::string_view(member).starts_with("_vptr"))
    path += fmt::format(".{}", member);
  offset -= number_of(best->first, DW_AT_data_member_location).value_or(0);
  *this = best->second;
  return true;
}

bool Type::enter_element(std::size_t& offset, std::string& path, bool hidden) {
  const std::optional<Type> element = target();
  if (!element || element->size() == 0) return false;
  // The library keeps a user's object in an array of bytes, which has no more to tell.
  if (hidden && element->size() == 1) return false;
  std::size_t stride = size();
  for (const Dwarf_Die& range : children_of(entry_)) {
    const std::size_t count =
        number_of(range, DW_AT_count).value_or(number_of(range, DW_AT_upper_bound).value_or(0) + 1);
    stride = std::max(stride / std::max<std::size_t>(count, 1), element->size());
    if (!hidden) path += fmt::format("[{}]", offset / stride);
    offset %= stride;
  }
  *this = *element;
  return true;
}

std::pair<std::string, Type> Type::part_at(std::size_t offset, std::size_t size) const {
  std::string path;
  Type part = *this;
  bool hidden = false;
  while (offset != 0 || size != 0) {
    // The library keeps a user's object in a buffer of bytes.
    if (const std::optional<Type> held = part.first_argument_if({"__aligned_buffer<", "__aligned_membuf<"})) {
      part = *held;
      hidden = false;
    }
    if (!(part.is_class() ? part.enter_member(offset, path, hidden)
                          : part.tag() == DW_TAG_array_type && part.enter_element(offset, path, hidden)))
      break;
  }
  return {offset == 0 || hidden ? path : fmt::format("{}+{}", path, offset), part};
}

std::optional<std::string> Type::show(std::uint64_t bits) const {
  if (size() == 0 || size() > sizeof(bits)) return std::nullopt;
  const std::size_t unused = 8 * (sizeof(bits) - size());
  const std::string with_sign = std::to_string(static_cast<std::int64_t>(bits << unused) >> unused);
  if (tag() == DW_TAG_enumeration_type) {
    for (const Dwarf_Die& enumerator : children_of(entry_)) {
      const std::optional<std::uint64_t> value = number_of(enumerator, DW_AT_const_value);
      if (value && *value << unused == bits << unused) return text_of(enumerator, DW_AT_name);
    }
    return with_sign;
  }
  if (tag() != DW_TAG_base_type) return std::nullopt;
  switch (number_of(entry_, DW_AT_encoding).value_or(0)) {
    case DW_ATE_boolean:
      return bits == 0 ? "false" : "true";
    case DW_ATE_float:
      return size() == sizeof(float) ? fmt::format("{}", std::bit_cast<float>(static_cast<std::uint32_t>(bits)))
                                     : fmt::format("{}", std::bit_cast<double>(bits));
    case DW_ATE_signed:
    case DW_ATE_signed_char:
      return with_sign;
    default:
      return std::to_string(bits);
  }
}

}  // namespace adjusted
