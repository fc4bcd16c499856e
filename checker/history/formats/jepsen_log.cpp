// Lines such as "INFO  jepsen.util - 3 :ok :cas [0 1]", among the other lines of a log.
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/formats.hpp"

namespace adjusted {
namespace {

struct Head {
  Value process;
  Entry::Type type;
  /// Where the process starts, and where the type ends.
  std::size_t first;
  std::size_t rest;
};

bool is_space(char c) { return c == ' ' || c == '\t'; }

/// Finds "PROCESS :TYPE" in a line. A process is a number or, for a nemesis, a keyword.
std::optional<Head> find_head(std::string_view line) {
  for (std::size_t colon = line.find(':', 1); colon != std::string_view::npos; colon = line.find(':', colon + 1)) {
    if (!is_space(line[colon - 1])) continue;
    std::size_t end = colon;
    while (end < line.size() && end < colon + 8 && !is_space(line[end])) ++end;
    const std::optional<Entry::Type> type = entry_type(line.substr(colon + 1, end - colon - 1));
    if (!type) continue;
    std::size_t last = colon;
    while (last > 0 && is_space(line[last - 1])) --last;
    std::size_t first = last;
    while (first > 0 && !is_space(line[first - 1])) --first;
    const std::string_view word = line.substr(first, last - first);
    if (const std::optional<Int> number = parse_integer(word)) return Head{*number, *type, first, end};
    const bool in_a_map = is_among(word, ":type :level") || line.substr(0, first).find("{:") != std::string_view::npos;
    const bool is_nemesis = lower_case(word).find("nemesis") != std::string::npos ||
                            (type == Entry::Type::info && trimmed(line.substr(end)).starts_with(':'));
    if (word.starts_with(':') && is_nemesis && !in_a_map) return Head{"nemesis", *type, first, end};
  }
  return std::nullopt;
}

/// Whether the logger of entries wrote this head, and nothing in between.
bool follows_logger(std::string_view line, const Head& head) {
  std::string_view before = line.substr(0, head.first);
  while (!before.empty() && (is_space(before.back()) || before.back() == ':' || before.back() == '-'))
    before.remove_suffix(1);
  return before.ends_with("jepsen.util") || before.ends_with("jepsen.print");
}

/// Whether a line that has no head is an entry all the same: the logger of entries wrote it, and a number leads.
bool is_damaged_entry(std::string_view line) {
  const std::string lowered = lower_case(line);
  constexpr std::string_view logger = "jepsen.util";
  const std::size_t found = lowered.rfind(logger);
  if (found == std::string::npos) return lowered.find("\t:invoke\t") != std::string::npos;
  const std::size_t message = lowered.find_first_not_of(" \t-:", found + logger.size());
  if (message == std::string::npos) return true;
  const std::string_view text = line.substr(message);
  const std::string_view first = text.substr(0, text.find_first_of(" \t"));
  const std::string_view rest = trimmed(text.substr(first.size()));
  return entry_type(first) || (parse_integer(first) && (rest.empty() || rest[0] == ':'));
}

}  // namespace

bool is_jepsen_log_line(std::string_view line) { return find_head(line).has_value(); }

void read_jepsen_log(std::string_view text, HistoryBuilder& builder) {
  // Jepsen's own log also has the test's options, stack traces and the analysis, which can hold what looks like a head.
  // There an entry comes from the logger of entries, or at least has its tabs.
  bool is_whole_log = false;
  bool has_entries = false;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text();
    const std::string_view hint = lines.unterminated() ? "; the last line is cut off" : "";
    const Place place{lines.number(), 0};
    std::optional<Head> head = find_head(line);
    if (head && is_whole_log && !follows_logger(line, *head) && head->type != Entry::Type::invoke &&
        (line.substr(0, head->first).find_first_of("{[") == line.find_first_not_of(' ') || line.starts_with(' ')) &&
        !line.substr(head->rest).starts_with('\t'))
      head.reset();
    if (!head) {
      if (is_damaged_entry(line))
        throw SyntaxError(place, fmt::format("expected a process, then :invoke, :ok, :fail or :info{}", hint));
      if (line.find("jepsen.core") != std::string_view::npos) {
        is_whole_log = true;
        if (has_entries && line.find("Running test") != std::string_view::npos)
          throw SyntaxError(place, "a second test starts here; give each run a file of its own");
      }
      if (!trimmed(line).empty()) builder.skip(lines.number(), lines.unterminated());
      continue;
    }
    has_entries = true;
    Entry entry;
    entry.place = place;
    entry.process = head->process;
    entry.type = head->type;
    if (head->process.is(Value::Kind::integer)) {
      EdnReader reader(line.substr(head->rest), {lines.number(), static_cast<std::uint32_t>(head->rest + 1)});
      const Value f = reader.peek() == 0 ? Value() : reader.value();
      if (reader.peek() == 0) throw SyntaxError(place, fmt::format("expected an operation and a value{}", hint));
      entry.f = f.is(Value::Kind::string) ? f.string() : show(f, 40);
      // What a call that failed or timed out goes on to say need not be EDN, and changes nothing.
      if (head->type == Entry::Type::invoke || head->type == Entry::Type::ok) entry.value = reader.value();
      if (lines.unterminated())
        builder.warn(fmt::format("line {}, the last, has no end and may be cut off", lines.number()));
    }
    builder.add(std::move(entry));
  }
}

}  // namespace adjusted
