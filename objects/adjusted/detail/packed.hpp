// A map's value in one word.
#pragma once

#include <adjusted/detail/box.hpp>

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace adjusted::detail {

/// Bits that are clear in every address that `new` gives. Other processors may keep a tag in the top byte.
#if defined(__x86_64__) || defined(_M_X64)
inline constexpr std::uint64_t kNoAddressHas = std::uint64_t{0xffff} << 48U;
#else
inline constexpr std::uint64_t kNoAddressHas = std::uint64_t{0xff} << 48U;
#endif

/// A trivial value of up to 8 bytes is kept in place, and any other in a Box. Words that might be addresses stand for
/// boxes, so a few values of 8 bytes need one too: as doubles they are signalling NaNs, which arithmetic never gives.
template <std::move_constructible V>
class Packed {
  static constexpr std::size_t kBytes = sizeof(V);  // NOLINT(bugprone-sizeof-expression): V may be a pointer.
  static constexpr bool kSmall =
      std::is_trivially_copyable_v<V> && kBytes <= sizeof(std::uint64_t) && std::endian::native == std::endian::little;
  static constexpr std::uint64_t kFlipped = std::uint64_t{0xfff5} << 48U;

 public:
  Packed() = default;
  /// Absent, in a place that has had a value.
  static Packed sealed() noexcept { return Packed(2); }

  /// Holds a value until it is stored.
  class Owner {
   public:
    explicit Owner(V&& value) : packed_(pack(std::move(value))) {}
    Owner(const Owner&) = delete;
    Owner& operator=(const Owner&) = delete;
    ~Owner() { delete packed_.box(); }

    Packed get() const noexcept { return packed_; }
    Packed release() noexcept { return std::exchange(packed_, Packed()); }

   private:
    Packed packed_;
  };

  bool present() const noexcept { return word_ > 2; }
  bool operator==(const Packed&) const = default;

  /// What has to be freed with the value, if anything.
  const Box<V>* box() const noexcept { return in_place() || !present() ? nullptr : address(); }

  template <std::invocable<const V&> Use>
  bool visit(Use&& use) const {
    if (!present()) return false;
    if constexpr (kSmall) {
      if (in_place()) [[likely]] {
        const std::uint64_t bits = word_ ^ kFlipped;
        std::array<unsigned char, kBytes> bytes{};
        std::memcpy(bytes.data(), &bits, kBytes);
        use(std::bit_cast<V>(bytes));
        return true;
      }
    }
    use(address()->value);
    return true;
  }

 private:
  explicit Packed(std::uint64_t word) noexcept : word_(word) {}

  bool in_place() const noexcept { return kSmall && (kBytes <= 6 || (word_ & kNoAddressHas) != 0); }
  const Box<V>* address() const noexcept { return std::bit_cast<const Box<V>*>(static_cast<std::uintptr_t>(word_)); }

  static Packed pack(V&& value) {
    if constexpr (kSmall) {
      std::uint64_t bits = 0;
      if constexpr (!std::is_empty_v<V>) std::memcpy(&bits, &value, kBytes);
      if (const Packed packed(bits ^ kFlipped); packed.in_place()) [[likely]]
        return packed;
    }
    return Packed(std::bit_cast<std::uintptr_t>(make_box<V>(std::move(value)).release()));
  }

  std::uint64_t word_ = 0;
};

/// The condition of a write that has none.
struct Always {
  template <std::move_constructible V>
  bool operator()(Packed<V> /*old*/) const noexcept {
    return true;
  }
};

}  // namespace adjusted::detail
