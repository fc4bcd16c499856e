// The framing that the EDN and JSON readers share.
#pragma once

#include <functional>

#include "checker/history/builder.hpp"
#include "checker/history/edn.hpp"

namespace adjusted {

using ReadRecord = std::function<void(EdnReader&)>;

/// Walks what EDN and JSON files share: records in braces, one after another or in one list, which may stand in an
/// object, with other log lines in between. `read_record` finds the reader at a record's opening brace and leaves it
/// after the closing one.
void for_each_record(std::string_view text, HistoryBuilder& builder, const ReadRecord& read_record);

/// If `line` starts with a record, alone or first in a list, the text from its opening brace.
std::optional<std::string_view> leading_record(std::string_view line);

}  // namespace adjusted
