// Jepsen's EDN: maps such as {:process 0 :type :invoke :f :read}.
#include "checker/history/formats/formats.hpp"
#include "checker/history/formats/records.hpp"
#include "checker/history/record.hpp"

namespace adjusted {
namespace {

const Column& take_name(EdnReader& reader, Columns& columns) {
  if (reader.peek() == ':') return columns.named(reader.token().substr(1));
  const Value name = reader.value();
  if (!name.is(Value::Kind::string))
    throw SyntaxError(reader.place(), "expected the name of a field, such as :process");
  return columns.named(name.string());
}

}  // namespace

void read_edn(std::string_view text, HistoryBuilder& builder) {
  Record record(builder.columns());
  for_each_record(text, builder, [&](EdnReader& reader) {
    const Place place = reader.place();
    record.begin(place);
    reader.skip(1);
    for (char next = reader.peek(); next != '}'; next = reader.peek()) {
      if (next == 0) throw SyntaxError(place, "no '}' closes this entry: the file is cut off");
      if (next == '{') throw SyntaxError(place, "no '}' closes this entry before the next one");
      const Column& column = take_name(reader, builder.columns());
      const char first = reader.peek();
      const std::string_view from = reader.rest();
      // Jepsen prints exceptions and Java objects that are not EDN. Of such a field it only matters that it is there.
      const bool is_opaque = (first == '{' || first == '[' || first == '#' || first == '(') &&
                             (column.field == Field::unknown || column.field == Field::error);
      if (column.field == Field::ignore || is_opaque) {
        reader.skip_value();
        if (is_opaque)
          record.set(column,
                     std::string(from.substr(0, std::min<std::size_t>(from.size() - reader.rest().size(), 200))));
        continue;
      }
      Value content = reader.value();
      const bool is_number = (first >= '0' && first <= '9') || first == '-' || first == '+';
      record.set(column, std::move(content), is_number ? from.substr(0, from.size() - reader.rest().size()) : "");
    }
    reader.skip(1);
    builder.add(record.finish());
  });
}

}  // namespace adjusted
