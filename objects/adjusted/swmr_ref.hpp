/// A reference to a value of any type that one thread replaces and many read: (R1, SWMR).
///
/// set, but for the allocator, and reads are wait-free. A reader that stalls inside `visit` keeps every value that is
/// replaced meanwhile from being freed. With no reader at work, `set` frees an old value that has a destructor at once,
/// unless there are many handles; docs/objects.md has the bounds. Not for several writers: writer() hands out one
/// handle at a time; see RcuCell.
#pragma once

#include <adjusted/detail/epochs.hpp>

#include <optional>

namespace adjusted {

template <std::move_constructible V, Tuning T = DefaultTuning>
class SwmrRef {
 public:
  class Reader {
   public:
    /// Calls `use` with the value, if one has been set.
    template <std::invocable<const V&> Use>
    bool visit(Use use) const {
      const auto pin = member_.pin();
      // (1) Pairs with (2).
      const detail::Box<V>* box = ref_->box_.load(std::memory_order_acquire);
      if (box != nullptr) use(box->value);
      return box != nullptr;
    }

    std::optional<V> get() const
      requires std::copy_constructible<V>
    {
      std::optional<V> copy;
      visit([&](const V& value) { copy.emplace(value); });
      return copy;
    }

   protected:
    friend SwmrRef;
    explicit Reader(const SwmrRef& ref) : ref_(&ref), member_(ref.epochs_) {}

    const SwmrRef* ref_;
    typename detail::Epochs<T>::Member member_;
  };

  class Writer : public Reader {
   public:
    void set(V value) {
      assert(claim_ && "this handle has been moved from");
      const auto call = this->member_.call();
      this->member_.reserve(1);
      const detail::Box<V>* old = box_->load(std::memory_order_relaxed);
      // (2) Publishes the value to (1).
      box_->store(detail::make_box<V>(std::move(value)).release(), std::memory_order_release);
      this->member_.retire_version(old);
    }

    /// Frees now every old value that no reader holds.
    void reclaim() noexcept { this->member_.reclaim(); }

   private:
    friend SwmrRef;
    Writer(SwmrRef& ref, detail::Role::Claim claim) : Reader(ref), box_(&ref.box_), claim_(std::move(claim)) {}

    std::atomic<const detail::Box<V>*>* box_;
    detail::Role::Claim claim_;
  };

  SwmrRef() = default;
  SwmrRef(const SwmrRef&) = delete;
  SwmrRef& operator=(const SwmrRef&) = delete;
  ~SwmrRef() { delete box_.load(std::memory_order_relaxed); }

  Reader reader() const { return Reader(*this); }
  /// Throws RoleTaken while another writer exists.
  Writer writer() { return {*this, writer_.claim("adjusted::SwmrRef already has a writer")}; }

 private:
  std::atomic<const detail::Box<V>*> box_ = nullptr;
  detail::Role writer_;
  mutable detail::Epochs<T> epochs_;
};

}  // namespace adjusted
