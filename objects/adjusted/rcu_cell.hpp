/// Makes any copyable sequential object concurrent: an update copies it, changes the copy and swaps that in.
///
/// Reads are wait-free, and updates lock-free but for the allocator. A reader that stalls inside `read` keeps every
/// version that is replaced meanwhile from being freed. With no reader at work, `update` frees an old version that
/// has a destructor at once, unless there are many handles; docs/objects.md has the bounds. Not for objects that are
/// large and often updated.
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
  class Reader {
   public:
    /// Gives what `use` returns, by value.
    template <std::invocable<const V&> Use>
    auto read(Use use) const {
      const auto pin = member_.pin();
      // (1) Pairs with (2).
      return use(cell_->box_.load(std::memory_order_acquire)->value);
    }

   protected:
    friend RcuCell;
    explicit Reader(const RcuCell& cell) : cell_(&cell), member_(cell.epochs_) {}

    const RcuCell* cell_;
    typename detail::Epochs<T>::Member member_;
  };

  class Handle : public Reader {
   public:
    /// `change` runs again, on a new copy, if another update gets in first. If it throws, the cell is unchanged.
    template <std::invocable<V&> Change>
    auto update(Change change) {
      const auto pin = this->member_.pin();
      for (const detail::Box<V>* old = box_->load(std::memory_order_acquire);;) {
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

    /// Frees now every version that no reader holds, of those replaced through this handle or through one that has
    /// gone.
    void reclaim() noexcept { this->member_.reclaim(); }

   private:
    friend RcuCell;
    explicit Handle(RcuCell& cell) : Reader(cell), box_(&cell.box_) {}

    bool swap_in(const detail::Box<V>*& old, std::unique_ptr<detail::Box<V>>& copy) {
      this->member_.reserve(1);
      // (2) Publishes the copy to (1) and to other updates; on failure, acquires the version that won.
      if (!box_->compare_exchange_strong(old, copy.get(), std::memory_order_release, std::memory_order_acquire))
        return false;
      this->member_.retire_version(old);
      return copy.release() != nullptr;
    }

    std::atomic<const detail::Box<V>*>* box_;
  };

  explicit RcuCell(V initial = V()) : box_(detail::make_box<V>(std::move(initial)).release()) {}
  RcuCell(const RcuCell&) = delete;
  RcuCell& operator=(const RcuCell&) = delete;
  ~RcuCell() { delete box_.load(std::memory_order_relaxed); }

  Handle handle() { return Handle(*this); }
  Reader reader() const { return Reader(*this); }

 private:
  std::atomic<const detail::Box<V>*> box_;
  mutable detail::Epochs<T> epochs_;
};

}  // namespace adjusted
