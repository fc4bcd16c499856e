#include "checker/x86_64/assembly.hpp"

#include <fmt/core.h>

#include <map>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

std::string_view word(std::string_view& text) {
  text = trimmed(text);
  const std::string_view first = text.substr(0, text.find_first_of(" \t;"));
  text.remove_prefix(first.size());
  return first;
}

/// Why an instruction matters, or nothing.
std::string_view concern(std::string_view instruction, bool handwritten) {
  std::string_view operands = instruction;
  const std::string_view mnemonic = word(operands);
  if (mnemonic.starts_with("rdtsc") || mnemonic.starts_with("rdrand") || mnemonic.starts_with("rdseed")) {
    return "gives a different value in each run";
  }
  const bool orders = mnemonic == "lock" || mnemonic.ends_with("fence") || mnemonic == "syscall";
  const bool addresses =
      operands.find_first_of("([") != std::string_view::npos || operands.find("%fs:") != std::string_view::npos;
  const bool harmless = mnemonic.starts_with("lea") || mnemonic.starts_with("prefetch") || mnemonic.starts_with("nop");
  const bool string_operation = mnemonic.starts_with("rep") && operands.find("nop") == std::string_view::npos;
  return orders || (handwritten && !harmless && (addresses || string_operation))
             ? "touches or orders memory unseen by the engine"
             : "";
}

/// A function, or a label that the compilers jump to: g++'s .L12 and clang's .LBB3_4. Others serve the debugger.
bool starts_block(std::string_view label) {
  if (!label.starts_with(".L")) return true;
  return std::isdigit(static_cast<unsigned char>(label[2])) != 0 ||
         (label.starts_with(".LBB") && label.find('_') != std::string_view::npos);
}

}  // namespace

std::string with_marked_blocks(std::string_view assembly) {
  std::string marked;
  std::size_t blocks = 0;
  bool handwritten = false;
  bool due = false;
  const auto mark = [&] {
    if (std::exchange(due, false)) marked += fmt::format("\tmovb\t$1, .Ladjusted_marks+{}(%rip)\n", blocks++);
  };
  bool in_function = false;
  for (Lines lines(assembly); lines.next();) {
    std::string_view rest = lines.text();
    const std::string_view first = word(rest);
    if (first == ".cfi_startproc" || first == ".cfi_endproc") in_function = first == ".cfi_startproc";
    if (first == "#APP" && in_function) mark();
    if (first == "#APP" || first == "#NO_APP") handwritten = first == "#APP";
    if (!handwritten && first.ends_with(':')) {
      due |= starts_block(first);
    } else if (!handwritten && !first.empty() && first[0] != '#' && first[0] != '.' && first != "endbr64" &&
               !trimmed(rest).starts_with('=')) {
      mark();
      due = first[0] == 'j' || first.starts_with("ret");
    }
    marked.append(lines.text()).push_back('\n');
  }
  return marked + fmt::format("\t.section {},\"aw\",@nobits\n\t.balign 8\n.Ladjusted_marks:\n\t.zero {}\n",
                              kMarksSection, (blocks + 8) / 8 * 8);
}

std::vector<std::string> unseen_instructions(std::string_view assembly) {
  std::map<std::string_view, std::string_view> files;
  std::string_view position;
  std::vector<std::string> found;
  bool handwritten = false;
  for (Lines lines(assembly); lines.next();) {
    std::string_view line = trimmed(lines.text());
    if (line == "#APP" || line == "#NO_APP") handwritten = line == "#APP";
    if (line.starts_with(".file") && std::ranges::count(line, '"') >= 2) {
      const std::size_t close = line.rfind('"');
      const std::size_t open = line.rfind('"', close - 1);
      const std::string_view name = line.substr(open + 1, close - open - 1);
      word(line);
      files[word(line)] = name;
    } else if (line.starts_with(".loc")) {
      position = line.substr(4);
    } else if (!line.empty() && line[0] != '#' && line[0] != '.') {
      const std::string_view why = concern(line, handwritten);
      if (why.empty()) continue;
      std::string_view fields = position;
      const std::string_view file = files[word(fields)];
      std::string instruction(line);
      std::ranges::replace(instruction, '\t', ' ');
      std::string warning = fmt::format("{}:{}: {} '{}' {}", file, word(fields),
                                        handwritten ? "inline assembly" : "the instruction", instruction, why);
      const std::string_view place = std::string_view(warning).substr(0, warning.find(": ") + 1);
      if (std::ranges::none_of(found, [&](const std::string& known) { return known.starts_with(place); }))
        found.push_back(std::move(warning));
    }
  }
  return found;
}

}  // namespace adjusted
