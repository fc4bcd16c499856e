// Flattens DWARF's line tables and inlined calls, since libdw's own look-up walks a whole unit for each address.
#include "checker/subject/debug_info.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>

#include <algorithm>

namespace adjusted {

class DebugInfo::UnitReader {
 public:
  UnitReader(DebugInfo& info, Dwarf_Die& unit) : info_(info), text_(info.file_.section(".text")) {
    Dwarf_Attribute attribute;
    const char* directory = dwarf_formstring(dwarf_attr(&unit, DW_AT_comp_dir, &attribute));
    directory_ = directory == nullptr ? "" : directory;
    dwarf_getsrcfiles(&unit, &files_, nullptr);
    read_rows(unit);
    read_scopes(unit, 0);
  }

 private:
  FileId id_of(const char* name) {
    if (name == nullptr) return 0;
    const auto [known, added] = ids_.try_emplace(name);
    if (!added) return known->second;
    const std::string path = (directory_ / name).lexically_normal();
    known->second = static_cast<FileId>(std::ranges::find(info_.files_, path) - info_.files_.begin());
    if (known->second == info_.files_.size()) info_.files_.push_back(path);
    return known->second;
  }

  void read_rows(Dwarf_Die& unit) {
    Dwarf_Lines* lines = nullptr;
    std::size_t count = 0;
    if (dwarf_getsrclines(&unit, &lines, &count) != 0) return;
    for (std::size_t i = 0; i < count; ++i) {
      Dwarf_Line* line = dwarf_onesrcline(lines, i);
      Dwarf_Addr address = 0;
      int number = 0;
      bool ends = false;
      dwarf_lineaddr(line, &address);
      dwarf_lineno(line, &number);
      dwarf_lineendsequence(line, &ends);
      if (!text_.contains(address)) continue;
      info_.rows_.push_back(
          {static_cast<CodeOffset>(address), id_of(dwarf_linesrc(line, nullptr, nullptr)), ends ? -1 : number});
    }
  }

  static Dwarf_Word number(Dwarf_Die& entry, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word value = 0;
    dwarf_formudata(dwarf_attr(&entry, name, &attribute), &value);
    return value;
  }

  void read_scopes(Dwarf_Die& parent, ScopeId outer) {
    Dwarf_Die entry;
    for (int end = dwarf_child(&parent, &entry); end == 0; end = dwarf_siblingof(&entry, &entry)) {
      const int tag = dwarf_tag(&entry);
      if (tag != DW_TAG_subprogram && tag != DW_TAG_inlined_subroutine) {
        read_scopes(entry, outer);
        continue;
      }
      const auto id = static_cast<ScopeId>(info_.scopes_.size());
      Scope& scope = info_.scopes_.emplace_back(Scope{{}, dwarf_dieoffset(&entry)});
      if (tag == DW_TAG_inlined_subroutine) {
        scope.call = {id_of(dwarf_filesrc(files_, number(entry, DW_AT_call_file), nullptr, nullptr)),
                      static_cast<int>(number(entry, DW_AT_call_line)), outer};
      }
      Dwarf_Addr base = 0;
      Dwarf_Addr from = 0;
      Dwarf_Addr to = 0;
      for (std::ptrdiff_t at = 0; (at = dwarf_ranges(&entry, at, &base, &from, &to)) > 0;) {
        // The linker leaves the copies of a function that it dropped at address 0.
        if (!text_.contains(from) || to > info_.scope_at_.size() || to < from) continue;
        std::fill_n(info_.scope_at_.data() + from, to - from, id);
        if (scope.start == 0) scope.start = static_cast<CodeOffset>(from);
      }
      read_scopes(entry, id);
    }
  }

  DebugInfo& info_;
  ObjectFile::Range text_;
  std::filesystem::path directory_;
  Dwarf_Files* files_ = nullptr;
  std::map<const char*, FileId> ids_;
};

DebugInfo::DebugInfo(const ObjectFile& file) : file_(file), dwarf_(dwarf_begin_elf(file.elf(), DWARF_C_READ, nullptr)) {
  scope_at_.resize(file.section(".text").start + file.section(".text").size);
  Dwarf_Die unit;
  for (Dwarf_CU* at = nullptr; dwarf_get_units(dwarf_, at, &at, nullptr, nullptr, &unit, nullptr) == 0;)
    UnitReader(*this, unit);
  // The end of one run of lines may be the start of another.
  std::ranges::stable_sort(rows_, {}, [](const Row& row) { return std::pair(row.start, row.line >= 0); });
}

DebugInfo::~DebugInfo() { dwarf_end(dwarf_); }

std::vector<DebugInfo::Position> DebugInfo::positions(CodeOffset instruction) const {
  const auto after = std::ranges::upper_bound(rows_, instruction, {}, &Row::start);
  if (after == rows_.begin() || std::prev(after)->line < 0 || instruction >= scope_at_.size()) return {};
  std::vector<Position> chain = {{std::prev(after)->file, std::prev(after)->line, scope_at_[instruction]}};
  while (scopes_[chain.back().scope].call.scope != 0) chain.push_back(scopes_[chain.back().scope].call);
  return chain;
}

std::vector<SourceLine> DebugInfo::lines(CodeOffset instruction) const {
  std::vector<SourceLine> found;
  for (const Position& position : positions(instruction)) {
    const std::optional<std::size_t> symbol = file_.symbol_at(instruction);
    found.push_back(
        {position.scope == 0 && symbol ? demangled(file_.symbols()[*symbol].name) : function(position.scope),
         files_[position.file], position.line});
  }
  return found;
}

std::string DebugInfo::function(ScopeId scope) const {
  Dwarf_Die entry;
  Dwarf_Attribute attribute;
  if (scope == 0 || dwarf_offdie(dwarf_, scopes_[scope].entry, &entry) == nullptr) return "";
  if (const char* name = dwarf_formstring(dwarf_attr_integrate(&entry, DW_AT_linkage_name, &attribute)))
    return demangled(name);
  const std::optional<std::size_t> symbol = file_.symbol_at(scopes_[scope].start);
  if (symbol && scopes_[scope].call.scope == 0) return demangled(file_.symbols()[*symbol].name);
  const char* name = dwarf_diename(&entry);
  return name == nullptr ? "" : name;
}

}  // namespace adjusted
