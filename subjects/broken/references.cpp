#include <atomic>

#include "../support.hpp"

namespace {

using namespace adjusted;

/// A get that read null before the set can write it into the cache afterwards, and others trust the cache.
struct CachedOnceRef {
  void set(Int x) {
    Int none = 0;
    value.compare_exchange_strong(none, x);
    cache.store(value.load());
    cached.store(true);
  }
  Int get() {
    if (cached.load()) return cache.load();
    const Int seen = value.load();
    cache.store(seen);
    return seen;
  }

  std::atomic<Int> value = 0;
  std::atomic<Int> cache = 0;
  std::atomic<bool> cached = false;
};

/// Frees the old value at once, while a reader may hold it.
struct EagerFreeRef {
  EagerFreeRef() = default;
  EagerFreeRef(const EagerFreeRef&) = delete;
  EagerFreeRef& operator=(const EagerFreeRef&) = delete;
  ~EagerFreeRef() { delete value.load(); }

  void set(Int x) { delete value.exchange(new Int(x)); }
  Int get() const {
    const Int* held = value.load();
    return held == nullptr ? 0 : *held;
  }

  std::atomic<const Int*> value = nullptr;
};

/// Never frees a value that it replaces.
struct LeakingRef : EagerFreeRef {
  void set(Int x) { value.store(new Int(x)); }
};

/// Swaps its copy in with a store, so it can undo another update.
struct BlindSwapCell {
  Int inc() {
    const Int copy = version.load() + 1;
    version.store(copy);
    return copy;
  }

  std::atomic<Int> version = 0;
};

/// Raises the size before it fills the slot.
struct EarlySizeList {
  void add(Int x) { items.at(size.fetch_add(1)).store(x); }
  std::optional<Int> get(std::size_t i) const {
    return i < size.load() ? std::optional(items.at(i).load()) : std::nullopt;
  }

  std::array<std::atomic<Int>, 64> items = {};
  std::atomic<std::size_t> size = 0;
};

template <std::default_initializable Ref, ListedSpec Spec>
void add_ref(Subjects& subjects, const char* name, Access map) {
  subjects.add<Ref, Spec>(name, map)
      .template op<Spec::set>([](Ref& r, Int x) { r.set(x); })
      .template op<Spec::get>([](Ref& r) {
        const Int x = r.get();
        return x == 0 ? std::nullopt : std::optional(x);
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::List;
  add_ref<CachedOnceRef, specs::R2>(subjects, "cached_write_once_ref", access::all);
  add_ref<EagerFreeRef, specs::R1>(subjects, "eager_free_ref", access::swmr);
  add_ref<LeakingRef, specs::R1>(subjects, "leaking_ref", access::swmr);
  subjects.add<BlindSwapCell, specs::C2>("blind_swap_cell", access::all).op<specs::C2::inc>([](BlindSwapCell& c) {
    return c.inc();
  });
  subjects.add<EarlySizeList, List>("early_size_list", access::swmr)
      .op<List::add>([](EarlySizeList& l, Int x) { l.add(x); })
      .op<List::get>([](EarlySizeList& l, std::size_t i) { return l.get(i); });
}
