// The types of a module, as its debug information describes them.
#pragma once

#include <elfutils/libdw.h>

#include <optional>
#include <string>
#include <vector>

namespace adjusted {

/// Null if the entry has no such attribute.
const char* text_of(Dwarf_Die entry, unsigned attribute);
std::optional<std::uint64_t> number_of(Dwarf_Die entry, unsigned attribute);
std::vector<Dwarf_Die> children_of(Dwarf_Die entry);

/// Whether a name is the standard library's own, and so means nothing to its users.
bool is_reserved(std::string_view name);

/// Without its aliases and qualifiers.
class Type {
 public:
  /// That of a variable, a member, a function's result, or what a pointer points to.
  static std::optional<Type> of(Dwarf_Die entry);

  /// Without its scope and its template arguments.
  std::string name() const;
  std::size_t size() const;
  bool is_class() const;
  bool is_pointer() const;
  /// What a pointer or a reference leads to, or the elements of an array.
  std::optional<Type> target() const { return of(entry_); }
  /// Of its members and its bases.
  std::vector<Type> parts() const;

  /// The innermost part that holds `size` bytes at `offset`, with its path, such as ".slots_[3].sequence". With a size
  /// of 0 it is the outermost part that starts there.
  std::pair<std::string, Type> part_at(std::size_t offset, std::size_t size) const;
  /// A number, a bool or an enumerator; nothing for another type.
  std::optional<std::string> show(std::uint64_t bits) const;

  std::uint64_t id() const;

 private:
  explicit Type(Dwarf_Die entry) : entry_(entry) {}
  int tag() const;
  /// If it is made from one of these templates, the type that it is made for.
  std::optional<Type> first_argument_if(std::initializer_list<std::string_view> templates) const;
  /// These move into a part, and add to the path. False if there is none.
  bool enter_member(std::size_t& offset, std::string& path, bool& hidden);
  bool enter_element(std::size_t& offset, std::string& path, bool hidden);

  /// libdw caches in it.
  mutable Dwarf_Die entry_;
};

}  // namespace adjusted
