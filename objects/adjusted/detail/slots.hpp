// The array of an open-addressed table.
#pragma once

#include <adjusted/detail/box.hpp>

#include <bit>
#include <cstdint>
#include <new>
#include <span>

namespace adjusted::detail {

/// An array as readers see it, in one word: its address, and how far to shift a hash to pick a slot.
template <std::default_initializable Slot>
class SlotsView {
 public:
  /// Slots start a cache line, which keeps others' writes off them and leaves the address six bits to spare.
  static constexpr std::size_t kSpare = 64;

  SlotsView(Slot* slots, std::size_t capacity) noexcept
      : word_(std::bit_cast<std::uintptr_t>(slots) | static_cast<unsigned>(64 - std::countr_zero(capacity))) {}

  std::size_t home(std::uint64_t hash) const noexcept { return hash >> word_ % kSpare; }
  std::size_t after(std::size_t at) const noexcept { return (at + 1) & home(~std::uint64_t{0}); }
  std::size_t size() const noexcept { return home(~std::uint64_t{0}) + 1; }
  Slot& operator[](std::size_t at) const noexcept { return std::bit_cast<Slot*>(word_ - word_ % kSpare)[at]; }
  std::span<Slot> all() const noexcept { return {&(*this)[0], size()}; }

 private:
  std::uintptr_t word_;
};

/// Owns the array. Its slots can be made a part at a time, since a large one takes long to clear.
template <std::default_initializable Slot>
class Slots final : public Reclaimable {
  static constexpr std::align_val_t kAlignment{alignof(Slot) < SlotsView<Slot>::kSpare ? SlotsView<Slot>::kSpare
                                                                                       : alignof(Slot)};

 public:
  /// `capacity` is a power of two, at least 2.
  Slots(std::size_t capacity, std::size_t made_at_once)
      : view_(static_cast<Slot*>(::operator new(capacity * sizeof(Slot), kAlignment)), capacity) {
    make(made_at_once);
  }
  ~Slots() override {
    std::destroy_n(&view_[0], made_);
    ::operator delete(&view_[0], kAlignment);
  }

  SlotsView<Slot> view() const noexcept { return view_; }
  /// As Epochs counts it.
  std::size_t weight() const noexcept { return view_.size() / 4 + 1; }

  /// Makes up to `count` more slots, and gives what is left of `count`.
  std::size_t make(std::size_t count) noexcept {
    for (const std::size_t size = view_.size(); count > 0 && made_ < size; --count) std::construct_at(&view_[made_++]);
    return count;
  }

 private:
  SlotsView<Slot> view_;
  std::size_t made_ = 0;
};

/// Takes a table that has been replaced, with its weight, and must not throw.
template <class F>
concept RetiresTables = std::invocable<F, const Reclaimable*, std::size_t>;

/// The least capacity, a power of two, that leaves `items` under a third of the slots.
inline std::size_t roomy_capacity(std::size_t items) noexcept { return std::bit_ceil(3 * items + 2); }

/// The least capacity that takes `items` with half of its slots empty. It throws if there can be no such table.
inline std::size_t capacity_for(std::size_t items) {
  if (items > SIZE_MAX >> 16U) throw std::bad_array_new_length();
  return std::bit_ceil(2 * items + 2);
}

}  // namespace adjusted::detail
