// The sections, symbols and relocations of a linked module, read with libelf.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include "checker/subject/heap.hpp"

struct Elf;

namespace adjusted {

/// Addresses here are offsets from where the module is loaded.
class ObjectFile {
 public:
  struct Range {
    Address start = 0;
    std::size_t size = 0;

    bool contains(Address address) const { return address - start < size; }
  };
  struct Symbol : Range {
    std::string_view name;
    bool is_function = false;
  };

  /// Throws InputError.
  explicit ObjectFile(const std::filesystem::path& path);
  ObjectFile(const ObjectFile&) = delete;
  ObjectFile& operator=(const ObjectFile&) = delete;
  ~ObjectFile();

  /// Empty if there is none.
  Range section(std::string_view name) const;
  /// Its functions and variables, by address.
  const std::vector<Symbol>& symbols() const { return symbols_; }
  /// The position in `symbols` of the one that holds `address`.
  std::optional<std::size_t> symbol_at(Address address) const;
  /// The words of its data that point into the module, and where to.
  const std::map<Address, Address>& pointers() const { return pointers_; }
  /// A word of its data that the loader fills with the address of another file's function, and that it calls through.
  struct Import {
    Address slot = 0;
    std::string_view name;
  };
  const std::vector<Import>& imports() const { return imports_; }
  /// The names that it uses and does not define, and the functions that it defines.
  const std::set<std::string_view>& undefined() const { return undefined_; }
  const std::set<std::string_view>& functions() const { return functions_; }
  /// What other files can link to, but for inline functions and other weak symbols.
  const std::set<std::string_view>& exported() const { return exported_; }
  Elf* elf() const { return elf_; }

 private:
  Elf* elf_ = nullptr;
  std::map<std::string_view, Range> sections_;
  std::vector<Symbol> symbols_;
  std::map<Address, Address> pointers_;
  std::vector<Import> imports_;
  std::set<std::string_view> undefined_;
  std::set<std::string_view> functions_;
  std::set<std::string_view> exported_;
};

/// A symbol's name as the source spells it.
std::string demangled(std::string_view name);

}  // namespace adjusted
