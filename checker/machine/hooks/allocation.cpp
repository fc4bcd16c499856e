// A subject's memory comes from the Heap. operator new is replaced for the whole process, since the standard library
// allocates and frees on a subject's behalf.
#include <dlfcn.h>
#include <malloc.h>
#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

#include "checker/machine/allocator.hpp"
#include "checker/machine/hooks/hook.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kDefaultAlignment = alignof(std::max_align_t);
constexpr std::size_t kPage = 4096;

bool for_subject() { return subject_is_running || module_is_loading; }

/// The message of a standard exception is a string whose copies are counted inside the library, where the engines do
/// not see it. So it lies, like the exception, outside the subject's memory.
bool is_for_message(Address code) {
  static const Address makes_messages = address_of(dlsym(RTLD_DEFAULT, "_ZNSs4_Rep9_S_createEmmRKSaIcE"));
  constexpr Address its_size = 128;
  return code - makes_messages < its_size;
}

void* allocate(std::size_t size, std::size_t alignment, Address code) {
  if (subject_is_running && is_for_message(code)) return std::malloc(size);
  if (const InHarness hook; hook) return pointer_to<std::byte>(running<Allocator>->allocate(size, alignment, code));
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
  if (memory == nullptr) return nullptr;
  note_write(memory, size, code);
  return std::memset(memory, 0, size);
}

void release(void* memory, Address code) {
  const InHarness hook;
  if (Heap::contains(address_of(memory))) {
    if (hook) running<Allocator>->release(address_of(memory), code);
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
  note_write(result, sizeof(*result), ADJUSTED_CODE);
  *result = allocate(size, alignment, ADJUSTED_CODE);
  return *result == nullptr ? ENOMEM : 0;
}

ADJUSTED_WRAP(void*, realloc)(void* old, std::size_t size) {
  if (!Heap::contains(address_of(old)) && (old != nullptr || !for_subject())) return std::realloc(old, size);
  const Heap::Block* block = Heap::instance().find(address_of(old));
  const std::size_t kept = block == nullptr ? 0 : std::min(block->size, size);
  void* memory = allocate(size, kDefaultAlignment, ADJUSTED_CODE);
  if (memory == nullptr) return nullptr;
  note_read(old, kept, ADJUSTED_CODE);
  note_write(memory, kept, ADJUSTED_CODE);
  if (kept > 0) std::memcpy(memory, old, kept);
  release(old, ADJUSTED_CODE);
  return memory;
}

ADJUSTED_WRAP(char*, strndup)(const char* text, std::size_t most) {
  const std::size_t length = strnlen(text, most);
  note_read(text, std::min(length + 1, most), ADJUSTED_CODE);
  void* copy = allocate_zeroed(length + 1, kDefaultAlignment, ADJUSTED_CODE);
  return copy == nullptr ? nullptr : static_cast<char*>(std::memcpy(copy, text, length));
}

ADJUSTED_WRAP(char*, strdup)(const char* text) {
  const std::size_t size = std::strlen(text) + 1;
  note_read(text, size, ADJUSTED_CODE);
  void* copy = allocate_zeroed(size, kDefaultAlignment, ADJUSTED_CODE);
  return copy == nullptr ? nullptr : static_cast<char*>(std::memcpy(copy, text, size));
}

ADJUSTED_WRAP(void*, mmap)(void* hint, std::size_t size, int protection, int flags, int file, off_t offset) {
  if (for_subject() && (flags & MAP_ANONYMOUS) != 0 && (flags & MAP_FIXED) == 0) {
    // Fresh pages are zero before any thread can know of them, so this is no write.
    void* memory = allocate((size + kPage - 1) / kPage * kPage, kPage, ADJUSTED_CODE);
    return memory == nullptr ? MAP_FAILED : std::memset(memory, 0, (size + kPage - 1) / kPage * kPage);
  }
  if (const InHarness hook; hook) {
    running<Execution>->fail(
        Verdict::undecided,
        "the engines cannot reset or check memory that mmap takes from a file or at a fixed address",
        {running<Trace>->step(ADJUSTED_CODE, "calls it")});
  }
  return mmap(hint, size, protection, flags, file, offset);
}

ADJUSTED_ALIAS(mmap64, mmap);

/// Only one kind of advice changes what memory holds.
ADJUSTED_WRAP(int, madvise)(void* memory, std::size_t size, int advice) {
  if (advice != MADV_DONTNEED || !Heap::contains(address_of(memory))) return 0;
  note_write(memory, size, ADJUSTED_CODE);
  std::memset(memory, 0, size);
  return 0;
}

ADJUSTED_WRAP(std::size_t, malloc_usable_size)(void* memory) {
  const InHarness hook;
  const Heap::Block* block = Heap::instance().find(address_of(memory));
  return block != nullptr ? block->size : malloc_usable_size(memory);
}

ADJUSTED_WRAP(void*, reallocarray)(void* old, std::size_t count, std::size_t size) {
  std::size_t bytes = 0;
  return __builtin_mul_overflow(count, size, &bytes) ? nullptr : __wrap_realloc(old, bytes);
}

// Other allocators give out the same memory as malloc: TBB's two, mimalloc and tcmalloc.
ADJUSTED_WRAP(void*, _ZN3tbb6detail2r122cache_aligned_allocateEm)(std::size_t size) {
  constexpr std::size_t line = 128;
  return allocate_or_throw(size, line, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(_ZN3tbb6detail2r124cache_aligned_deallocateEPv, free);
ADJUSTED_ALIAS(_ZN3tbb6detail2r115allocate_memoryEm, malloc);
ADJUSTED_ALIAS(_ZN3tbb6detail2r117deallocate_memoryEPv, free);
ADJUSTED_WRAP(void*, scalable_aligned_malloc)(std::size_t size, std::size_t alignment) {
  return allocate(size, alignment, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(scalable_aligned_free, free);
ADJUSTED_ALIAS(mi_malloc_aligned, scalable_aligned_malloc);

#define ADJUSTED_ALLOCATOR(prefix)          \
  ADJUSTED_ALIAS(prefix##malloc, malloc);   \
  ADJUSTED_ALIAS(prefix##calloc, calloc);   \
  ADJUSTED_ALIAS(prefix##realloc, realloc); \
  ADJUSTED_ALIAS(prefix##free, free)
ADJUSTED_ALLOCATOR(scalable_);
ADJUSTED_ALLOCATOR(mi_);
ADJUSTED_ALLOCATOR(tc_);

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
