// What becomes of a call from a subject to a function that was not compiled with it.
#pragma once

#include <string>

#include "checker/core/address.hpp"
#include "checker/core/verdict.hpp"

namespace adjusted {

enum class Treatment : std::uint8_t {
  modelled,  ///< A hook stands in for it.
  harmless,  ///< It touches nothing that the subject's threads share.
  watched,   ///< It runs with the subject's memory protected, and each of its accesses is trapped.
  unseen     ///< Reaching it makes the verdict `undecided`, unless it is trusted.
};
template <>
inline constexpr auto kNames<Treatment> =
    std::to_array<std::string_view>({"modelled", "harmless", "watched", "unseen"});

struct ForeignFunction {
  /// As the linker spells it; empty if it has none that is exported.
  std::string name;
  /// The name of its file, such as "libc.so.6".
  std::string library;
  Treatment treatment = Treatment::unseen;
};

Treatment treatment_of(std::string_view name, std::string_view library);

/// The function at `code`, in a shared library. `name` is needed where several share an address.
ForeignFunction function_at(Address code, std::string_view name = "");

/// Whether a file is the C or C++ library, or the compiler's runtime.
bool is_standard_library(std::string_view library);

}  // namespace adjusted
