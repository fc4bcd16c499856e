// "# @object atomic-queue", then lines of "[id] call enqueue(a)" or "[id] call enqueue a", and "[id] return a".
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/formats.hpp"

namespace adjusted {
namespace {

struct Event {
  std::string_view id;
  bool is_call;
  std::string_view rest;
};

std::optional<Event> parse_event(std::string_view line) {
  const std::size_t close = line.find(']');
  if (!line.starts_with('[') || close == std::string_view::npos) return std::nullopt;
  const std::string_view rest = trimmed(line.substr(close + 1));
  const std::string word = lower_case(rest.substr(0, rest.find_first_of(" \t")));
  if (word != "call" && word != "return") return std::nullopt;
  return Event{trimmed(line.substr(1, close - 1)), word == "call", trimmed(rest.substr(word.size()))};
}

void read_call(std::string_view text, Entry& entry) {
  const std::size_t end = std::min(text.find_first_of("( \t"), text.size());
  entry.type = Entry::Type::invoke;
  entry.f = text.substr(0, end);
  const std::string rest(trimmed(text.substr(end)));
  const Value args = parse_value(rest.starts_with('(') ? rest : "(" + rest + ")", {entry.place.line, 1});
  if (!args.list().empty()) entry.value = args.list().size() == 1 ? args.list()[0] : args;
}

}  // namespace

bool is_violin_line(std::string_view line) { return parse_event(trimmed(line)).has_value(); }

void read_violin(std::string_view text, HistoryBuilder& builder) {
  absl::flat_hash_map<std::string_view, std::string> methods;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = trimmed(lines.text());
    Entry entry;
    entry.place = {lines.number(), 0};
    if (line.starts_with('#')) {
      constexpr std::string_view tag = "@object atomic-";
      const std::string comment = lower_case(line);
      const std::size_t found = comment.find(tag);
      if (found != std::string::npos) builder.declare_spec(comment.substr(found + tag.size()), entry.place);
    }
    if (line.empty() || line[0] == '#') continue;
    const std::optional<Event> event = parse_event(line);
    if (!event) {
      throw SyntaxError(entry.place, fmt::format("expected '[id] call method(arguments)' or '[id] return value'{}",
                                                 lines.unterminated() ? "; the last line is cut off" : ""));
    }
    entry.process = parse_number(event->id).value_or(std::string(event->id));
    if (event->is_call) {
      read_call(event->rest, entry);
      methods[event->id] = entry.f.value_or("");
    } else {
      entry.type = Entry::Type::ok;
      entry.f = methods.try_emplace(event->id, "a call").first->second;
      if (lower_case(event->rest) == "empty") {
        entry.result = Value();
      } else if (!event->rest.empty()) {
        entry.result = parse_value(event->rest, {entry.place.line, 1});
      }
    }
    entry.bare_words = !event->is_call && !event->rest.starts_with('"');
    builder.add(std::move(entry));
  }
}

}  // namespace adjusted
