/// Makes any copyable sequential object concurrent: an update copies it, changes the copy and swaps that in.
///
/// Reads are wait-free, and updates lock-free but for the allocator. A reader that stalls inside `read` keeps every
/// version that is replaced meanwhile from being freed. Not for objects that are large and often updated.
///
///     adjusted::RcuCell<std::set<std::string>> banned;
///     auto handle = banned.handle();  // One for each thread.
///     handle.update([](auto& names) { names.insert("x"); });
///     bool found = handle.read([](const auto& names) { return names.contains("x"); });
#pragma once

#include <adjusted/detail/epochs.hpp>

namespace adjusted {

template <std::copy_constructible V, Tuning T = DefaultTuning>
class RcuCell {
 public:
  class Handle {
   public:
    /// Gives what `use` returns, by value.
    template <std::invocable<const V&> Use>
    auto read(Use use) const {
      const auto pin = member_.pin();
      // (1) Pairs with (2).
      return use(cell_->box_.load(std::memory_order_acquire)->value);
    }

    /// `change` runs again, on a new copy, if another update gets in first. If it throws, the cell is unchanged.
    template <std::invocable<V&> Change>
    auto update(Change change) {
      member_.reserve(1);
      const detail::TidyAfter<T> tidy(member_);
      const auto pin = member_.pin();
      for (const detail::Box<V>* old = cell_->box_.load(std::memory_order_acquire);;) {
        std::unique_ptr<detail::Box<V>> copy = detail::make_box<V>(old->value);
        if constexpr (std::is_void_v<std::invoke_result_t<Change&, V&>>) {
          change(copy->value);
          if (swap_in(old, copy)) return;
        } else {
          auto result = change(copy->value);
          if (swap_in(old, copy)) return result;
        }
      }
    }

   private:
    friend RcuCell;
    explicit Handle(RcuCell& cell) : cell_(&cell), member_(cell.epochs_) {}

    bool swap_in(const detail::Box<V>*& old, std::unique_ptr<detail::Box<V>>& copy) noexcept {
      // (2) Publishes the copy to (1) and to other updates; on failure, acquires the version that won.
      if (!cell_->box_.compare_exchange_strong(old, copy.get(), std::memory_order_release, std::memory_order_acquire))
        return false;
      member_.retire(old);
      return copy.release() != nullptr;
    }

    RcuCell* cell_;
    typename detail::Epochs<T>::Member member_;
  };

  explicit RcuCell(V initial = V()) : box_(detail::make_box<V>(std::move(initial)).release()) {}
  RcuCell(const RcuCell&) = delete;
  RcuCell& operator=(const RcuCell&) = delete;
  ~RcuCell() { delete box_.load(std::memory_order_relaxed); }

  Handle handle() { return Handle(*this); }

 private:
  std::atomic<const detail::Box<V>*> box_;
  detail::Epochs<T> epochs_;
};

}  // namespace adjusted
