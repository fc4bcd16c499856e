// Passes a file's entries on in the order that counts: that of their lines, or that of their times.
#pragma once

#include <functional>

#include "checker/history/entry.hpp"
#include "checker/history/read.hpp"

namespace adjusted {

/// Thrown when the file must be read again, by its times.
struct TimesGoBack : std::exception {
  explicit TimesGoBack(std::uint32_t where) : line(where) {}
  std::uint32_t line;
};

/// Members throw SyntaxError, and whatever `take` does.
class EventSequence {
 public:
  EventSequence(std::optional<EventOrder> order, std::function<void(Entry&)> take)
      : order_(order), take_(std::move(take)) {}

  void add(Entry& entry);
  /// Passes on what was held back. Says whether the times overruled lines that look like a log's own order.
  bool finish();

 private:
  std::optional<EventOrder> order_;
  std::function<void(Entry&)> take_;
  std::deque<Entry> held_;
  std::optional<Stamp> latest_;
  /// A fault that stands unless the times turn out to give another order.
  std::exception_ptr fault_;
};

}  // namespace adjusted
