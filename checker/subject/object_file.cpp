// Reads a module's file once, into tables.
#include "checker/subject/object_file.hpp"

#include <cxxabi.h>
#include <fcntl.h>
#include <libelf.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "checker/core/error.hpp"
#include "checker/x86_64/decode.hpp"

namespace adjusted {
namespace {

template <class Entry>
  requires std::is_trivial_v<Entry>
std::span<const Entry> entries_of(Elf_Scn* section) {
  const Elf_Data* data = elf_getdata(section, nullptr);
  return {static_cast<const Entry*>(data->d_buf), data->d_size / sizeof(Entry)};
}

}  // namespace

ObjectFile::ObjectFile(const std::filesystem::path& path) {
  elf_version(EV_CURRENT);
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  elf_ = elf_begin(file, ELF_C_READ_MMAP, nullptr);
  std::size_t names = 0;
  const bool readable = elf_cntl(elf_, ELF_C_FDREAD) == 0 && elf_getshdrstrndx(elf_, &names) == 0;
  close(file);
  if (!readable) refuse("{}: cannot be read: {}", path.string(), elf_errmsg(-1));
  for (Elf_Scn* section = nullptr; (section = elf_nextscn(elf_, section)) != nullptr;) {
    const Elf64_Shdr& header = *elf64_getshdr(section);
    sections_[elf_strptr(elf_, names, header.sh_name)] = {header.sh_addr, header.sh_size};
    if (header.sh_type == SHT_RELA && (header.sh_flags & SHF_ALLOC) != 0) {
      Elf_Scn* const dynamic = elf_getscn(elf_, header.sh_link);
      for (const Elf64_Rela& relocation : entries_of<Elf64_Rela>(section)) {
        if (ELF64_R_SYM(relocation.r_info) == 0)
          pointers_[relocation.r_offset] = static_cast<Address>(relocation.r_addend);
        const Elf64_Sym& symbol = entries_of<Elf64_Sym>(dynamic)[ELF64_R_SYM(relocation.r_info)];
        if (symbol.st_shndx == SHN_UNDEF &&
            is_call_slot(ELF64_R_TYPE(relocation.r_info), ELF64_ST_TYPE(symbol.st_info)))
          imports_.push_back({relocation.r_offset, elf_strptr(elf_, elf64_getshdr(dynamic)->sh_link, symbol.st_name)});
      }
    }
    if (header.sh_type != SHT_SYMTAB) continue;
    for (const Elf64_Sym& symbol : entries_of<Elf64_Sym>(section)) {
      const unsigned type = ELF64_ST_TYPE(symbol.st_info);
      if (symbol.st_shndx == SHN_UNDEF || type == STT_FUNC)
        (symbol.st_shndx == SHN_UNDEF ? undefined_ : functions_)
            .insert(elf_strptr(elf_, header.sh_link, symbol.st_name));
      if (symbol.st_shndx != SHN_UNDEF && ELF64_ST_BIND(symbol.st_info) == STB_GLOBAL)
        exported_.insert(elf_strptr(elf_, header.sh_link, symbol.st_name));
      if (symbol.st_size == 0 || (type != STT_FUNC && type != STT_OBJECT)) continue;
      symbols_.push_back(
          {{symbol.st_value, symbol.st_size}, elf_strptr(elf_, header.sh_link, symbol.st_name), type == STT_FUNC});
    }
  }
  std::ranges::stable_sort(symbols_, {}, &Symbol::start);
  symbols_.erase(std::ranges::unique(symbols_, {}, &Symbol::start).begin(), symbols_.end());
}

ObjectFile::~ObjectFile() { elf_end(elf_); }

ObjectFile::Range ObjectFile::section(std::string_view name) const {
  const auto found = sections_.find(name);
  return found == sections_.end() ? Range() : found->second;
}

std::optional<std::size_t> ObjectFile::symbol_at(Address address) const {
  const auto after = std::ranges::upper_bound(symbols_, address, {}, &Symbol::start);
  if (after == symbols_.begin() || !std::prev(after)->contains(address)) return std::nullopt;
  return static_cast<std::size_t>(after - symbols_.begin() - 1);
}

std::string demangled(std::string_view name) {
  std::string mangled(name);
  if (!name.starts_with("_Z")) return mangled;
  const std::unique_ptr<char, decltype(&std::free)> plain(
      abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr), std::free);
  return plain ? plain.get() : mangled;
}

}  // namespace adjusted
