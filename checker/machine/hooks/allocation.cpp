// A subject's memory comes from the Heap. operator new is replaced for the whole process, since the standard library
// allocates and frees on a subject's behalf.
#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/memory.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kDefaultAlignment = alignof(std::max_align_t);
constexpr std::size_t kPage = 4096;

bool for_subject() { return subject_is_running || module_is_loading; }

void* allocate(std::size_t size, std::size_t alignment, Address code) {
  if (const InHarness hook; hook) return pointer_to<std::byte>(running<Memory>->allocate(size, alignment, code));
  if (module_is_loading) {
    module_is_loading = false;
    const Heap::Block* block = Heap::instance().allocate(0, size, alignment);
    module_is_loading = true;
    return block == nullptr ? nullptr : pointer_to<std::byte>(block->address);
  }
  if (alignment <= kDefaultAlignment) return std::malloc(size);
  return std::aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

void* allocate_or_throw(std::size_t size, std::size_t alignment, Address code) {
  void* memory = allocate(size, alignment, code);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void* allocate_zeroed(std::size_t size, std::size_t alignment, Address code) {
  void* memory = allocate(size, alignment, code);
  return memory == nullptr ? nullptr : std::memset(memory, 0, size);
}

void release(void* memory, Address code) {
  const InHarness hook;
  if (Heap::contains(address_of(memory))) {
    if (hook) running<Memory>->release(address_of(memory), code);
  } else if (!hook) {
    std::free(memory);  // A subject's is left alone: the next execution starts from a snapshot that still points to it.
  }
}

}  // namespace

ADJUSTED_WRAP(void*, malloc)(std::size_t size) { return allocate(size, kDefaultAlignment, ADJUSTED_CODE); }
ADJUSTED_WRAP(void*, aligned_alloc)(std::size_t alignment, std::size_t size) {
  return allocate(size, alignment, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void*, memalign)(std::size_t alignment, std::size_t size) {
  return allocate(size, alignment, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void, free)(void* memory) { release(memory, ADJUSTED_CODE); }

ADJUSTED_WRAP(void*, calloc)(std::size_t count, std::size_t size) {
  std::size_t bytes = 0;
  return __builtin_mul_overflow(count, size, &bytes) ? nullptr
                                                     : allocate_zeroed(bytes, kDefaultAlignment, ADJUSTED_CODE);
}

ADJUSTED_WRAP(int, posix_memalign)(void** result, std::size_t alignment, std::size_t size) {
  *result = allocate(size, alignment, ADJUSTED_CODE);
  return *result == nullptr ? ENOMEM : 0;
}

ADJUSTED_WRAP(void*, realloc)(void* old, std::size_t size) {
  if (!Heap::contains(address_of(old)) && (old != nullptr || !for_subject())) return std::realloc(old, size);
  const Heap::Block* block = Heap::instance().find(address_of(old));
  const std::size_t kept = block == nullptr ? 0 : std::min(block->size, size);
  void* memory = allocate(size, kDefaultAlignment, ADJUSTED_CODE);
  if (memory == nullptr) return nullptr;
  if (kept > 0) std::memcpy(memory, old, kept);
  release(old, ADJUSTED_CODE);
  return memory;
}

ADJUSTED_WRAP(char*, strdup)(const char* text) {
  const std::size_t size = std::strlen(text) + 1;
  return static_cast<char*>(std::memcpy(allocate_or_throw(size, kDefaultAlignment, ADJUSTED_CODE), text, size));
}

ADJUSTED_WRAP(void*, mmap)(void* hint, std::size_t size, int protection, int flags, int file, off_t offset) {
  if (for_subject() && (flags & MAP_ANONYMOUS) != 0 && (flags & MAP_FIXED) == 0) {
    void* memory = allocate_zeroed(size, kPage, ADJUSTED_CODE);
    return memory == nullptr ? MAP_FAILED : memory;
  }
  if (const InHarness hook; hook) {
    running<Execution>->fail(Verdict::error, "mmap of a file or at a fixed address is not supported",
                             {running<Trace>->step(ADJUSTED_CODE, "calls it")});
  }
  return mmap(hint, size, protection, flags, file, offset);
}

ADJUSTED_WRAP(int, munmap)(void* memory, std::size_t size) {
  if (!Heap::contains(address_of(memory))) return munmap(memory, size);
  release(memory, ADJUSTED_CODE);
  return 0;
}

}  // namespace adjusted

#define ADJUSTED_NEW_AND_DELETE(new_name, delete_name)                                                    \
  void* new_name(std::size_t size) {                                                                      \
    return adjusted::allocate_or_throw(size, adjusted::kDefaultAlignment, ADJUSTED_CODE);                 \
  }                                                                                                       \
  void* new_name(std::size_t size, std::align_val_t alignment) {                                          \
    return adjusted::allocate_or_throw(size, static_cast<std::size_t>(alignment), ADJUSTED_CODE);         \
  }                                                                                                       \
  void delete_name(void* memory) noexcept { adjusted::release(memory, ADJUSTED_CODE); }                   \
  void delete_name(void* memory, std::size_t) noexcept { adjusted::release(memory, ADJUSTED_CODE); }      \
  void delete_name(void* memory, std::align_val_t) noexcept { adjusted::release(memory, ADJUSTED_CODE); } \
  void delete_name(void* memory, std::size_t, std::align_val_t) noexcept { adjusted::release(memory, ADJUSTED_CODE); }

ADJUSTED_NEW_AND_DELETE(operator new, operator delete)
ADJUSTED_NEW_AND_DELETE(operator new[], operator delete[])
