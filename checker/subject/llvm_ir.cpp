// Reads the textual form line by line, and adds calls of hooks.
#include "checker/subject/llvm_ir.hpp"

#include <fmt/core.h>

#include <optional>
#include <set>
#include <vector>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kAbsent = std::string_view::npos;

/// Up to the first `separator`, or closing bracket, that lies outside brackets and quotes.
std::string_view up_to(std::string_view text, char separator) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    quoted = quoted != (c == '"');
    if (quoted) continue;
    if (std::string_view("([{<").find(c) != kAbsent) ++depth;
    if (std::string_view(")]}>").find(c) != kAbsent) --depth;
    if (depth < 0 || (depth == 0 && c == separator)) return text.substr(0, at);
  }
  return text;
}

bool skip(std::string_view& text, std::string_view start) {
  const bool found = text.starts_with(start);
  if (found) text.remove_prefix(start.size());
  return found;
}

/// An operand whose type is a pointer.
struct Pointer {
  /// Empty for `ptr`.
  std::string_view target;
  std::string_view value;
};

std::optional<Pointer> pointer_in(std::string_view operand, Pointers pointers) {
  if (pointers == Pointers::opaque) return skip(operand, "ptr ") ? std::optional(Pointer{"", operand}) : std::nullopt;
  for (std::size_t star = 0; (star += up_to(operand.substr(star), '*').size()) + 2 < operand.size(); ++star) {
    // A bracket would start the parameters of a function that returns the pointer so far.
    if (operand[star + 1] == ' ' && operand[star + 2] != '(')
      return Pointer{operand.substr(0, star), operand.substr(star + 2)};
  }
  return std::nullopt;
}

std::string report(std::string_view line, bool writes, std::string_view type, const Pointer& pointer) {
  const std::size_t place = line.find(", !dbg ");
  const std::string kind = pointer.target.empty() ? "ptr" : fmt::format("{}*", pointer.target);
  std::string hook = writes ? "@adjusted_write" : "@adjusted_read";
  if (!pointer.target.empty()) hook = fmt::format("bitcast (void (i8*, i64)* {} to void ({}, i64)*)", hook, kind);
  return fmt::format("  call void {0}({1} {2}, i64 ptrtoint ({1} getelementptr ({3}, {1} null, i32 1) to i64)){4}\n",
                     hook, kind, pointer.value, pointer.target.empty() ? type : pointer.target,
                     place == kAbsent ? "" : "," + std::string(up_to(line.substr(place + 1), ',')));
}

std::string reports_of_arguments(std::string_view line, Pointers pointers) {
  std::string reports;
  constexpr std::string_view by_value = " byval(";
  for (std::string_view rest = line; rest.find(by_value) != kAbsent;) {
    rest.remove_prefix(rest.find(by_value) + by_value.size());
    const std::string_view type = up_to(rest, ',');
    const std::string_view argument = up_to(rest.substr(type.size() + 1), ',');
    const std::size_t value =
        std::min({argument.find_first_of("%@"), argument.find("getelementptr"), argument.find("bitcast")});
    if (value != kAbsent)
      reports += report(line, false, type, {pointers == Pointers::typed ? type : "", argument.substr(value)});
  }
  return reports;
}

/// The pass puts its call just before the access. A typed pointer is cast for it, and so has another name there.
bool is_report_of(std::string_view line, const Pointer& pointer) {
  const auto has = [&](std::string_view part) { return line.find(part) != kAbsent; };
  if (pointer.target.empty()) return has("@__tsan_") && has(fmt::format("(ptr {}", pointer.value));
  return has("@__tsan_read") || has("@__tsan_write") || has("@__tsan_unaligned_") || has("@__tsan_vptr_");
}

}  // namespace

