// The times that files give: whole numbers, decimals and dates, all kept exact.
#pragma once

#include <adjusted/specs/value.hpp>

#include <limits>

namespace adjusted {

/// The end time of a pending call.
inline constexpr Int kNoTime = std::numeric_limits<Int>::max();

struct Stamp {
  /// Stamps of different clocks cannot be compared.
  enum class Clock : std::uint8_t { number, local_date, zoned_date, time_of_day };
  static constexpr Int kOne = 1'000'000'000'000'000'000;

  /// Rounded down; for a date, seconds since 1970. Infinity and all that is too large are kNoTime.
  Int whole = 0;
  /// In units of 1 / kOne.
  Int fraction = 0;
  Clock clock = Clock::number;

  auto operator<=>(const Stamp&) const = default;
};

/// A number, a time of day, or an ISO 8601 date with its time. Throws InputError for one that has visibly been rounded.
std::optional<Stamp> parse_stamp(std::string_view text);
std::optional<Stamp> parse_date(std::string_view text);

/// `start` and then `duration`, which is not negative.
Stamp later_by(const Stamp& start, const Stamp& duration);

/// As ISO 8601.
std::string in_utc(const Stamp& date);
std::string show(const Stamp& stamp);

}  // namespace adjusted
