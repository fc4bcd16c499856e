// Exceptions as results.
#pragma once

#include <cxxabi.h>

#include <adjusted/specs/value.hpp>

#include <cstdlib>
#include <memory>
#include <typeinfo>

namespace adjusted {

/// Stands for the type of the exception that is being handled.
inline Value thrown_result() {
  int status = 0;
  const char* mangled = abi::__cxa_current_exception_type()->name();
  const std::unique_ptr<char, decltype(&std::free)> name(abi::__cxa_demangle(mangled, nullptr, nullptr, &status),
                                                         std::free);
  return std::string("throws ") + (name ? name.get() : mangled);
}

}  // namespace adjusted
