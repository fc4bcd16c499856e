// Things on the heap that readers may go on using after a writer has unlinked them.
#pragma once

#include <concepts>
#include <iterator>
#include <memory>
#include <utility>

namespace adjusted::detail {

struct Reclaimable {
  Reclaimable() = default;
  Reclaimable(const Reclaimable&) = delete;
  Reclaimable& operator=(const Reclaimable&) = delete;
  virtual ~Reclaimable() = default;
};

/// A value that never changes, so that readers need no lock.
template <std::destructible V>
struct Box final : Reclaimable {
  template <class... Args>
    requires std::constructible_from<V, Args...>
  explicit Box(std::in_place_t /*tag*/, Args&&... args) : value(std::forward<Args>(args)...) {}

  /// One, and one more for each kilobyte that it can be seen to hold.
  std::size_t weight() const noexcept {
    std::size_t bytes = sizeof(Box);
    if constexpr (requires { value.size() * sizeof(std::iter_value_t<typename V::const_iterator>); })
      bytes += static_cast<std::size_t>(value.size()) *
               sizeof(std::iter_value_t<typename V::const_iterator>);  // NOLINT(bugprone-sizeof-expression)
    return 1 + bytes / 1024;
  }

  V value;
};

template <std::destructible V, class... Args>
  requires std::constructible_from<V, Args...>
std::unique_ptr<Box<V>> make_box(Args&&... args) {
  return std::make_unique<Box<V>>(std::in_place, std::forward<Args>(args)...);
}

}  // namespace adjusted::detail
