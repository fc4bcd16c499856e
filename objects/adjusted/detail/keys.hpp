// How a map tells its keys apart, and which other types it can look for.
#pragma once

#include <adjusted/tuning.hpp>

#include <cstdint>
#include <functional>
#include <string_view>

namespace adjusted::detail {

/// The standard's rules for strings have twins for views, which give the same answers.
template <std::destructible Rule>
struct OnViews {};
template <template <class> class Rule, std::integral Char>
  requires std::same_as<Rule<int>, std::hash<int>> || std::same_as<Rule<int>, std::equal_to<int>> ||
           std::same_as<Rule<int>, std::less<int>> || std::same_as<Rule<int>, std::greater<int>>
struct OnViews<Rule<std::basic_string<Char>>> : Rule<std::basic_string_view<Char>> {};

template <class Rule, class... Keys>
concept Takes = std::invocable<const Rule&, const Keys&...> || std::invocable<OnViews<Rule>, const Keys&...>;

template <std::destructible Rule, class... Keys>
  requires Takes<Rule, Keys...>
auto apply_rule(const Rule& rule, const Keys&... keys) {
  if constexpr (std::invocable<const Rule&, const Keys&...>) {
    return rule(keys...);
  } else {
    return OnViews<Rule>()(keys...);
  }
}

template <class Rule, class K>
concept StandardRule =
    std::same_as<Rule, std::equal_to<K>> || std::same_as<Rule, std::equal_to<>> || std::same_as<Rule, std::less<K>> ||
    std::same_as<Rule, std::less<>> || std::same_as<Rule, std::greater<K>> || std::same_as<Rule, std::greater<>>;

/// Mixed, since std::hash is often the identity.
template <std::destructible Hash, std::destructible Q>
std::uint64_t mixed_hash(const Hash& hash, const Q& key) {
  const std::uint64_t spread = static_cast<std::uint64_t>(apply_rule(hash, key)) * 0x9e3779b97f4a7c15U;
  return (spread ^ spread >> 32U) * 0xd6e8feb86659fd93U;
}

/// For a hash index.
template <std::move_constructible K, std::invocable<const K&> Hash, std::predicate<const K&, const K&> Equal>
struct HashedKeys {
  static constexpr bool plain = plain_key<K> && StandardRule<Equal, K>;
  template <std::destructible Q>
  static constexpr bool finds = Takes<Hash, Q> && Takes<Equal, K, Q>;

  template <std::destructible Q = K>
  std::uint64_t hash_of(const Q& key) const {
    return mixed_hash(hash, key);
  }
  template <std::destructible Q>
  bool same(const K& held, const Q& sought) const {
    return apply_rule(equal, held, sought);
  }

  [[no_unique_address]] Hash hash = {};
  [[no_unique_address]] Equal equal = {};
};

/// For a skip list.
template <std::move_constructible K, std::predicate<const K&, const K&> Compare>
struct OrderedKeys {
  template <std::destructible Q>
  static constexpr bool finds = Takes<Compare, K, Q> && Takes<Compare, Q, K>;

  template <std::destructible Q>
  static std::uint64_t hash_of(const Q& /*key*/) noexcept {
    return 0;
  }

  [[no_unique_address]] Compare less = {};
};

/// For both at once.
template <std::move_constructible K, std::predicate<const K&, const K&> Compare, std::invocable<const K&> Hash>
struct HashedOrderedKeys {
  static constexpr bool plain = plain_key<K> && StandardRule<Compare, K>;
  template <std::destructible Q>
  static constexpr bool finds = Takes<Hash, Q> && OrderedKeys<K, Compare>::template finds<Q>;

  template <std::destructible Q = K>
  std::uint64_t hash_of(const Q& key) const {
    return mixed_hash(hash, key);
  }
  template <std::destructible Q>
  bool same(const K& held, const Q& sought) const {
    return !apply_rule(less, held, sought) && !apply_rule(less, sought, held);
  }

  [[no_unique_address]] Hash hash = {};
  [[no_unique_address]] Compare less = {};
};

template <class K>
concept KeyTraits = std::copy_constructible<K>;

/// A type that can be looked for in place of a key, as a `string_view` can for a `string`.
template <class Q, class K, class Keys>
concept StandsFor = (!std::convertible_to<const Q&, K>)&&Keys::template finds<Q>;

/// A key's hash, unless the key is a number, which is hashed again when needed.
template <std::destructible K>
class KeptHash {
 public:
  explicit KeptHash(std::uint64_t hash) noexcept : hash_(hash) {}
  bool may_be(std::uint64_t hash) const noexcept { return hash_ == hash; }
  template <KeyTraits Keys>
  std::uint64_t of(const K& /*key*/, const Keys& /*keys*/) const noexcept {
    return hash_;
  }

 private:
  std::uint64_t hash_;
};
template <std::destructible K>
  requires std::is_arithmetic_v<K> || std::is_enum_v<K>
class KeptHash<K> {
 public:
  explicit KeptHash(std::uint64_t /*hash*/) noexcept {}
  static bool may_be(std::uint64_t /*hash*/) noexcept { return true; }
  template <KeyTraits Keys>
  static std::uint64_t of(const K& key, const Keys& keys) {
    return keys.hash_of(key);
  }
};

}  // namespace adjusted::detail
