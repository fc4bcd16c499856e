// "# queue", then lines of "method value start end". The value -1 means "empty".
#include <charconv>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/formats/formats.hpp"

namespace adjusted {
namespace {

constexpr Int kEmpty = -1;

struct FastlinRow {
  std::string_view method;
  std::array<Int, 3> numbers = {};
};

std::optional<FastlinRow> parse_row(std::string_view line) {
  const char* at = line.data();
  const char* const end = at + line.size();
  const auto blank = [&] { return at != end && (*at == ' ' || *at == '\t'); };
  while (at != end && !blank()) ++at;
  FastlinRow row{{line.data(), at}};
  for (Int& number : row.numbers) {
    if (!blank()) return std::nullopt;
    while (blank()) ++at;
    // Up to 18 digits cannot overflow, and nearly all numbers are that short.
    const char* next = at;
    for (; next != end && next - at < 18 && *next >= '0' && *next <= '9'; ++next) number = 10 * number + (*next - '0');
    if (next == at || next - at == 18) {
      const std::from_chars_result parsed = std::from_chars(at, end, number);
      if (parsed.ec != std::errc()) return std::nullopt;
      next = parsed.ptr;
    }
    at = next;
  }
  return at == end ? std::optional(row) : std::nullopt;
}

struct FastlinMethod {
  std::string spelling;
  std::uint16_t op = 0;
  bool takes_value = false;
  /// For a method that takes the value; otherwise the value is the result.
  ValueId result = ValueId::nil;
};

FastlinMethod find_method(std::string_view spelling, Place place, HistoryBuilder& builder) {
  const std::string name = lower_case(spelling);
  const bool denied = name.ends_with("_false");
  const std::uint16_t op =
      builder.operation(denied || name.ends_with("_true") ? name.substr(0, name.rfind('_')) : name, place);
  const Operation& operation = builder.spec(place).operations[op];
  if (operation.parameters.size() + (operation.returns && !operation.returns_boolean ? 1 : 0) > 1) {
    throw SyntaxError(place, fmt::format("{} has more values than the one that this format holds", operation.name));
  }
  const ValueId answer = denied ? ValueId::no : ValueId::yes;
  return {std::string(spelling), op, !operation.parameters.empty(), operation.returns ? answer : ValueId::nil};
}

void read_type(std::string_view comment, Place place, HistoryBuilder& builder) {
  const std::string type = lower_case(trimmed(comment.substr(1)));
  if (type == "priorityqueue") builder.declare_spec("max-priority-queue", place);
  if (type == "queue" || type == "stack" || type == "set") builder.declare_spec(type, place);
}

}  // namespace

bool is_fastlin_line(std::string_view line) {
  const std::optional<FastlinRow> row = parse_row(trimmed(line));
  return row && std::isalpha(static_cast<unsigned char>(row->method[0])) != 0;
}

void read_fastlin(std::string_view text, HistoryBuilder& builder) {
  builder.expect(static_cast<std::size_t>(std::ranges::count(text, '\n')) + 1);
  std::vector<FastlinMethod> methods;
  for (Lines lines(text); lines.next();) {
    const std::string_view line = trimmed(lines.text());
    const Place place{lines.number(), 0};
    if (line.starts_with('#')) read_type(line, place, builder);
    if (line.empty() || line[0] == '#') continue;
    const std::optional<FastlinRow> row = parse_row(line);
    const std::string_view hint = lines.unterminated() ? "; the last line is cut off" : "";
    if (!row) throw SyntaxError(place, fmt::format("expected a method and three integers: value, start, end{}", hint));
    const auto [value, start, end] = row->numbers;
    if (end < start)
      throw SyntaxError(place, fmt::format("this call ends at {}, before its start at {}{}", end, start, hint));
    auto method = std::ranges::find(methods, row->method, &FastlinMethod::spelling);
    if (method == methods.end()) method = methods.insert(method, find_method(row->method, place, builder));
    if (start == kNoTime) throw SyntaxError(place, "a start must be below 2^63 - 1");
    Call call{.op = method->op, .result = method->result, .line = place.line};
    const AnySpec& spec = builder.spec(place);
    if (method->takes_value) {
      call.args[0] = builder.values().id(value);
      if (spec.operations[call.op].check != nullptr)
        check_arguments(spec, spec.operations[call.op], std::array{Value(value)});
    } else if (spec.operations[call.op].returns && !spec.operations[call.op].returns_boolean) {
      call.result = value == kEmpty ? ValueId::nil : builder.values().id(value);
    }
    // The largest integer means never. A call that has a result all the same took effect, at some time.
    call.has_result = end != kNoTime || (!method->takes_value && call.result != ValueId::nil);
    builder.add(call, start, end == kNoTime && call.has_result ? kNoTime - 1 : end);
  }
}

}  // namespace adjusted
