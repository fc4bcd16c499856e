// Finds the marks in a module's code, and works out which of that code belongs to a subject.
#include "checker/subject/reach.hpp"

#include <cstring>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/subject/installation.hpp"
#include "checker/x86_64/assembly.hpp"
#include "checker/x86_64/decode.hpp"

namespace adjusted {
namespace {

/// The objects are ours, and so are left out, but for the subjects that ship to verify them.
bool is_counted(const std::string& file, bool subject_ships) {
  const auto below = [&](const std::filesystem::path& folder) { return file.starts_with((folder / "").string()); };
  const auto has_ours = [&](const std::filesystem::path& folder) { return below(folder / "adjusted"); };
  if (file.empty() || !is_users(file)) return false;
  if (std::ranges::any_of(Installation::current().include_directories, has_ours)) return subject_ships;
  return !below("/usr/include") && !below("/usr/lib") && !below("/usr/local/include");
}

/// The compilers put the clean-up after an exception on a closing brace, and the members that they write themselves on
/// the head of the class. A user would miss neither.
bool has_no_statement(std::string_view line) {
  line = trimmed(line);
  const bool heads_a_class =
      (line.starts_with("struct ") || line.starts_with("class ")) && line.find('(') == std::string_view::npos;
  return heads_a_class || line.starts_with("using ") || line.find_first_not_of("{}); \t") == std::string_view::npos;
}

void drop_bare_lines(std::vector<LineReach>& lines) {
  std::map<std::string, std::vector<bool>> bare;
  std::erase_if(lines, [&](const LineReach& line) {
    const auto [known, added] = bare.try_emplace(line.file, 1);
    if (std::error_code ignored; added && std::filesystem::is_regular_file(line.file, ignored)) {
      const std::string text = read_file(line.file);
      for (Lines source(text); source.next();) known->second.push_back(has_no_statement(source.text()));
    }
    return line.line < std::ssize(known->second) && known->second[static_cast<std::size_t>(line.line)];
  });
}

template <class T>
  requires std::is_polymorphic_v<T>
Address virtual_table_of(const T* object) {
  return object == nullptr ? 0 : *reinterpret_cast<const Address*>(object);
}

}  // namespace

Blocks marked_blocks(const Module& module) {
  Blocks marked;
  const std::span<const std::uint8_t> marks = module.marks();
  for (const std::uint8_t* at = marks.data();; ++at) {
    at = static_cast<const std::uint8_t*>(
        std::memchr(at, 1, marks.size() - static_cast<std::size_t>(at - marks.data())));
    if (at == nullptr) return marked;
    marked.push_back(static_cast<std::uint32_t>(at - marks.data()));
  }
}

void add_blocks(Blocks& blocks, const Blocks& more) {
  Blocks both;
  std::ranges::set_union(blocks, more, std::back_inserter(both));
  blocks = std::move(both);
}

CodeMap::CodeMap(const Module& module, Symbols& symbols)
    : module_(module), debug_info_(symbols.debug_info()), references_(module.file().symbols().size()) {
  read_references();
  read_lines();
}

void CodeMap::read_references() {
  const ObjectFile& file = module_.file();
  const ObjectFile::Range marks = file.section(kMarksSection);
  std::map<std::string_view, std::size_t> by_name;
  for (std::size_t i = 0; i < file.symbols().size(); ++i) by_name[file.symbols()[i].name] = i;
  for (std::size_t i = 0; i < file.symbols().size(); ++i) {
    const ObjectFile::Symbol& symbol = file.symbols()[i];
    const auto name = [&](Address target) {
      if (const std::optional<std::size_t> other = file.symbol_at(target); other && other != i)
        references_[i].push_back(*other);
    };
    for (auto word = file.pointers().lower_bound(symbol.start);
         word != file.pointers().end() && symbol.contains(word->first); ++word) {
      name(word->second);
    }
    if (!symbol.is_function) continue;
    // Only the tables of exceptions may lead to the part of a function that the compiler has set aside.
    if (const auto whole = by_name.find(symbol.name.substr(0, symbol.name.find(".cold"))); whole != by_name.end())
      references_[whole->second].push_back(i);
    for_each_reference(
        {pointer_to<const std::byte>(module_.base() + symbol.start), symbol.size},
        [&](Address instruction, Address target) {
          target -= module_.base();
          if (marks.contains(target)) {
            blocks_.push_back({module_.offset(instruction), static_cast<std::uint32_t>(target - marks.start), i, {}});
          } else {
            const auto word = file.pointers().find(target);
            name(target);
            if (word != file.pointers().end()) name(word->second);
          }
        });
  }
}

void CodeMap::read_lines() {
  const bool ships = is_shipped(module_.request().source);
  std::vector<bool> counted;
  for (const std::string& file : debug_info_.files()) counted.push_back(is_counted(file, ships));
  for (auto block = blocks_.begin(); block != blocks_.end(); ++block) {
    const ObjectFile::Symbol& function = module_.file().symbols()[block->function];
    const Address end = std::min<Address>(function.start + function.size,
                                          std::next(block) == blocks_.end() ? ~Address{0} : std::next(block)->start);
    if (block == blocks_.begin() || std::prev(block)->function != block->function) {
      for (const DebugInfo::Position& position : debug_info_.positions(static_cast<CodeOffset>(function.start)))
        headings_.insert({position.file, position.line});
    }
    auto row = std::ranges::upper_bound(debug_info_.rows(), block->start, {}, &DebugInfo::Row::start);
    for (Address at = block->start; at < end; at = row == debug_info_.rows().end() ? end : row++->start) {
      for (const DebugInfo::Position& position : debug_info_.positions(static_cast<CodeOffset>(at))) {
        if (position.line > 0 && counted[position.file]) block->lines.push_back(position);
      }
    }
  }
}

CodeMap::Nodes CodeMap::reachable(const std::vector<Address>& roots) const {
  Nodes reached(references_.size());
  std::vector<std::size_t> open;
  for (const Address root : roots) {
    if (const std::optional<std::size_t> symbol = module_.file().symbol_at(root)) open.push_back(*symbol);
  }
  while (!open.empty()) {
    const std::size_t symbol = open.back();
    open.pop_back();
    if (reached[symbol]) continue;
    reached[symbol] = true;
    open.insert(open.end(), references_[symbol].begin(), references_[symbol].end());
  }
  return reached;
}

/// What the subject's bindings lead to, what else ran but for the spec, and what nothing in the file leads to.
CodeMap::Nodes CodeMap::code_of(const Target& target, const Blocks& ran) const {
  const ObjectFile& file = module_.file();
  const Address base = module_.base();
  std::vector<Address> roots = {virtual_table_of(target.spec.initial.get()) - base};
  for (const Operation& operation : target.spec.operations)
    roots.insert(roots.end(), {reinterpret_cast<Address>(operation.apply) - base,
                               reinterpret_cast<Address>(operation.check) - base});
  const Nodes spec = reachable(roots);

  roots = {virtual_table_of(target.subject.make.get()) - base, virtual_table_of(target.subject.attach.get()) - base};
  for (const binding::Perform* perform : target.perform) roots.push_back(virtual_table_of(perform) - base);
  for (const Block& block : blocks_) {
    if (!spec[block.function] && std::ranges::binary_search(ran, block.mark)) roots.push_back(block.start);
  }
  Nodes own = reachable(roots);

  roots.clear();
  for (const auto& [word, to] : file.pointers()) {
    if (file.section(".init_array").contains(word)) roots.push_back(to);
  }
  for (const ObjectFile::Symbol& symbol : file.symbols()) {
    if (symbol.name == "adjusted_register") roots.push_back(symbol.start);
  }
  const Nodes used = reachable(roots);
  for (std::size_t symbol = 0; symbol < own.size(); ++symbol) own[symbol] = own[symbol] || !used[symbol];
  return own;
}

std::vector<LineReach> CodeMap::lines(const Target& target, const Blocks& ran) const {
  const Nodes own = code_of(target, ran);
  std::map<std::pair<DebugInfo::FileId, int>, std::pair<DebugInfo::ScopeId, bool>> seen;
  for (const Block& block : blocks_) {
    if (!own[block.function]) continue;
    // Static initialisers have left their marks in this process.
    const bool reached = std::ranges::binary_search(ran, block.mark) || module_.marks()[block.mark] != 0;
    for (const DebugInfo::Position& position : block.lines)
      seen.try_emplace({position.file, position.line}, position.scope, false).first->second.second |= reached;
  }
  // A function's heading may have code only in an unused copy that stands alone, or where `noexcept` would terminate.
  for (auto line = seen.begin(); line != seen.end(); ++line) {
    const auto next = std::next(line);
    if (line->second.second || next == seen.end()) continue;
    const bool comes_first = line == seen.begin() || debug_info_.function(std::prev(line)->second.first) !=
                                                         debug_info_.function(line->second.first);
    if (!comes_first && !headings_.contains(line->first)) continue;
    line->second.second = next->second.second && !headings_.contains(next->first) &&
                          debug_info_.function(next->second.first) == debug_info_.function(line->second.first);
  }
  std::vector<LineReach> all;
  all.reserve(seen.size());
  for (const auto& [place, how] : seen)
    all.push_back(
        {debug_info_.files()[place.first], place.second, short_function(debug_info_.function(how.first)), how.second});
  std::ranges::stable_sort(all, {}, &LineReach::file);
  drop_bare_lines(all);
  return all;
}

}  // namespace adjusted
