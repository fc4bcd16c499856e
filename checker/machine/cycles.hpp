// Proves that a loop has no end, by finding a state that comes back.
#pragma once

#include <adjusted/specs/value.hpp>

#include <concepts>

namespace adjusted {

/// Brent's method: each state is compared with one that was saved, and that is replaced after twice as long each time.
class CycleFinder {
 public:
  /// `cheap` is a hash of part of the state, and `rest` gives one of the rest, if that is needed. `on_save` is called
  /// when this state becomes the one to compare with.
  template <std::invocable Rest, std::invocable OnSave>
  bool comes_back(std::uint64_t cheap, const Rest& rest, const OnSave& on_save) {
    if (seen_ > 0 && cheap == cheap_ && rest() == rest_) return true;
    if (std::has_single_bit(++seen_)) {
      cheap_ = cheap;
      rest_ = rest();
      on_save();
    }
    return false;
  }

 private:
  std::uint64_t seen_ = 0;
  std::uint64_t cheap_ = 0;
  std::uint64_t rest_ = 0;
};

}  // namespace adjusted
