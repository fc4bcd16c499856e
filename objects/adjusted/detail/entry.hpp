#pragma once

#include <adjusted/detail/epochs.hpp>

#include <array>
#include <cstring>

namespace adjusted::detail {

/// A map's value in one word: in place if it is small and trivial, otherwise as a pointer to its Box.
template <std::move_constructible V>
class Packed {
  static constexpr bool kInPlace = std::is_trivially_copyable_v<V> && sizeof(V) < sizeof(std::uintptr_t);
  using Bytes = std::array<unsigned char, sizeof(std::uintptr_t)>;
  /// The byte that is kept for the tags below is the least significant one.
  static constexpr std::size_t kOffset = std::endian::native == std::endian::little ? 1 : 0;

 public:
  Packed() = default;
  /// Absent, and in an entry that is being unlinked.
  static Packed sealed() noexcept { return Packed(1); }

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

  bool present() const noexcept { return word_ > 1; }
  bool operator==(const Packed&) const = default;

  /// What has to be freed with the value, if anything.
  const Box<V>* box() const noexcept { return kInPlace || !present() ? nullptr : std::bit_cast<const Box<V>*>(word_); }

  template <std::invocable<const V&> Use>
  bool visit(Use&& use) const {
    if (!present()) return false;
    if constexpr (kInPlace) {
      std::array<unsigned char, sizeof(V)> bytes{};
      std::ranges::copy_n(std::bit_cast<Bytes>(word_).begin() + kOffset, sizeof(V), bytes.begin());
      use(std::bit_cast<V>(bytes));
    } else {
      use(box()->value);
    }
    return true;
  }

 private:
  explicit Packed(std::uintptr_t word) noexcept : word_(word) {}

  static Packed pack(V&& value) {
    if constexpr (kInPlace) {
      Bytes bytes{};
      if constexpr (!std::is_empty_v<V>) std::memcpy(bytes.data() + kOffset, &value, sizeof(V));
      return Packed(std::bit_cast<std::uintptr_t>(bytes) | 2U);
    } else {
      return Packed(std::bit_cast<std::uintptr_t>(make_box<V>(std::move(value)).release()));
    }
  }

  std::uintptr_t word_ = 0;
};

/// A key and its value. Indexes only point to entries, so a value that changes is seen through all of them, old
/// tables included.
template <std::move_constructible K, std::move_constructible V>
struct Entry : Reclaimable {
  using Key = K;
  using Value = V;

  Entry(K&& own_key, std::uint64_t key_hash) : hash(key_hash), key(std::move(own_key)) {}
  ~Entry() override { delete value.load(std::memory_order_relaxed).box(); }

  const std::uint64_t hash;
  std::atomic<Packed<V>> value;
  const K key;
};

/// The value of a set.
struct Nothing {};

/// How keys are told apart in a hash index.
template <std::move_constructible K, std::invocable<const K&> Hash, std::predicate<const K&, const K&> Equal>
struct HashedKeys {
  /// Mixed, since std::hash is often the identity.
  std::uint64_t hash_of(const K& key) const {
    const std::uint64_t spread = static_cast<std::uint64_t>(hash(key)) * 0x9e3779b97f4a7c15U;
    return (spread ^ spread >> 32U) * 0xd6e8feb86659fd93U;
  }

  [[no_unique_address]] Hash hash = {};
  [[no_unique_address]] Equal equal = {};
};

/// How they are told apart in a skip list.
template <std::move_constructible K, std::predicate<const K&, const K&> Compare>
struct OrderedKeys {
  static std::uint64_t hash_of(const K& /*key*/) noexcept { return 0; }

  [[no_unique_address]] Compare less = {};
};

}  // namespace adjusted::detail
