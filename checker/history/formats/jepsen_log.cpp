// Lines such as "INFO  jepsen.util - 3 :ok :cas [0 1]", among the other lines of a log.
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/formats.hpp"

namespace adjusted {
namespace {

constexpr std::string_view kBlanks = " \t";

struct Head {
  Value process;
  Entry::Type type;
  std::size_t rest;
};

/// Finds "PROCESS :TYPE" in a line.
std::optional<Head> find_head(std::string_view line) {
  for (std::size_t colon = line.find(':', 1); colon != std::string_view::npos; colon = line.find(':', colon + 1)) {
    if (line[colon - 1] != ' ' && line[colon - 1] != '\t') continue;
    const std::size_t end = std::min(line.find_first_of(kBlanks, colon), line.size());
    const std::optional<Entry::Type> type = entry_type(line.substr(colon + 1, end - colon - 1));
    if (!type) continue;
    const std::string_view before = trimmed(line.substr(0, colon));
    const std::string_view word = before.substr(before.find_last_of(kBlanks) + 1);
    if (const std::optional<Int> number = parse_integer(word)) return Head{*number, *type, end};
    if (lower_case(word) == ":nemesis") return Head{"nemesis", *type, end};
  }
  return std::nullopt;
}

/// Whether a line that has no head is an entry all the same: the logger of entries wrote it, and a number leads.
bool is_damaged_entry(std::string_view line) {
  const std::string lowered = lower_case(line);
  constexpr std::string_view logger = "jepsen.util";
  const std::size_t found = lowered.rfind(logger);
  if (found == std::string::npos) return lowered.find("\t:invoke\t") != std::string::npos;
  const std::size_t message = lowered.find_first_not_of(" \t-:", found + logger.size());
  if (message == std::string::npos) return true;
  EdnReader reader(line.substr(message));
  const std::string_view first = reader.token();
  return entry_type(first) || (parse_integer(first) && (reader.peek() == ':' || reader.peek() == 0));
}

}  // namespace

bool is_jepsen_log_line(std::string_view line) { return find_head(line).has_value(); }

void read_jepsen_log(std::string_view text, HistoryBuilder& builder) {
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text();
    const std::string_view hint = lines.unterminated() ? "; the last line is cut off" : "";
    Entry entry;
    entry.place = {lines.number(), 0};
    const std::optional<Head> head = find_head(line);
    if (!head) {
      if (is_damaged_entry(line)) {
        throw SyntaxError(entry.place, fmt::format("expected a process, then :invoke, :ok, :fail or :info{}", hint));
      }
      if (!trimmed(line).empty()) builder.skip(lines.number(), lines.unterminated());
      continue;
    }
    entry.process = head->process;
    entry.type = head->type;
    if (head->process != "nemesis") {
      EdnReader reader(line.substr(head->rest), {lines.number(), static_cast<std::uint32_t>(head->rest + 1)});
      if (reader.peek() != 0) entry.set("f", reader.value());
      if (reader.peek() == 0) throw SyntaxError(entry.place, fmt::format("expected an operation and a value{}", hint));
      entry.value = reader.value();
      if (lines.unterminated())
        builder.warn(fmt::format("line {}, the last, has no end and may be cut off", lines.number()));
    }
    builder.add(entry);
  }
}

}  // namespace adjusted
