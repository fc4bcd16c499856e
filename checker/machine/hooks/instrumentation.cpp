// What -fsanitize=thread turns atomics, fences and plain accesses into.
#include <cstring>

#include "checker/machine/atomics.hpp"
#include "checker/machine/hooks/hook.hpp"
#include "checker/machine/memory.hpp"

namespace adjusted {
namespace {

/// Under clang, a weak compare-and-swap lies between two hooks, with no other thread running before or after it.
bool next_exchange_is_weak = false;
bool last_exchange_failed = false;

MemoryOrder order_of(int order) {
  return static_cast<MemoryOrder>(std::min(order & 0xFF, static_cast<int>(MemoryOrder::seq_cst)));
}

Word read_word(const volatile void* from, std::size_t size) { return load_word(address_of(from), size); }

Effect perform(AtomicOp&& op, Caller caller) {
  const InHarness hook;
  return hook ? running<Atomics>->perform_in_place(op, caller) : apply_to_memory(op);
}

std::uint8_t checked_size(std::size_t size, Caller caller) {
  if (size <= sizeof(Word)) return static_cast<std::uint8_t>(size);
  if (const InHarness hook; hook) {
    running<Execution>->fail(Verdict::error, "atomic objects above 16 bytes are not supported",
                             {running<Trace>->step(caller.code, "uses one")});
  }
  std::abort();
}

Word simple(OpKind kind, const volatile void* object, std::size_t size, Word operand, int order, Caller caller) {
  return perform({.kind = kind,
                  .order = order_of(order),
                  .size = checked_size(size, caller),
                  .address = address_of(object),
                  .operand = operand},
                 caller)
      .read;
}

Effect compare_exchange(const volatile void* object, std::size_t size, Word expected, Word desired, int order,
                        int failure_order, bool weak, Caller caller) {
  const Effect effect = perform({.kind = OpKind::cas,
                                 .order = order_of(order),
                                 .failure_order = order_of(failure_order),
                                 .size = checked_size(size, caller),
                                 .weak = weak || (next_exchange_is_weak && std::exchange(next_exchange_is_weak, false)),
                                 .address = address_of(object),
                                 .operand = desired,
                                 .expected = expected},
                                caller);
  if (subject_is_running) last_exchange_failed = !effect.written;
  return effect;
}

void plain(const volatile void* address, std::size_t size, AccessKind kind, Address code) {
  note_access(address_of(address), size, kind, code);
}

bool compare_exchange_in_place(const volatile void* object, std::size_t size, void* expected, Word desired, int order,
                               int failure_order, bool weak, Caller caller) {
  const bool shared = subject_is_running && !Heap::on_stack(address_of(expected), running<Threads>->region());
  if (shared) plain(expected, size, AccessKind::read, caller.code);
  const Effect effect = compare_exchange(object, size, read_word(expected, checked_size(size, caller)), desired, order,
                                         failure_order, weak, caller);
  if (effect.written) return true;
  if (shared) plain(expected, size, AccessKind::write, caller.code);
  std::memcpy(expected, &effect.read, size);
  return false;
}

}  // namespace

#define ADJUSTED_UPDATE(bits, T, name, kind)                                                         \
  ADJUSTED_HOOK T __tsan_atomic##bits##_##name(volatile void* object, T operand, int order) {        \
    return static_cast<T>(simple(OpKind::kind, object, sizeof(T), operand, order, ADJUSTED_CALLER)); \
  }

#define ADJUSTED_ATOMICS(bits, T)                                                                                     \
  ADJUSTED_HOOK T __tsan_atomic##bits##_load(const volatile void* object, int order) {                                \
    return static_cast<T>(simple(OpKind::load, object, sizeof(T), 0, order, ADJUSTED_CALLER));                        \
  }                                                                                                                   \
  ADJUSTED_HOOK void __tsan_atomic##bits##_store(volatile void* object, T value, int order) {                         \
    simple(OpKind::store, object, sizeof(T), value, order, ADJUSTED_CALLER);                                          \
  }                                                                                                                   \
  ADJUSTED_UPDATE(bits, T, exchange, exchange)                                                                        \
  ADJUSTED_UPDATE(bits, T, fetch_add, add)                                                                            \
  ADJUSTED_UPDATE(bits, T, fetch_sub, subtract)                                                                       \
  ADJUSTED_UPDATE(bits, T, fetch_and, bit_and)                                                                        \
  ADJUSTED_UPDATE(bits, T, fetch_or, bit_or)                                                                          \
  ADJUSTED_UPDATE(bits, T, fetch_xor, bit_xor)                                                                        \
  ADJUSTED_UPDATE(bits, T, fetch_nand, bit_nand)                                                                      \
  ADJUSTED_HOOK bool __tsan_atomic##bits##_compare_exchange_strong(volatile void* object, void* expected, T desired,  \
                                                                   int order, int failure) {                          \
    return compare_exchange_in_place(object, sizeof(T), expected, desired, order, failure, false, ADJUSTED_CALLER);   \
  }                                                                                                                   \
  ADJUSTED_HOOK bool __tsan_atomic##bits##_compare_exchange_weak(volatile void* object, void* expected, T desired,    \
                                                                 int order, int failure) {                            \
    return compare_exchange_in_place(object, sizeof(T), expected, desired, order, failure, true, ADJUSTED_CALLER);    \
  }                                                                                                                   \
  ADJUSTED_HOOK T __tsan_atomic##bits##_compare_exchange_val(volatile void* object, T expected, T desired, int order, \
                                                             int failure) {                                           \
    return static_cast<T>(                                                                                            \
        compare_exchange(object, sizeof(T), expected, desired, order, failure, false, ADJUSTED_CALLER).read);         \
  }

