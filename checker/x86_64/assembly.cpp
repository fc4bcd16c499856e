// Marks the basic blocks.
#include "checker/x86_64/assembly.hpp"

#include <fmt/core.h>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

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
    const std::string_view first = take_word(rest);
    if (first == ".cfi_startproc" || first == ".cfi_endproc") in_function = first == ".cfi_startproc";
    if (first == "#APP" && in_function) mark();
    if (first == "#APP" || first == "#NO_APP") handwritten = first == "#APP";
    if (!handwritten && first.ends_with(':')) {
      due |= starts_block(first);
    } else if (!handwritten && !first.empty() && first[0] != '#' && first[0] != '.' && first != "endbr64" &&
               !trimmed(rest).starts_with('=')) {
      // A debugger knows a function's prologue by its first two instructions.
      if (trimmed(rest) != "%rsp, %rbp" && (first != "pushq" || trimmed(rest) != "%rbp")) mark();
      due |= first[0] == 'j' || first.starts_with("ret");
    }
    marked.append(lines.text()).push_back('\n');
  }
  return marked + fmt::format("\t.section {},\"aw\",@nobits\n\t.balign 8\n.Ladjusted_marks:\n\t.zero {}\n",
                              kMarksSection, (blocks + 8) / 8 * 8);
}

std::string_view take_word(std::string_view& text) {
  text = trimmed(text);
  const std::string_view first = text.substr(0, text.find_first_of(" \t;"));
  text.remove_prefix(first.size());
  return first;
}

}  // namespace adjusted
