// One reader for each file format. Each takes decoded text and throws SyntaxError.
#pragma once

#include "checker/history/builder.hpp"

namespace adjusted {

/// Whether a line is an entry of Jepsen's log, or the header of a CSV file, a fastlin call or a Violin event.
bool is_jepsen_log_line(std::string_view line);
bool is_csv_header(std::string_view line, Columns& columns);
bool is_fastlin_line(std::string_view line);
bool is_violin_line(std::string_view line);

void read_as(Format format, std::string_view text, HistoryBuilder& builder);

void read_jepsen_log(std::string_view text, HistoryBuilder& builder);
void read_edn(std::string_view text, HistoryBuilder& builder);
void read_json(std::string_view text, HistoryBuilder& builder);
void read_csv(std::string_view text, HistoryBuilder& builder);
void read_fastlin(std::string_view text, HistoryBuilder& builder);
void read_violin(std::string_view text, HistoryBuilder& builder);

}  // namespace adjusted
