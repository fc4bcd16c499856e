// A hash table whose plain keys and whose values lie in its slots, for one writer at a time and any pinned readers.
#pragma once

#include <adjusted/detail/entry.hpp>
#include <adjusted/detail/slots.hpp>

namespace adjusted::detail {

/// A slot's key is written once, and published by its first value. A removed key keeps its slot, with a sealed value,
/// until the writer fills a new table and swaps it in. The old one no longer changes, so a reader that is still in it
/// reads the map as it was at the swap. It has the members of Table, and takes seq_cst for the reason given at Writers.
template <std::copy_constructible K, std::move_constructible V, Tuning T>
class FlatTable {
  using Stored = Packed<V>;
  using Member = typename Epochs<T>::Member;

  struct Slot {
    Slot() noexcept {}  // NOLINT(modernize-use-equals-default): the union makes a defaulted one deleted.
    Slot(const Slot&) = delete;
    Slot& operator=(const Slot&) = delete;
    ~Slot() {
      if constexpr (!std::is_trivially_destructible_v<K>) {
        if (value.load(std::memory_order_relaxed) != Stored()) std::destroy_at(&key);
      }
    }

    std::atomic<Stored> value;
    [[no_unique_address]] KeptHash<K> hash{0};
    union {
      K key;
    };
  };
  using View = SlotsView<Slot>;

 public:
  FlatTable() = default;
  FlatTable(const FlatTable&) = delete;
  FlatTable& operator=(const FlatTable&) = delete;
  ~FlatTable() {
    for (const Slot& slot : own().all()) delete slot.value.load(std::memory_order_relaxed).box();
  }

  std::ptrdiff_t size() const noexcept { return size_.get(); }

  template <std::destructible Q, KeyTraits Keys>
  Stored lookup(const Q& key, std::uint64_t hash, const Keys& keys) const {
    return find<std::memory_order_seq_cst>(current(), key, hash, keys).second;
  }

  template <std::invocable<const K&, Stored> Visit>
  void for_each(Visit& visit) const {
    for (const Slot& slot : current().all()) {
      // Pairs with (3).
      if (const Stored value = slot.value.load(std::memory_order_seq_cst); value.present()) visit(slot.key, value);
    }
  }

  template <KeyTraits Keys, std::invocable MakeKey, std::predicate<Stored> When>
  Stored put(const K& key, std::uint64_t hash, const Keys& keys, MakeKey& own_key, typename Stored::Owner& value,
             Member& member, When when) {
    auto [slot, old] = find<std::memory_order_relaxed>(own(), key, hash, keys);
    if (!when(old)) return old;
    if (old == Stored()) {
      if (room_ == 0) slot = &unused_slot(rebuild(keys, member), hash);
      std::construct_at(&slot->key, own_key());
      slot->hash = KeptHash<K>(hash);
      --room_;
    }
    replace(*slot, old, value.get(), member);
    value.release();
    size_.add(old.present() ? 0 : 1);
    return old;
  }

  template <std::destructible Q, KeyTraits Keys, std::predicate<Stored> When>
  Stored remove(const Q& key, std::uint64_t hash, const Keys& keys, Member& member, When when) {
    const View table = size() < sparse_below_ ? rebuild(keys, member) : own();
    const auto [slot, old] = find<std::memory_order_relaxed>(table, key, hash, keys);
    if (old == Stored() || !when(old)) return old;
    replace(*slot, old, Stored::sealed(), member);
    size_.add(old.present() ? -1 : 0);
    return old;
  }

  template <KeyTraits Keys>
  void resize(std::size_t items, const Keys& keys, Member& member) {
    least_capacity_ = std::max(T::initial_capacity, capacity_for(items - items / 5));
    rebuild(keys, member);
  }

 private:
  /// The key's slot, or the unused one at which it would go. Some slot always stays unused.
  template <std::memory_order kOrder, std::destructible Q, KeyTraits Keys>
  static std::pair<Slot*, Stored> find(View table, const Q& key, std::uint64_t hash, const Keys& keys) {
    for (std::size_t at = table.home(hash);; at = table.after(at)) {
      Slot& slot = table[at];
      // (1) Pairs with (3).
      const Stored value = slot.value.load(kOrder);
      if (value == Stored() || (slot.hash.may_be(hash) && keys.same(slot.key, key))) return {&slot, value};
    }
  }

  static Slot& unused_slot(View table, std::uint64_t hash) noexcept {
    std::size_t at = table.home(hash);
    while (table[at].value.load(std::memory_order_relaxed) != Stored()) at = table.after(at);
    return table[at];
  }

  static void replace(Slot& slot, Stored old, Stored value, Member& member) {
    // Only this writer changes the slot, so the word that it would store is already published.
    if (value == old) return;
    const Box<V>* const box = old.box();
    if (box != nullptr) member.reserve(1);
    // (3) Publishes the key and the value to (1), in one order with the writes to other tables.
    slot.value.store(value, std::memory_order_seq_cst);
    member.retire_value(box);
  }

  static std::size_t room_in(std::size_t capacity) noexcept { return capacity * 5 / 8; }

  /// Grows, shrinks, or only sheds the removed keys.
  template <KeyTraits Keys>
  [[gnu::noinline]] View rebuild(const Keys& keys, Member& member) {
    const auto retire = member.retirer();
    const auto live = static_cast<std::size_t>(size());
    const std::size_t capacity = std::max(least_capacity_, roomy_capacity(live));
    auto made = std::make_unique<Slots<Slot>>(capacity, capacity);
    const View table = made->view();
    for (const Slot& slot : own().all()) {
      const Stored value = slot.value.load(std::memory_order_relaxed);
      if (!value.present()) continue;
      Slot& copy = unused_slot(table, slot.hash.of(slot.key, keys));
      std::construct_at(&copy.key, slot.key);
      copy.hash = slot.hash;
      copy.value.store(value, std::memory_order_relaxed);
    }
    room_ = room_in(capacity) - live;
    sparse_below_ =
        capacity > std::max(least_capacity_, 4 * T::initial_capacity) ? static_cast<std::ptrdiff_t>(capacity / 16) : 0;
    // (4) Publishes the table to (2).
    published_.store(table, std::memory_order_seq_cst);
    const std::size_t weight = slots_->weight();
    retire(std::exchange(slots_, std::move(made)).release(), weight);
    return table;
  }

  // (2) Pairs with (4).
  View current() const noexcept { return published_.load(std::memory_order_seq_cst); }
  View own() const noexcept { return published_.load(std::memory_order_relaxed); }

  /// The writer's own fields stay off the line that readers need.
  alignas(kCacheLine / 2) std::unique_ptr<Slots<Slot>> slots_ = std::make_unique<Slots<Slot>>(T::initial_capacity,
                                                                                              T::initial_capacity);
  /// How many more slots may be used.
  std::size_t room_ = room_in(T::initial_capacity);
  std::ptrdiff_t sparse_below_ = 0;
  std::size_t least_capacity_ = T::initial_capacity;
  Tally size_;
  alignas(kCacheLine / 2) std::atomic<View> published_ = slots_->view();
};

}  // namespace adjusted::detail
