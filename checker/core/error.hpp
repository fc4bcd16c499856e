// The errors of bad input, and the places in a text that they name.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <stdexcept>
#include <string>

namespace adjusted {

/// Bad input or usage: exit status 2. The message names the place and the cause.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class T>
concept Formattable = fmt::is_formattable<std::remove_cvref_t<T>>::value;

template <Formattable... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

/// A position in a text. Both count from 1; column 0 means the whole line.
struct Place {
  std::uint32_t line = 0;
  std::uint32_t column = 0;
};

/// A fault in a text whose name the thrower does not know.
struct SyntaxError : InputError {
  SyntaxError(Place where, const std::string& cause) : InputError(cause), place(where) {}
  Place place;
};

}  // namespace adjusted
