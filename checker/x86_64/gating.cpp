// Finds the instructions that need a gate, and puts the calls of the gates around them.
#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/x86_64/assembly.hpp"

namespace adjusted {
namespace {

bool holds(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [&](std::string_view start) { return text.starts_with(start); });
}

bool is_prefix(std::string_view word) {
  return word == "lock" || word == "xacquire" || word == "xrelease" || (word.starts_with("rep") && word.size() <= 5);
}

/// Matters wherever it stands: the compilers emit these for intrinsics.
bool is_special(std::string_view mnemonic) {
  return starts_with_any(mnemonic, {"lock", "mfence", "rdtsc", "rdrand", "rdseed", "syscall", "movnt", "vmovnt",
                                    "xbegin", "xacquire", "xrelease", "umwait", "tpause"});
}

/// In inline assembly, everything is looked at but what plainly stays in the registers, and what does not come back.
bool needs_gates(std::string_view mnemonic, std::string_view operands) {
  if (starts_with_any(mnemonic, {"j", "call", "ret", "loop", "lea", "nop", "prefetch"}) || holds(operands, "nop"))
    return false;
  return is_special(mnemonic) || is_prefix(mnemonic) || operands.find_first_of("([:") != std::string_view::npos ||
         mnemonic == "cpuid" || mnemonic == "int" ||
         (operands.empty() && starts_with_any(mnemonic, {"movs", "stos", "lods", "cmps", "scas"}));
}

class Gating {
 public:
  Gating(std::string_view assembly, bool by_value)
      : suffix_(holds(assembly, "%ymm") || holds(assembly, "%zmm") ? "_wide" : ""), by_value_(by_value) {}

  void add_line(std::string_view line) {
    std::string_view operands = line;
    const std::string_view first = take_word(operands);
    if (first == "#APP" || first == "#NO_APP") {
      end_stretch(false);
      handwritten_ = first == "#APP";
    }
    if (handwritten_ && !first.starts_with('#')) return add_handwritten(line);
    operands = trimmed(operands.substr(0, operands.find('#')));
    follow_sections(first, operands);
    if (first.empty() || first[0] == '#' || first[0] == '.' || first.ends_with(':')) return keep(line);
    if (is_special(first) || !prefix_.empty()) return add_statement(trimmed(line));
    if (first.starts_with("call")) return add_call(line, operands);
    if (first == "jmp" || first.starts_with("ret")) end_stretch(false);
    const bool shared =
        holds(operands, "(") && !holds(operands, "(%rsp") && !holds(operands, "@") && !holds(operands, ".L");
    const bool string_operation = first.starts_with("rep") && starts_with_any(operands, {"movs", "stos"});
    if (by_value_ && (shared || string_operation) && !starts_with_any(first, {"lea", "nop", "prefetch", "j"}))
      note_access(first, operands);
    keep(line);
  }

  std::string finish() && {
    std::string text;
    for (const std::string& line : lines_) text.append(line).push_back('\n');
    return text + R"(	.text
.Ladjusted_call:
	leaq __ehdr_start(%rip), %r10
	cmpq %r10, %r11
	jb 1f
	leaq __etext(%rip), %r10
	cmpq %r10, %r11
	jae 1f
	jmp *%r11
1:	jmp adjusted_gate_call@PLT
	.hidden __ehdr_start
)";
  }

 private:
  void keep(std::string_view line) { lines_.emplace_back(line); }

  /// The bytes move the stack pointer past the red zone and back, in either syntax.
  std::string gate(std::string_view name) const {
    return fmt::format(
        "\t.byte 0x48,0x8d,0x64,0x24,0x80\n\tcall adjusted_gate_{}{}@PLT\n\t.byte 0x48,0x8d,0xa4,0x24,0x80,0,0,0\n",
        name, suffix_);
  }

  void follow_sections(std::string_view directive, std::string_view operands) {
    if (directive == ".pushsection") outer_sections_.push_back(in_code_);
    if (directive == ".pushsection" || directive == ".section" || directive == ".text" || directive == ".data" ||
        directive == ".bss")
      was_in_code_ =
          std::exchange(in_code_, directive == ".text" || holds(operands, ".text") || holds(operands, "\"ax"));
    if (directive == ".previous") std::swap(in_code_, was_in_code_);
    if (directive == ".popsection" && !outer_sections_.empty()) {
      in_code_ = outer_sections_.back();
      outer_sections_.pop_back();
    }
  }

