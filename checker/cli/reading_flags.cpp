// Parses --columns, --operations and --nil.
#include "checker/cli/reading_flags.hpp"

#include <fmt/format.h>

#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"

namespace adjusted {
namespace {

std::vector<std::pair<std::string, std::string>> assignments(std::string_view text, std::string_view usage) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (std::size_t from = 0; from <= text.size();) {
    const std::string_view item = text.substr(from, text.find(',', from) - from);
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos || equals == 0 || equals + 1 == item.size())
      refuse("{}, not '{}'", usage, item);
    pairs.emplace_back(trimmed(item.substr(0, equals)), trimmed(item.substr(equals + 1)));
    from += item.size() + 1;
  }
  return pairs;
}

}  // namespace

void add_columns(const std::string& text, ReadOptions& options) {
  for (auto& [field, name] : assignments(text, "--columns takes FIELD=NAME, such as end=done_at")) {
    const std::optional<Field> known = field == "operation" ? Field::f : named<Field>(field);
    if (!known) refuse("--columns: there is no field '{}'; give one of {}", field, fmt::join(kNames<Field>, ", "));
    options.columns.emplace_back(*known, std::move(name));
  }
}

void add_operations(const std::string& text, ReadOptions& options) {
  std::ranges::move(assignments(text, "--operations takes NAME=OP, such as fetch=get"),
                    std::back_inserter(options.operations));
}

void add_nil_word(const std::string& text, ReadOptions& options) {
  try {
    const Value word = parse_value(text);
    options.nil_words.push_back(word.is_nil() ? Value(text) : word);
  } catch (const SyntaxError&) {
    options.nil_words.emplace_back(text);
  }
}

}  // namespace adjusted
