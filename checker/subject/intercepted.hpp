// The functions whose calls from a subject the linker sends to `__wrap_NAME`.
#pragma once

#include <set>
#include <string_view>

namespace adjusted {

/// Each hook adds its own name as the program starts: see ADJUSTED_WRAP in checker/machine/hooks/hook.hpp.
inline std::set<std::string_view>& intercepted() {
  static std::set<std::string_view> names;
  return names;
}

}  // namespace adjusted
