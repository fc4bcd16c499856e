// Makes an entry of the named fields of an EDN map, a JSON object or a row of a table.
#pragma once

#include "checker/history/entry.hpp"

namespace adjusted {

/// Collects the fields of one record after another. Members throw SyntaxError.
class Record {
 public:
  explicit Record(Columns& columns) : columns_(columns) {}

  void begin(Place place);
  /// `digits` is the text of a number, which a time keeps exact. It must stay valid until `finish`.
  void set(const Column& column, Value content, std::string_view digits = {});
  Entry finish();

 private:
  struct Slot {
    const Column* column = nullptr;
    Value content;
    std::string_view digits;

    bool has_content() const { return column != nullptr && !content.is_nil(); }
  };

  Slot& slot(Field field) { return slots_[static_cast<std::size_t>(field)]; }
  std::optional<Value> take(Field field);
  void move(Field from, Field to);
  void set_aside(Slot& unused);
  [[noreturn]] void reject(const Slot& wrong, std::string_view expected) const;

  void read_type();
  void settle_names();
  void unfold(Field field, Field inner_value);
  void unfold_variants();
  void unfold_structs();
  std::optional<Stamp> stamp(Field field);
  void read_times();
  std::optional<Extra> flag(Field field);
  void read_status();

  Columns& columns_;
  std::array<Slot, static_cast<std::size_t>(Field::unknown)> slots_;
  Entry entry_;
  /// Whether the file has invocations and completions, and not whole calls. Its first invocation says so.
  bool has_events_ = false;
};

}  // namespace adjusted