  void add_handwritten(std::string_view line) {
    if (holds(line, "\"")) {
      keep(line);
      const std::string_view directive = take_word(line);
      return follow_sections(directive, line);
    }
    for (line = line.substr(0, line.find('#')); !line.empty();) {
      std::string_view statement = line.substr(0, line.find(';'));
      line.remove_prefix(std::min(statement.size() + 1, line.size()));
      for (std::size_t colon = 0;
           (colon = (statement = trimmed(statement)).find(':')) < statement.find_first_of(" \t%");) {
        keep(statement.substr(0, colon + 1));
        statement.remove_prefix(colon + 1);
      }
      if (!statement.empty()) add_statement(statement);
    }
  }

  /// A prefix on its own waits for its instruction. Several bytes in code are taken for one instruction.
  void add_statement(std::string_view statement) {
    std::string_view operands = statement;
    const std::string mnemonic = lower_case(take_word(operands));
    operands = trimmed(operands);
    follow_sections(mnemonic, operands);
    if (is_prefix(mnemonic) && operands.empty()) {
      prefix_ += mnemonic + "\n\t";
      return;
    }
    const bool gated = mnemonic[0] == '.' ? mnemonic == ".byte" && holds(operands, ",")
                                          : !prefix_.empty() || needs_gates(mnemonic, operands);
    const std::string whole = fmt::format("\t{}{}", std::exchange(prefix_, ""), statement);
    keep(gated && in_code_ ? gate("before") + whole + "\n" + gate("after") : whole);
  }

  /// g++ calls a hook just before each access that it reports, and leaves out those that copy a structure into the
  /// arguments of a call, or out of its result. Such a read lies in a stretch that ends in a real call, and such a
  /// write in one that begins with one. Reporting an access twice does no harm.
  void note_access(std::string_view mnemonic, std::string_view operands) {
    if (reported_ > 0) {
      --reported_;
    } else if (after_call_ && operands.ends_with(')') && !starts_with_any(mnemonic, {"push", "cmp", "test"})) {
      keep(gate("plain"));
    } else {
      unreported_.push_back(lines_.size());
    }
    accessed_ = true;
  }

  void end_stretch(bool with_call) {
    for (const std::size_t line : unreported_) lines_[line].insert(0, with_call ? gate("plain") : "");
    unreported_.clear();
    after_call_ = with_call;
  }

  void add_call(std::string_view line, std::string_view target) {
    const bool reports = starts_with_any(target, {"__tsan_read", "__tsan_write", "__tsan_unaligned", "__tsan_vptr"});
    end_stretch(!target.starts_with("__tsan_"));
    constexpr int any_number = 1 << 20;
    reported_ = !reports ? 0
                         : (accessed_ ? 0 : reported_) + (holds(target, "range") ? any_number
                                                          : holds(target, "16")  ? 2
                                                                                 : 1);
    accessed_ = false;
    const bool indirect = target.starts_with('*') && !holds(target, "@");
    keep(indirect ? fmt::format("\tmovq {}, %r11\n\tcall .Ladjusted_call", target.substr(1)) : line);
  }

  std::string_view suffix_;
  bool by_value_;
  std::vector<std::string> lines_;
  bool handwritten_ = false;
  std::string prefix_;
  bool in_code_ = true;
  bool was_in_code_ = true;
  std::vector<bool> outer_sections_;

  // The stretch since the last call.
  bool after_call_ = false;
  bool accessed_ = false;
  /// How many more accesses its hooks account for.
  int reported_ = 0;
  std::vector<std::size_t> unreported_;
};

}  // namespace

std::string with_gates(std::string_view assembly, bool by_value) {
  Gating gating(assembly, by_value);
  for (Lines lines(assembly); lines.next();) gating.add_line(lines.text());
  return std::move(gating).finish();
}

std::string jump_from(std::string_view name, std::string_view to) {
  return gates_for({}) + fmt::format("\t.globl {0}\n{0}:\n\tjmp {1}@PLT\n", name, to);
}

std::string gates_for(std::span<const std::string> names) {
  std::string text = "\t.section .note.GNU-stack,\"\",@progbits\n\t.text\n";
  for (const std::string& name : names) {
    text += fmt::format(
        "\t.globl __wrap_{0}\n__wrap_{0}:\n\tmovq __real_{0}@GOTPCREL(%rip), %r11\n\tjmp adjusted_gate_call@PLT\n",
        name);
  }
  return text;
}

}  // namespace adjusted
