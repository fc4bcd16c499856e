// Sets and maps of the keys 0 to 63.
#include <atomic>

#include "../support.hpp"

namespace {

using namespace adjusted;

template <std::default_initializable T>
using ByKey = std::array<std::atomic<T>, 64>;

/// Release and acquire do not order a store before a later load of another flag.
struct FlagSet {
  void add(std::size_t /*thread*/, std::size_t key) { flags.at(key).store(true, std::memory_order_release); }
  bool contains(std::size_t /*thread*/, std::size_t key) const { return flags.at(key).load(std::memory_order_acquire); }

  ByKey<bool> flags = {};
};

/// An extended segmentation: `owner` is one more than the segment that took a key.
struct SegmentedFlags {
  std::size_t claim(std::size_t thread, std::size_t key) {
    std::size_t taken = 0;
    return owner.at(key).compare_exchange_strong(taken, thread + 1) ? thread : taken - 1;
  }
  bool contains(std::size_t /*thread*/, std::size_t key) {
    const std::size_t taken = owner.at(key).load();
    return taken != 0 && segments.at(taken - 1).at(key).load();
  }

  ByKey<std::size_t> owner = {};
  std::array<ByKey<bool>, 9> segments = {};
};

/// The thread that loses the race for a new key still writes to its own segment.
struct LostClaimSet : SegmentedFlags {
  void add(std::size_t thread, std::size_t key) {
    if (const std::size_t taken = owner.at(key).load(); taken != 0) return segments.at(taken - 1).at(key).store(true);
    claim(thread, key);
    segments.at(thread).at(key).store(true);
  }
};

/// A lookup claims the key, and the one thread that writes it then uses a segment that it does not hold.
struct ClaimingLookupSet : SegmentedFlags {
  void add(std::size_t thread, std::size_t key) {
    claim(thread, key);
    segments.at(thread).at(key).store(true);
  }
  bool contains(std::size_t thread, std::size_t key) { return segments.at(claim(thread, key)).at(key).load(); }
};

/// Picks the segment by the key's address, so equal keys that are distinct objects go to different ones.
struct IdentityHashSet {
  std::atomic<bool>& flag(std::size_t key) {
    const auto object = std::make_unique<std::size_t>(key);
    return segments.at(reinterpret_cast<std::uintptr_t>(object.get()) / 16 % segments.size()).at(*object);
  }
  void add(std::size_t /*thread*/, std::size_t key) { flag(key).store(true); }
  bool contains(std::size_t /*thread*/, std::size_t key) { return flag(key).load(); }

  std::array<ByKey<bool>, 7> segments = {};
};

/// Grows by moving its keys, so that for a moment a reader finds them in neither table.
struct MovingGrowthMap {
  std::optional<Int> put(std::size_t key, Int value) {
    const std::size_t from = current.load();
    const Int old = tables.at(from).at(key).exchange(value);
    if (old != 0 || ++size != 2) return old == 0 ? std::nullopt : std::optional(old);
    for (std::size_t k = 0; k < 4; ++k) tables[1].at(k).store(tables[0].at(k).exchange(0));
    current.store(1);
    return std::nullopt;
  }
  std::optional<Int> get(std::size_t key) const {
    const Int value = tables.at(current.load()).at(key).load();
    return value == 0 ? std::nullopt : std::optional(value);
  }

  std::array<ByKey<Int>, 2> tables = {};
  std::atomic<std::size_t> current = 0;
  std::size_t size = 0;
};

/// A sorted list that links a node in before it points the node at its successor.
struct EarlyLinkMap {
  std::optional<Int> put(std::size_t key, Int value) {
    const Int old = values.at(key).exchange(value);
    if (old != 0) return old;
    std::size_t before = 0;
    while (next.at(before) != 0 && next.at(before) < key) before = next.at(before);
    next.at(key).store(next.at(before).exchange(key));
    return std::nullopt;
  }
  std::optional<Int> get(std::size_t key) const {
    std::size_t at = next[0];
    while (at != 0 && at < key) at = next.at(at);
    return at == key ? std::optional(values.at(key).load()) : std::nullopt;
  }

  ByKey<std::size_t> next = {};
  ByKey<Int> values = {};
};

template <std::default_initializable Set>
void add_set(Subjects& subjects, const char* name, Access map) {
  using specs::S3;
  subjects.add<Set, S3>(name, map)
      .per_thread([](Set& /*set*/, Thread thread) { return static_cast<std::size_t>(thread.index); })
      .template op<S3::add>([](Set& s, std::size_t& thread, Int x) { s.add(thread, static_cast<std::size_t>(x)); })
      .template op<S3::contains>(
          [](Set& s, std::size_t& thread, Int x) { return s.contains(thread, static_cast<std::size_t>(x)); });
}

template <std::default_initializable Map>
void add_map(Subjects& subjects, const char* name) {
  using specs::M1;
  subjects.add<Map, M1>(name, access::swmr)
      .template op<M1::put>([](Map& m, Int k, Int v) { return m.put(static_cast<std::size_t>(k), v); })
      .template op<M1::get>([](Map& m, Int k) { return m.get(static_cast<std::size_t>(k)); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  add_set<FlagSet>(subjects, "release_acquire_flag_set", access::cwmr);
  add_set<LostClaimSet>(subjects, "lost_claim_set", access::cwmr);
  add_set<ClaimingLookupSet>(subjects, "claiming_lookup_set", access::cwmr.owned_keys());
  add_set<IdentityHashSet>(subjects, "identity_hash_set", access::cwmr);
  add_map<MovingGrowthMap>(subjects, "moving_growth_map");
  add_map<EarlyLinkMap>(subjects, "early_link_map");
}
