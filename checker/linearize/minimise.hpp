// Cuts a list down while it keeps some property.
#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

namespace adjusted {

/// Delta debugging: drops runs of `items`, ever shorter, while `keeps` holds. Gives up after `effort` items were tried.
template <std::copyable T, std::predicate<const std::vector<T>&> Keeps>
void minimise(std::vector<T>& items, const Keeps& keeps, std::size_t effort) {
  for (std::size_t run = (items.size() + 1) / 2; run > 0;) {
    const std::size_t before = items.size();
    for (std::size_t from = 0; from < items.size();) {
      if (effort < items.size()) return;
      effort -= items.size();
      std::vector<T> rest(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(from));
      rest.insert(rest.end(), items.begin() + static_cast<std::ptrdiff_t>(std::min(from + run, items.size())),
                  items.end());
      if (keeps(rest)) {
        items = std::move(rest);
      } else {
        from += run;
      }
    }
    if (run > 1 || items.size() == before) run /= 2;
  }
}

}  // namespace adjusted
