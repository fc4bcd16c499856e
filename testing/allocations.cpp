// Replaces operator new and delete with ones that count.
#include "testing/allocations.hpp"

#include <malloc.h>

#include <cstdlib>
#include <new>

namespace adjusted::testing {

[[gnu::noinline]] void* counted_new(std::size_t size, std::size_t alignment) {
  if (allocations_until_failure > 0 && --allocations_until_failure == 0) throw std::bad_alloc();
  ++allocations;
  void* memory = std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
  live_bytes.fetch_add(static_cast<std::ptrdiff_t>(malloc_usable_size(memory)), std::memory_order_relaxed);
  return memory;
}

[[gnu::noinline]] void counted_delete(void* memory) {
  live_bytes.fetch_sub(static_cast<std::ptrdiff_t>(malloc_usable_size(memory)), std::memory_order_relaxed);
  std::free(memory);
}

}  // namespace adjusted::testing

#define ADJUSTED_COUNTED(new_name, delete_name)                                                            \
  void* new_name(std::size_t size) { return adjusted::testing::counted_new(size, 16); }                    \
  void* new_name(std::size_t size, std::align_val_t alignment) {                                           \
    return adjusted::testing::counted_new(size, static_cast<std::size_t>(alignment));                      \
  }                                                                                                        \
  void* new_name(std::size_t size, const std::nothrow_t&) noexcept {                                       \
    return adjusted::testing::counted_new(size, 16);                                                       \
  }                                                                                                        \
  void delete_name(void* memory) noexcept { adjusted::testing::counted_delete(memory); }                   \
  void delete_name(void* memory, std::size_t) noexcept { adjusted::testing::counted_delete(memory); }      \
  void delete_name(void* memory, std::align_val_t) noexcept { adjusted::testing::counted_delete(memory); } \
  void delete_name(void* memory, std::size_t, std::align_val_t) noexcept { adjusted::testing::counted_delete(memory); }

ADJUSTED_COUNTED(operator new, operator delete)
ADJUSTED_COUNTED(operator new[], operator delete[])
