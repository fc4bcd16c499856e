/// A reference to a value of any type that one thread replaces and many read: (R1, SWMR).
///
/// set, but for the allocator, and reads are wait-free. A reader that stalls inside `visit` keeps every value that is
/// replaced meanwhile from being freed. Not for several writers: writer() hands out one handle at a time; see RcuCell.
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
    explicit Reader(SwmrRef& ref) : ref_(&ref), member_(ref.epochs_) {}

    SwmrRef* ref_;
    typename detail::Epochs<T>::Member member_;
  };

  class Writer : public Reader {
   public:
    void set(V value) {
      assert(claim_ && "this handle has been moved from");
      this->member_.reserve(1);
      const detail::Box<V>* old = this->ref_->box_.load(std::memory_order_relaxed);
      // (2) Publishes the value to (1).
      this->ref_->box_.store(detail::make_box<V>(std::move(value)).release(), std::memory_order_release);
      if (old != nullptr) this->member_.retire(old);
      this->member_.tidy();
    }

   private:
    friend SwmrRef;
    Writer(SwmrRef& ref, detail::Role::Claim claim) : Reader(ref), claim_(std::move(claim)) {}

    detail::Role::Claim claim_;
  };

  SwmrRef() = default;
  SwmrRef(const SwmrRef&) = delete;
  SwmrRef& operator=(const SwmrRef&) = delete;
  ~SwmrRef() { delete box_.load(std::memory_order_relaxed); }

  Reader reader() { return Reader(*this); }
  /// Throws RoleTaken while another writer exists.
  Writer writer() { return {*this, writer_.claim("adjusted::SwmrRef already has a writer")}; }

 private:
  std::atomic<const detail::Box<V>*> box_ = nullptr;
  detail::Role writer_;
  detail::Epochs<T> epochs_;
};

}  // namespace adjusted
