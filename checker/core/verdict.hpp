// The verdicts, and the names by which enums are read and written.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>

namespace adjusted {

/// Specialised with the spellings of an enum, in the order of its values.
template <class E>
inline constexpr bool kNames = false;

template <class E>
concept Named = std::is_enum_v<E> && requires { kNames<E>.size(); };

template <Named E>
constexpr std::string_view name_of(E value) {
  return kNames<E>.at(static_cast<std::size_t>(value));
}

template <Named E>
constexpr std::optional<E> named(std::string_view name) {
  for (std::size_t i = 0; i < kNames<E>.size(); ++i) {
    if (kNames<E>[i] == name) return static_cast<E>(i);
  }
  return std::nullopt;
}

enum class Verdict : std::uint8_t {
  ok,
  not_linearizable,
  permission_violation,
  data_race,
  use_after_free,
  leak,
  deadlock,
  livelock,
  assertion,
  crash,
  undecided,
  error
};
template <>
inline constexpr auto kNames<Verdict> =
    std::to_array<std::string_view>({"ok", "not-linearizable", "permission-violation", "data-race", "use-after-free",
                                     "leak", "deadlock", "livelock", "assertion", "crash", "undecided", "error"});

constexpr bool is_violation(Verdict v) { return v != Verdict::ok && v != Verdict::undecided && v != Verdict::error; }

/// The exit status for several verdicts: the first of 2, 1 and 3 that occurred, else 0.
class ExitStatus {
 public:
  constexpr void add(Verdict verdict) {
    bad_input_ |= verdict == Verdict::error;
    violation_ |= is_violation(verdict);
    undecided_ |= verdict == Verdict::undecided;
  }
  constexpr int code() const {
    if (bad_input_) return 2;
    if (violation_) return 1;
    return undecided_ ? 3 : 0;
  }

 private:
  bool bad_input_ = false;
  bool violation_ = false;
  bool undecided_ = false;
};

}  // namespace adjusted
