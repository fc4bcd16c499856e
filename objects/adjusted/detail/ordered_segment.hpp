// One writer's entries in an ordered extended segmentation, and the merging of all such lists.
#pragma once

#include <adjusted/detail/skip_index.hpp>

#include <mutex>
#include <span>

namespace adjusted::detail {

/// What an entry knows of its list. Its holder locks it to add an entry, and any thread to take one out.
struct ListOfEntry {
  std::mutex mutex;
};

/// A vector that allocates only beyond `kFew` items.
template <std::semiregular Item, std::size_t kFew>
class FewItems {
 public:
  std::span<Item> all() noexcept { return {many_.empty() ? few_.data() : many_.data(), size_}; }
  void push_back(Item item) {
    if (size_ == kFew && many_.empty()) many_.assign(few_.begin(), few_.end());
    if (size_ >= kFew) many_.resize(size_ + 1);
    ++size_;
    all().back() = item;
  }
  void pop_back() noexcept { --size_; }

 private:
  std::array<Item, kFew> few_;
  std::vector<Item> many_;
  std::size_t size_ = 0;
};

template <AnyEntry E, Tuning T>
class OrderedSegment : public ListOfEntry {
  using List = SkipIndex<E, Writers::several, T>;

 public:
  /// The most removed keys that may stand side by side, and so the most that a scan passes between two items.
  static constexpr std::size_t kLongestGap = std::min<std::size_t>(T::removed_keys_kept, 8);
  using Gap = FewItems<E*, 2 * kLongestGap + 1>;

  static OrderedSegment& of(E& entry) noexcept { return static_cast<OrderedSegment&>(*entry.extra); }

  /// The removed entries around this one, if they are too many. A locked list is left for a later removal.
  static Gap long_gap_around(E& entry) {
    Gap gap;
    const std::unique_lock lock(of(entry).mutex, std::try_to_lock);
    if (!lock || entry.height == 0) return gap;
    const auto extend = [&](E* from, auto step) {
      for (std::size_t left = kLongestGap; left > 0 && from != nullptr && !is_present(*from, std::memory_order_relaxed);
           --left, from = step(*from))
        gap.push_back(from);
    };
    const auto next = [](E& from) { return from.level(0).next.load(std::memory_order_relaxed); };
    gap.push_back(&entry);
    extend(entry.level(0).previous, [](E& from) { return from.level(0).previous; });
    extend(next(entry), next);
    while (!gap.all().empty() && gap.all().size() <= kLongestGap) gap.pop_back();
    return gap;
  }

  /// Visits the lists' entries in order, while `visit` gives true. `each_start` hands its argument the entry at which
  /// to start in each list. Only keys that were seen with a value are compared.
  template <KeyTraits Keys, std::copy_constructible EachStart,
            std::predicate<const typename E::Key&, Packed<typename E::Value>> Visit>
  static void merge(const Keys& keys, EachStart each_start, Visit& visit) {
    FewItems<E*, 16> cursors;
    const auto later = [&](const E* a, const E* b) { return keys.less(b->key, a->key); };
    const auto add = [&](E* entry) {
      while (entry != nullptr && !is_present(*entry, std::memory_order_seq_cst)) entry = List::next(*entry);
      if (entry == nullptr) return;
      cursors.push_back(entry);
      std::ranges::push_heap(cursors.all(), later);
    };
    each_start(add);
    // A key that moves between lists during the scan may be met twice.
    for (const E* last = nullptr; !cursors.all().empty();) {
      std::ranges::pop_heap(cursors.all(), later);
      E* const entry = cursors.all().back();
      cursors.pop_back();
      if (const auto value = entry->value.load(std::memory_order_seq_cst);
          value.present() && (last == nullptr || keys.less(last->key, entry->key))) {
        if (!visit(entry->key, value)) return;
        last = entry;
      }
      add(List::next(*entry));
    }
  }

  alignas(kCacheLine / 2) List entries;

 private:
  static bool is_present(const E& entry, std::memory_order order) noexcept { return entry.value.load(order).present(); }
};

}  // namespace adjusted::detail
