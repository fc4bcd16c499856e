// Jepsen's EDN: maps such as {:process 0 :type :invoke :f :read}.
#include "checker/history/formats/formats.hpp"
#include "checker/history/formats/records.hpp"

namespace adjusted {

void read_edn(std::string_view text, HistoryBuilder& builder) {
  for_each_record(text, builder, [&](EdnReader& reader) {
    Entry entry;
    entry.place = reader.place();
    reader.skip(1);
    while (!reader.take('}')) {
      if (reader.peek() == 0) throw SyntaxError(entry.place, "no '}' closes this entry: the file is cut off");
      if (reader.peek() == '{') throw SyntaxError(entry.place, "no '}' closes this entry before the next one");
      if (reader.peek() == ':') {
        const std::string_view field = reader.token().substr(1);
        entry.set(field, reader.value());
      } else if (const Value field = reader.value(); field.is(Value::Kind::string)) {
        entry.set(field.string(), reader.value());
      } else {
        throw SyntaxError(reader.place(), "expected the name of a field, such as :process");
      }
    }
    builder.add(entry);
  });
}

}  // namespace adjusted