std::string without_objects_in_template_names(std::string_view code) {
  std::string text;
  constexpr std::string_view value = ", value: ";
  for (Lines lines(code); lines.next(); text.push_back('\n')) {
    const std::string_view line = lines.text();
    const bool is_argument = line.starts_with('!') && line.find(" = !DITemplateValueParameter(") != kAbsent;
    const std::size_t at = is_argument ? line.find(value) : kAbsent;
    const bool names_type = at != kAbsent && line.find('%', at) != kAbsent;
    text.append(names_type ? fmt::format("{}{}null)", line.substr(0, at), value) : line);
  }
  return text;
}

/// The pass also takes a compare-and-swap to have succeeded if it read what was expected, so a hook must confirm that.
std::string with_weak_exchanges_announced(std::string_view code) {
  std::string text;
  constexpr std::string_view weak = " = cmpxchg weak ";
  for (Lines lines(code); lines.next();) {
    const std::string_view line = lines.text();
    const std::size_t at = line.starts_with("  %") ? line.find(weak) : kAbsent;
    if (at == kAbsent) {
      text.append(line).push_back('\n');
      continue;
    }
    const std::string_view operands = line.substr(at + weak.size());
    const std::string_view type = up_to(operands.substr(up_to(operands, ',').size() + 2), ' ');
    text += fmt::format(R"(  call void @adjusted_weak_exchange()
  %adjusted.{0}{1}
  %adjusted.{0}.equal = extractvalue {{ {2}, i1 }} %adjusted.{0}, 1
  %adjusted.{0}.real = call zeroext i1 @adjusted_exchange_was_real()
  %adjusted.{0}.done = and i1 %adjusted.{0}.equal, %adjusted.{0}.real
{3} = insertvalue {{ {2}, i1 }} %adjusted.{0}, i1 %adjusted.{0}.done, 1
)",
                        lines.number(), line.substr(at), type, line.substr(0, at));
  }
  return text +
         "declare void @adjusted_weak_exchange() nounwind\ndeclare zeroext i1 @adjusted_exchange_was_real() nounwind\n";
}

std::string with_all_accesses_reported(std::string_view code, Pointers pointers) {
  std::string text;
  std::set<std::string_view> on_stack;
  std::string_view previous;
  for (Lines lines(code); lines.next(); text.append(previous = lines.text()).push_back('\n')) {
    const std::string_view line = lines.text();
    if (line.starts_with("define ")) on_stack.clear();
    std::string_view rest = line;
    if (!skip(rest, "  ")) continue;
    const std::string_view name = rest.starts_with('%') ? up_to(rest, ' ') : "";
    if (!name.empty()) rest.remove_prefix(name.size() + 3);
    text += reports_of_arguments(line, pointers);
    if (rest.starts_with("alloca ")) on_stack.insert(name);
    if (skip(rest, "bitcast ")) {
      const std::optional<Pointer> cast = pointer_in(rest, pointers);
      if (cast && on_stack.contains(up_to(cast->value, ' '))) on_stack.insert(name);
      continue;
    }
    const bool derives = skip(rest, "getelementptr ");
    const bool writes = !derives && skip(rest, "store ");
    if (!derives && !writes && !skip(rest, "load ")) continue;
    skip(rest, "volatile ");
    const std::string_view first = up_to(rest, ',');
    const std::optional<Pointer> pointer =
        pointer_in(up_to(rest.substr(std::min(first.size() + 2, rest.size())), ','), pointers);
    if (first.starts_with("atomic ") || !pointer) continue;
    if (derives && on_stack.contains(pointer->value)) on_stack.insert(name);
    if (!derives && !is_report_of(previous, *pointer) &&
        (on_stack.contains(pointer->value) || first.starts_with('<') || first.starts_with("x86_fp80")))
      text += report(line, writes, up_to(first, ' '), *pointer);
  }
  return text + fmt::format("declare void @adjusted_read({0}, i64)\ndeclare void @adjusted_write({0}, i64)\n",
                            pointers == Pointers::typed ? "i8*" : "ptr");
}

}  // namespace adjusted
