// Tells a file's format from its content, and hands it to that format's reader.
#include "checker/history/read.hpp"

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/history/formats/formats.hpp"
#include "checker/history/formats/records.hpp"

namespace adjusted {
namespace {

/// JSON puts a colon after the quoted name of a record's first field.
Format record_format(std::string_view record) {
  const std::string_view field = trimmed(record.substr(1));
  const std::size_t close = field.find('"', 1);
  if (!field.starts_with('"')) return Format::edn;
  return close == std::string_view::npos || trimmed(field.substr(close + 1)).starts_with(':') ? Format::json
                                                                                              : Format::edn;
}

bool has_log_entry(std::string_view text, Budget& budget) {
  for (Lines lines(text); lines.next(); budget.poll()) {
    if (is_jepsen_log_line(lines.text()) && !leading_record(lines.text())) return true;
  }
  return false;
}

/// The first line that belongs to a format decides. Only the maps that Jepsen logs before its entries do not.
std::optional<Format> detect(std::string_view text, Columns& columns, Budget& budget) {
  bool in_jepsens_log = false;
  for (Lines lines(text); lines.next(); budget.poll()) {
    const std::string_view line = lines.text();
    if (const auto record = leading_record(line)) {
      if (in_jepsens_log && has_log_entry(text, budget)) return Format::jepsen_log;
      return record_format(text.substr(static_cast<std::size_t>(record->data() - text.data())));
    }
    if (trimmed(line).starts_with(';') && !is_csv_header(line, columns)) continue;
    if (is_violin_line(line)) return Format::violin;
    if (is_jepsen_log_line(line)) return Format::jepsen_log;
    if (!in_jepsens_log && is_fastlin_line(line)) return Format::fastlin;
    if (is_csv_header(line, columns)) return Format::csv;
    in_jepsens_log |= line.find("jepsen.core") != std::string_view::npos;
  }
  return std::nullopt;
}

/// Reads once more where the file turns out to follow a convention that it leaves no doubt about.
LoadedHistory read_text(std::string_view text, const ReadOptions& options, Budget& budget) {
  ReadOptions other = options;
  try {
    HistoryBuilder builder(options, budget);
    const std::optional<Format> format = detect(text, builder.columns(), budget);
    if (!format) {
      throw SyntaxError({1, 0}, trimmed(text).empty()
                                    ? "the file is empty"
                                    : "no call was recognised: this is not Jepsen's log, EDN, JSON, CSV, or a file of "
                                      "fastlin or Violin; for a table with other names in its header, give --columns");
    }
    read_as(*format, text, builder);
    return builder.finish(*format);
  } catch (const ValuesHaveKeys& sign) {
    other.independent_keys = true;
    try {
      LoadedHistory loaded = read_text(text, other, budget);
      loaded.warnings.emplace_back(
          "every value is [key value], so each key is an object of its own (--independent-keys)");
      return loaded;
    } catch (const SyntaxError&) {
      if (sign.certain) throw;
    }
    other.independent_keys = false;
    other.whole_values = true;
    return read_text(text, other, budget);
  } catch (const TimesGoBack& sign) {
    other.event_order = EventOrder::times;
    const std::string note = fmt::format(
        "the times go backwards on line {}, so they order the events; --event-order lines ignores them", sign.line);
    try {
      LoadedHistory loaded = read_text(text, other, budget);
      loaded.warnings.push_back(note);
      return loaded;
    } catch (const SpecLacks&) {
      throw;
    } catch (const SyntaxError& problem) {
      throw SyntaxError(problem.place, fmt::format("{}; {}", problem.what(), note));
    }
  }
}

}  // namespace

void read_as(Format format, std::string_view text, HistoryBuilder& builder) {
  constexpr std::array readers = {read_jepsen_log, read_edn, read_json, read_fastlin, read_violin, read_csv};
  readers.at(static_cast<std::size_t>(format))(text, builder);
}

HistoryText::HistoryText(std::filesystem::path path)
    : name_(path == "-" ? "standard input (-)" : path.string()), path_(std::move(path)) {}

LoadedHistory HistoryText::read(const ReadOptions& options, Budget& budget) {
  if (!text_) text_ = read_file(path_, budget);
  try {
    if (!decoded_) text_ = decode(*std::move(text_), budget);
    decoded_ = true;
    LoadedHistory loaded = read_text(*text_, options, budget);
    constexpr std::size_t large = 1U << 22U;
    if (std::error_code ignored; text_->size() > large && path_ != "-" && is_regular_file(path_, ignored)) {
      text_.reset();
      decoded_ = false;
    }
    return loaded;
  } catch (const SyntaxError& problem) {
    const std::string column = problem.place.column == 0 ? "" : fmt::format(":{}", problem.place.column);
    const std::string message = fmt::format("{}:{}{}: {}", name_, problem.place.line, column, problem.what());
    if (dynamic_cast<const SpecLacks*>(&problem) != nullptr) throw WrongSpec(message);
    throw InputError(message);
  } catch (const InputError& problem) {
    refuse("{}: {}", name_, problem.what());
  }
}

}  // namespace adjusted
