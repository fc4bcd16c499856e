#pragma once

#include <adjusted/detail/epochs.hpp>

#include <array>
#include <cstring>

namespace adjusted::detail {

/// A map's value in one word. A trivial value that fits in all bits but one, as most integers and pointers do, is kept
/// in place and makes the word odd. Any other is in a Box.
template <std::move_constructible V>
class Packed {
  static constexpr std::size_t kBytes = sizeof(V);  // NOLINT(bugprone-sizeof-expression): V may be a pointer.
  static constexpr bool kSmall =
      std::is_trivially_copyable_v<V> && kBytes <= sizeof(std::intptr_t) && std::endian::native == std::endian::little;

 public:
  Packed() = default;
  /// Absent, and in an entry that is being unlinked.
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

  bool present() const noexcept { return (word_ & ~std::intptr_t{2}) != 0; }
  bool operator==(const Packed&) const = default;

  /// What has to be freed with the value, if anything.
  const Box<V>* box() const noexcept {
    return in_place() || !present() ? nullptr : std::bit_cast<const Box<V>*>(word_);
  }

  template <std::invocable<const V&> Use>
  bool visit(Use&& use) const {
    if (!present()) return false;
    if constexpr (kSmall) {
      if (in_place()) {
        const std::intptr_t bits = word_ >> 1;
        std::array<unsigned char, kBytes> bytes{};
        std::memcpy(bytes.data(), &bits, kBytes);
        use(std::bit_cast<V>(bytes));
        return true;
      }
    }
    use(std::bit_cast<const Box<V>*>(word_)->value);
    return true;
  }

 private:
  explicit Packed(std::intptr_t word) noexcept : word_(word) {}

  bool in_place() const noexcept { return kSmall && (kBytes < sizeof(word_) || (word_ & 1) != 0); }

  static Packed pack(V&& value) {
    if constexpr (kSmall) {
      std::intptr_t bits = 0;
      if constexpr (!std::is_empty_v<V>) std::memcpy(&bits, &value, kBytes);
      if ((bits << 1) >> 1 == bits) return Packed(bits << 1 | 1);
    }
    return Packed(std::bit_cast<std::intptr_t>(make_box<V>(std::move(value)).release()));
  }

  std::intptr_t word_ = 0;
};

/// The base of an entry that lives in a Pool, and so needs no virtual destructor.
struct Pooled {};

template <class B>
concept EntryBase = std::same_as<B, Reclaimable> || std::same_as<B, Pooled>;

/// A key and its value. Indexes only point to entries, so a value that changes is seen through all of them, old
/// tables included.
template <std::move_constructible K, std::move_constructible V, EntryBase Base = Reclaimable>
struct alignas(16) Entry : Base {
  using Key = K;
  using Value = V;
  /// In a pool, a number or a pointer is hashed again when needed, so that four entries fit a cache line.
  static constexpr bool keeps_hash = !std::same_as<Base, Pooled> || !std::is_scalar_v<K>;
  struct Forgotten {
    explicit Forgotten(std::uint64_t /*hash*/) noexcept {}
  };

  Entry(K&& own_key, std::uint64_t key_hash) : hash(key_hash), key(std::move(own_key)) {}
  // NOLINTNEXTLINE(modernize-use-override): only one of the bases has a virtual destructor.
  ~Entry() { delete value.load(std::memory_order_relaxed).box(); }

  [[no_unique_address]] const std::conditional_t<keeps_hash, std::uint64_t, Forgotten> hash;
  std::atomic<Packed<V>> value;
  const K key;
};

template <class E>
concept AnyEntry = requires(const E& entry) {
  { entry.key } -> std::same_as<const typename E::Key&>;
  { E::keeps_hash } -> std::convertible_to<bool>;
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
