// Addresses in a subject's memory and code.
#pragma once

#include <cstdint>
#include <type_traits>

namespace adjusted {

using Address = std::uintptr_t;
/// An instruction of the loaded module, as its offset, which is the same in every process.
using CodeOffset = std::uint32_t;

template <class T>
  requires(!std::is_void_v<T>)
T* pointer_to(Address address) {
  return reinterpret_cast<T*>(address);  // NOLINT(performance-no-int-to-ptr): addresses are the subject matter.
}

template <class T>
  requires(!std::is_reference_v<T>)
Address address_of(T* pointer) {
  return reinterpret_cast<Address>(pointer);
}

}  // namespace adjusted
