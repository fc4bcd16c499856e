// Parses and prints times.
#include "checker/history/stamp.hpp"

#include <chrono>

#include "checker/core/decimal.hpp"
#include "checker/core/error.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr Int kSecondsInADay = 86'400;
constexpr std::size_t kFractionDigits = 18;

Int fraction_of(std::string digits) {
  digits.resize(kFractionDigits, '0');
  return parse_integer(digits).value_or(0);
}

std::string fraction_text(Int fraction) {
  std::string digits = fmt::format(".{:018}", fraction);
  return fraction == 0 ? "" : digits.erase(digits.find_last_not_of('0') + 1);
}

std::optional<Stamp> stamp_of(const Decimal& number) {
  constexpr Int most_digits = 19;
  if (number.point < -most_digits) return Stamp();
  const auto point = static_cast<std::size_t>(std::clamp<Int>(number.point, 0, most_digits + 1));
  std::string digits = std::string(static_cast<std::size_t>(std::max<Int>(-number.point, 0)), '0') + number.digits;
  digits.resize(std::max(digits.size(), point), '0');
  const std::optional<Int> whole = parse_integer("0" + digits.substr(0, point));
  if (!whole) return number.negative ? std::nullopt : std::optional(Stamp{kNoTime});
  const Int fraction = fraction_of(digits.substr(point));
  if (!number.negative) return Stamp{*whole, fraction};
  return fraction == 0 ? Stamp{-*whole} : Stamp{-*whole - 1, Stamp::kOne - fraction};
}

/// Takes the parts of a date from the front of a text.
class DateText {
 public:
  explicit DateText(std::string_view text) : rest_(text) {}

  bool take(std::string_view one_of) {
    if (rest_.empty() || one_of.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }
  std::string_view digits(std::size_t most) {
    const std::string_view run = rest_.substr(0, std::min(most, rest_.find_first_not_of("0123456789")));
    rest_.remove_prefix(run.size());
    return run;
  }
  /// A number of exactly `length` digits and at most `most`, after an optional separator.
  int number(std::string_view separator, std::size_t length, int most) {
    take(separator);
    const std::string_view run = digits(length);
    const Int found = parse_integer(run).value_or(0);
    valid_ &= run.size() == length && found <= most;
    return static_cast<int>(found);
  }
  std::string_view rest() const { return rest_; }
  bool valid() const { return valid_; }

 private:
  std::string_view rest_;
  bool valid_ = true;
};

}  // namespace

std::optional<Stamp> parse_date(std::string_view text) {
  namespace chrono = std::chrono;
  DateText date(text);
  const chrono::year year(date.number("", 4, 9999));
  const chrono::month month(static_cast<unsigned>(date.number("-/", 2, 12)));
  const chrono::year_month_day day(year, month, chrono::day(static_cast<unsigned>(date.number("-/", 2, 31))));
  if (!date.take("Tt ") || !day.ok()) return std::nullopt;
  Stamp stamp{chrono::sys_days(day).time_since_epoch().count() * kSecondsInADay, 0, Stamp::Clock::zoned_date};
  stamp.whole += Int{3600} * date.number("", 2, 24);
  stamp.whole += Int{60} * date.number(":", 2, 59);
  stamp.whole += date.number(":", 2, 60);
  if (date.take(".,")) stamp.fraction = fraction_of(std::string(date.digits(std::string_view::npos)));
  date.take(" ");
  const Int sign = date.rest().starts_with('-') ? -1 : 1;
  if (date.take("+-")) {
    stamp.whole -= sign * 3600 * date.number("", 2, 23);
    if (!date.rest().empty() && date.rest()[0] != ' ') stamp.whole -= sign * 60 * date.number(":", 2, 59);
    // Go names the zone after its offset.
    return date.valid() && (date.rest().empty() || date.rest()[0] == ' ') ? std::optional(stamp) : std::nullopt;
  }
  const std::string zone = lower_case(date.rest());
  if (zone.empty()) stamp.clock = Stamp::Clock::local_date;
  return date.valid() && (zone.empty() || zone == "z" || zone == "utc" || zone == "gmt") ? std::optional(stamp)
                                                                                         : std::nullopt;
}

std::optional<Stamp> parse_stamp(std::string_view text) {
  text = trimmed(text);
  if (text.ends_with('M') || text.ends_with('N')) text.remove_suffix(1);
  if (const std::optional<Int> whole = parse_integer(text)) return Stamp{*whole};
  if (const std::optional<Stamp> date = parse_date(text)) return date;
  if (const std::size_t colon = text.find(':'); colon == 1 || colon == 2) {
    std::optional<Stamp> time = parse_date(fmt::format("1970-01-01T{}{}", colon == 1 ? "0" : "", text));
    if (!time || time->clock != Stamp::Clock::local_date) return std::nullopt;
    time->clock = Stamp::Clock::time_of_day;
    return time;
  }
  std::string spelt = lower_case(text);
  for (const std::string_view word : {"inf", "+inf", "infinity", "##inf", "never"}) {
    if (spelt == word) return Stamp{kNoTime};
  }
  // A comma is a decimal point, unless it could as well group thousands.
  const std::size_t comma = spelt.find(',');
  if (comma != std::string::npos && (comma > 3 || spelt.size() != comma + 4 || spelt[0] == '0')) spelt[comma] = '.';
  const std::optional<Decimal> number = parse_decimal(spelt);
  const std::optional<Stamp> stamp = number ? stamp_of(*number) : std::nullopt;
  // A spreadsheet shows a number of twelve digits or more in this way. Times that have lost their last digits tie, and
  // calls that tie may come in any order.
  if (number && stamp && stamp->whole != kNoTime && spelt.find('e') != std::string::npos && number->point > 11 &&
      number->point > std::ssize(number->digits)) {
    refuse("{} may have been rounded, as spreadsheets and data frames do; write times with all their digits", text);
  }
  return stamp;
}

Stamp later_by(const Stamp& start, const Stamp& duration) {
  const Int fraction = start.fraction + duration.fraction;
  Int whole = 0;
  if (duration.whole == kNoTime || __builtin_add_overflow(start.whole, duration.whole + fraction / Stamp::kOne, &whole))
    return {kNoTime};
  return {whole, fraction % Stamp::kOne, start.clock};
}

std::string in_utc(const Stamp& date) {
  namespace chrono = std::chrono;
  const chrono::sys_seconds moment{chrono::seconds(date.whole)};
  const chrono::sys_days midnight = chrono::floor<chrono::days>(moment);
  const chrono::year_month_day day(midnight);
  const Int second = (moment - midnight).count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", static_cast<int>(day.year()),
                     static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()), second / 3600,
                     second / 60 % 60, second % 60, fraction_text(date.fraction));
}

std::string show(const Stamp& stamp) {
  if (stamp.clock == Stamp::Clock::time_of_day) return in_utc(stamp).substr(std::string_view("1970-01-01T").size());
  if (stamp.clock != Stamp::Clock::number) return in_utc(stamp);
  if (stamp.whole >= 0 || stamp.fraction == 0) return std::to_string(stamp.whole) + fraction_text(stamp.fraction);
  return "-" + std::to_string(-(stamp.whole + 1)) + fraction_text(Stamp::kOne - stamp.fraction);
}

}  // namespace adjusted
