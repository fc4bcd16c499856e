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

/// The first line that belongs to a format decides.
std::optional<Format> detect(std::string_view text) {
  for (Lines lines(text); lines.next();) {
    const std::string_view line = lines.text();
    if (const auto record = leading_record(line)) {
      return record_format(text.substr(static_cast<std::size_t>(record->data() - text.data())));
    }
    if (trimmed(line).starts_with(';') && !is_csv_header(line)) continue;
    if (is_violin_line(line)) return Format::violin;
    if (is_jepsen_log_line(line)) return Format::jepsen_log;
    if (is_fastlin_line(line)) return Format::fastlin;
    if (is_csv_header(line)) return Format::csv;
  }
  return std::nullopt;
}

}  // namespace

void read_as(Format format, std::string_view text, HistoryBuilder& builder) {
  constexpr std::array readers = {read_jepsen_log, read_edn, read_json, read_fastlin, read_violin, read_csv};
  readers.at(static_cast<std::size_t>(format))(text, builder);
}

LoadedHistory read_history(std::string bytes, std::string_view name, const ReadOptions& options, Budget& budget) {
  try {
    HistoryBuilder builder(options, budget);
    std::optional<Format> format;
    {
      const std::string text = decode(std::move(bytes), budget);
      format = detect(text);
      if (!format) {
        throw SyntaxError({1, 0}, trimmed(text).empty() ? "the file is empty"
                                                        : "no call was recognised: this is not Jepsen's log, EDN, "
                                                          "JSON, CSV, or a file of fastlin or Violin");
      }
      read_as(*format, text, builder);
    }
    LoadedHistory loaded = builder.finish(format == Format::fastlin ? Ties::precede : Ties::overlap);
    loaded.format = *format;
    return loaded;
  } catch (const SyntaxError& problem) {
    const std::string column = problem.place.column == 0 ? "" : fmt::format(":{}", problem.place.column);
    refuse("{}:{}{}: {}", name, problem.place.line, column, problem.what());
  } catch (const InputError& problem) {
    refuse("{}: {}", name, problem.what());
  }
}

}  // namespace adjusted
