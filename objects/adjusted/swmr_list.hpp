/// An array that one thread grows, changes and shrinks at its end, and many read: (list, SWMR).
///
/// Everything is wait-free, but for the allocator; add at worst copies a pointer for each item, and the rest take
/// constant time. A reader that stalls inside a visit keeps whatever is replaced meanwhile from being freed. Not for
/// inserting in the middle, nor for several writers: writer() hands out one handle at a time.
#pragma once

#include <adjusted/detail/epochs.hpp>

#include <optional>

namespace adjusted {

template <std::move_constructible V, Tuning T = DefaultTuning>
class SwmrList {
  using Box = detail::Box<V>;

  /// The slots say what is in the list. `size` follows them, and so may be one off for a moment.
  struct Array final : detail::Reclaimable {
    explicit Array(std::size_t capacity) : slots(capacity) {}

    // (1) Pairs with (4).
    const Box* at(std::size_t index) const noexcept {
      return index < slots.size() ? slots[index].load(std::memory_order_acquire) : nullptr;
    }

    std::vector<std::atomic<const Box*>> slots;
    std::atomic<std::size_t> size = 0;
  };

 public:
  class Reader {
   public:
    /// Calls `use` with the item at `index`, if there is one.
    template <std::invocable<const V&> Use>
    bool visit(std::size_t index, Use use) const {
      const auto pin = member_.pin();
      const Box* box = array().at(index);
      if (box != nullptr) use(box->value);
      return box != nullptr;
    }

    std::optional<V> get(std::size_t index) const
      requires std::copy_constructible<V>
    {
      std::optional<V> copy;
      visit(index, [&](const V& item) { copy.emplace(item); });
      return copy;
    }

    std::size_t size() const noexcept {
      const auto pin = member_.pin();
      const Array& now = array();
      // (2) Pairs with (5), so that the slots are seen to be at least as new.
      const std::size_t size = now.size.load(std::memory_order_acquire);
      if (now.at(size) != nullptr) return size + 1;
      return size > 0 && now.at(size - 1) == nullptr ? size - 1 : size;
    }

    [[nodiscard]] bool empty() const noexcept { return size() == 0; }

    /// From index 0 until it finds no item. Each item was at its index at some moment of the call.
    template <std::invocable<const V&> Use>
    void for_each(Use use) const {
      const auto pin = member_.pin();
      const Array& now = array();
      for (std::size_t index = 0; const Box* box = now.at(index); ++index) use(box->value);
    }

   protected:
    friend SwmrList;
    explicit Reader(const SwmrList& list) : list_(&list), member_(list.epochs_) {}

    // (3) Pairs with (6).
    const Array& array() const noexcept { return *list_->array_.load(std::memory_order_acquire); }

    const SwmrList* list_;
    typename detail::Epochs<T>::Member member_;
  };

  /// If anything throws, the list is unchanged.
  class Writer : public Reader {
   public:
    void add(V item) {
      const auto call = this->member_.call();
      std::unique_ptr<Box> box = detail::make_box<V>(std::move(item));
      const std::size_t size = length();
      if (size == own().slots.size()) move_to_array_of(2 * size);
      put(size, box.release(), size + 1);
    }

    /// These give whether there was such an item, and show it to `use_old` before it goes. If that writes through this
    /// handle, the call then acts on the list as it has become.
    template <std::invocable<const V&> Use>
    bool set(std::size_t index, V item, Use use_old) {
      if (index >= length()) return false;
      const auto call = this->member_.call();
      std::unique_ptr<Box> box = detail::make_box<V>(std::move(item));
      prepare_to_drop(index, use_old);
      if (index < length()) put(index, box.release(), length());
      return true;
    }
    template <std::invocable<const V&> Use>
    bool remove_last(Use use_old) {
      if (length() == 0) return false;
      const auto call = this->member_.call();
      if (const std::size_t room = own().slots.size(); 8 * length() <= room && room > T::initial_capacity)
        move_to_array_of(room / 2);
      prepare_to_drop(length() - 1, use_old);
      if (length() > 0) put(length() - 1, nullptr, length() - 1);
      return true;
    }
    bool set(std::size_t index, V item) {
      return set(index, std::move(item), [](const V& /*old*/) {});
    }
    bool remove_last() {
      return remove_last([](const V& /*old*/) {});
    }

    /// Frees now every old item that no reader holds.
    void reclaim() noexcept { this->member_.reclaim(); }

   private:
    friend SwmrList;
    Writer(SwmrList& list, detail::Role::Claim claim) : Reader(list), array_(&list.array_), claim_(std::move(claim)) {}

    Array& own() const noexcept {
      assert(claim_ && "this handle has been moved from");
      return *array_->load(std::memory_order_relaxed);
    }
    std::size_t length() const noexcept { return own().size.load(std::memory_order_relaxed); }

    template <std::invocable<const V&> Use>
    void prepare_to_drop(std::size_t index, Use& use_old) {
      use_old(own().slots[index].load(std::memory_order_relaxed)->value);
      this->member_.reserve(1);
    }

    void put(std::size_t index, const Box* box, std::size_t size) noexcept {
      Array& array = own();
      const Box* old = array.slots[index].load(std::memory_order_relaxed);
      // (4) Publishes the item, and every earlier write, to (1). (5) Likewise to (2).
      array.slots[index].store(box, std::memory_order_release);
      if (old == nullptr || box == nullptr) array.size.store(size, std::memory_order_release);
      this->member_.retire_value(old);
    }

    void move_to_array_of(std::size_t capacity) {
      this->member_.reserve(1);
      const Array& old = own();
      const std::size_t size = length();
      auto made = std::make_unique<Array>(capacity);
      for (std::size_t i = 0; i < size; ++i)
        made->slots[i].store(old.slots[i].load(std::memory_order_relaxed), std::memory_order_relaxed);
      made->size.store(size, std::memory_order_relaxed);
      // (6) Publishes the array to (3).
      array_->store(made.release(), std::memory_order_release);
      this->member_.retire(&old, old.slots.size());
    }

    std::atomic<Array*>* array_;
    detail::Role::Claim claim_;
  };

  SwmrList() = default;
  SwmrList(const SwmrList&) = delete;
  SwmrList& operator=(const SwmrList&) = delete;
  ~SwmrList() {
    const std::unique_ptr<const Array> array(array_.load(std::memory_order_relaxed));
    for (const std::atomic<const Box*>& slot : array->slots) delete slot.load(std::memory_order_relaxed);
  }

  Reader reader() const { return Reader(*this); }
  /// Throws RoleTaken while another writer exists.
  Writer writer() { return {*this, writer_.claim("adjusted::SwmrList already has a writer")}; }

 private:
  std::atomic<Array*> array_ = new Array(T::initial_capacity);
  detail::Role writer_;
  mutable detail::Epochs<T> epochs_;
};

}  // namespace adjusted