ADJUSTED_ATOMICS(8, std::uint8_t)
ADJUSTED_ATOMICS(16, std::uint16_t)
ADJUSTED_ATOMICS(32, std::uint32_t)
ADJUSTED_ATOMICS(64, std::uint64_t)
ADJUSTED_ATOMICS(128, Word)

// The forms that libatomic would serve: objects whose size is no power of two, or that are not aligned to it.

ADJUSTED_WRAP(void, __atomic_load)(std::size_t size, const void* object, void* result, int order) {
  const Word value = simple(OpKind::load, object, size, 0, order, ADJUSTED_CALLER);
  std::memcpy(result, &value, size);
}
ADJUSTED_WRAP(void, __atomic_store)(std::size_t size, void* object, const void* value, int order) {
  const Caller caller = ADJUSTED_CALLER;
  simple(OpKind::store, object, size, read_word(value, checked_size(size, caller)), order, caller);
}
ADJUSTED_WRAP(void, __atomic_exchange)(std::size_t size, void* object, const void* value, void* result, int order) {
  const Caller caller = ADJUSTED_CALLER;
  const Word old = simple(OpKind::exchange, object, size, read_word(value, checked_size(size, caller)), order, caller);
  std::memcpy(result, &old, size);
}
ADJUSTED_WRAP(bool, __atomic_compare_exchange)
(std::size_t size, void* object, void* expected, const void* desired, int order, int failure) {
  const Caller caller = ADJUSTED_CALLER;
  return compare_exchange_in_place(object, size, expected, read_word(desired, checked_size(size, caller)), order,
                                   failure, false, caller);
}
ADJUSTED_WRAP(bool, __atomic_is_lock_free)(std::size_t size, const void* /*object*/) {
  return size <= sizeof(Word) && std::has_single_bit(size);
}

ADJUSTED_HOOK void __tsan_atomic_thread_fence(int order) {
  if (const InHarness hook; hook) running<Atomics>->fence(order_of(order), ADJUSTED_CALLER);
}
/// Where another thread calls membarrier, this is the light side of a pair of fences.
ADJUSTED_HOOK void __tsan_atomic_signal_fence(int /*order*/) {
  if (const InHarness hook; hook && running<Execution>->settings().asymmetric_fences)
    running<Atomics>->fence(MemoryOrder::seq_cst, {ADJUSTED_CODE});
}

#define ADJUSTED_PLAIN(prefix, size)                                    \
  ADJUSTED_HOOK void __tsan_##prefix##read##size(const void* address) { \
    plain(address, size, AccessKind::read, ADJUSTED_CODE);              \
  }                                                                     \
  ADJUSTED_HOOK void __tsan_##prefix##write##size(void* address) {      \
    plain(address, size, AccessKind::write, ADJUSTED_CODE);             \
  }

ADJUSTED_PLAIN(, 1)
ADJUSTED_PLAIN(, 2)
ADJUSTED_PLAIN(, 4)
ADJUSTED_PLAIN(, 8)
ADJUSTED_PLAIN(, 16)
ADJUSTED_PLAIN(unaligned_, 2)
ADJUSTED_PLAIN(unaligned_, 4)
ADJUSTED_PLAIN(unaligned_, 8)
ADJUSTED_PLAIN(unaligned_, 16)

ADJUSTED_HOOK void __tsan_read_range(const void* address, std::size_t size) {
  plain(address, size, AccessKind::read, ADJUSTED_CODE);
}
ADJUSTED_HOOK void __tsan_write_range(void* address, std::size_t size) {
  plain(address, size, AccessKind::write, ADJUSTED_CODE);
}
ADJUSTED_HOOK void __tsan_vptr_read(void* const* slot) { plain(slot, sizeof(*slot), AccessKind::read, ADJUSTED_CODE); }
ADJUSTED_HOOK void __tsan_vptr_update(void* const* slot, const void* table) {
  if (*slot != table) plain(slot, sizeof(*slot), AccessKind::write, ADJUSTED_CODE);
}

ADJUSTED_HOOK void __tsan_func_entry(const void* caller) {
  const InHarness hook;
  if (!hook) return;
  const Module& module = *running<const Module>;
  running<Threads>->enter_function(module.offset(address_of(caller)), module.offset(ADJUSTED_CODE),
                                   address_of(__builtin_dwarf_cfa()));
}
ADJUSTED_HOOK void __tsan_func_exit() {
  const InHarness hook;
  if (!hook) return;
  if (running<Threads>->hosted()) running<Memory>->end_frame(address_of(__builtin_dwarf_cfa()), ADJUSTED_CODE);
  running<Threads>->leave_function();
}
ADJUSTED_HOOK void __tsan_init() {}

// What checker/subject/llvm_ir adds under clang.
ADJUSTED_HOOK void adjusted_read(const void* address, std::size_t size) { note_read(address, size, ADJUSTED_CODE); }
ADJUSTED_HOOK void adjusted_write(void* address, std::size_t size) { note_write(address, size, ADJUSTED_CODE); }
ADJUSTED_HOOK void adjusted_weak_exchange() {
  if (subject_is_running) std::tie(next_exchange_is_weak, last_exchange_failed) = std::pair(true, false);
}
ADJUSTED_HOOK bool adjusted_exchange_was_real() {
  if (!subject_is_running) return true;
  next_exchange_is_weak = false;
  return !last_exchange_failed;
}

}  // namespace adjusted
