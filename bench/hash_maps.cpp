// The hash maps beside their peers, each used in its fastest way and with the same hash.
#include <tbb/concurrent_hash_map.h>

#include <adjusted/owned_map.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <libcuckoo/cuckoohash_map.hh>
#include <xenium/reclamation/generic_epoch_based.hpp>
#include <xenium/vyukov_hash_map.hpp>

#if __has_include(<boost/unordered/concurrent_flat_map.hpp>)
#include <boost/unordered/concurrent_flat_map.hpp>
#define ADJUSTED_HAS_BOOST_MAP
#endif
#if __has_include(<parallel_hashmap/phmap.h>)
#include <parallel_hashmap/phmap.h>
#define ADJUSTED_HAS_PHMAP
#endif

#include <unordered_map>

#include "bench/maps.hpp"

namespace adjusted::bench {
namespace {

template <std::copyable K, std::copyable V>
struct Tbb : Shared<Tbb<K, V>, K> {
  struct Rules {
    static std::size_t hash(const K& key) { return SameHash()(key); }
    static bool equal(const K& a, const K& b) { return a == b; }
  };
  using Map = tbb::concurrent_hash_map<K, V, Rules, std::allocator<std::pair<const K, V>>>;
  using Tbb::Shared::Shared;
  bool add(const K& key, Word value) { return !map.insert({key, value}); }
  bool remove(const K& key) { return map.erase(key); }
  Word get(const K& key) const {
    typename Map::const_accessor found;
    return map.find(found, key) ? Word{found->second} : 0;
  }

  Map map;
};

template <std::copyable K, std::copyable V>
struct Cuckoo : Shared<Cuckoo<K, V>, K> {
  using Cuckoo::Shared::Shared;
  bool add(const K& key, Word value) { return !map.insert(key, value); }
  bool remove(const K& key) { return map.erase(key); }
  Word get(const K& key) const {
    Word found = 0;
    map.find_fn(key, [&](Word value) { found = value; });
    return found;
  }

  libcuckoo::cuckoohash_map<K, V, SameHash> map{kSmallMap};
};

struct Xenium : Shared<Xenium, Word> {
  using Map = xenium::vyukov_hash_map<Word, Word, xenium::policy::reclaimer<xenium::reclamation::epoch_based<>>,
                                      xenium::policy::hash<SameHash>>;
  using Shared::Shared;
  bool add(Word key, Word value) { return !map.emplace(key, value); }
  bool remove(Word key) { return map.erase(key); }
  Word get(Word key) const {
    Map::accessor found;
    return map.try_get_value(key, found) ? *found : 0;
  }

  Map map{2 * kSmallMap};
};

#ifdef ADJUSTED_HAS_BOOST_MAP
template <std::copyable K, std::copyable V>
struct Boost : Shared<Boost<K, V>, K> {
  using Boost::Shared::Shared;
  bool add(const K& key, Word value) { return !map.try_emplace(key, value); }
  bool remove(const K& key) { return map.erase(key) == 1; }
  Word get(const K& key) const {
    Word found = 0;
    map.cvisit(key, [&](const auto& item) { found = item.second; });
    return found;
  }

  boost::concurrent_flat_map<K, V, SameHash> map;
};
#endif

#ifdef ADJUSTED_HAS_PHMAP
template <std::copyable K, std::copyable V>
struct Parallel : Shared<Parallel<K, V>, K> {
  using Parallel::Shared::Shared;
  bool add(const K& key, Word value) { return !map.try_emplace(key, value).second; }
  bool remove(const K& key) { return map.erase(key) == 1; }
  Word get(const K& key) const {
    Word found = 0;
    map.if_contains(key, [&](const auto& item) { found = item.second; });
    return found;
  }

  /// With 256 locks.
  phmap::parallel_flat_hash_map<K, V, SameHash, std::equal_to<K>, std::allocator<std::pair<const K, V>>, 8, std::mutex>
      map;
};
#endif

template <std::copyable K, std::copyable V>
void add_hashed(const Settings& settings, std::string_view kind) {
  const auto add_one = [&]<BenchedMap Map>(std::type_identity<Map>, std::string_view name) {
    if constexpr (std::same_as<V, Large>) add_mix<Map>(settings, kind, name, {kSmallMap, 25});
    if constexpr (!std::same_as<V, Large>) add_map<Map>(settings, kind, name);
  };
  add_one(std::type_identity<Ours<K, OwnedMap<K, V, ThreadOfKey>>>(), kOurs);
  add_one(std::type_identity<Ours<K, SegmentedHashMap<K, V>>>(), "also ours: SegmentedHashMap");
  add_one(std::type_identity<Tbb<K, V>>(), "tbb");
  add_one(std::type_identity<Cuckoo<K, V>>(), "libcuckoo");
#ifdef ADJUSTED_HAS_BOOST_MAP
  add_one(std::type_identity<Boost<K, V>>(), "boost");
#endif
#ifdef ADJUSTED_HAS_PHMAP
  add_one(std::type_identity<Parallel<K, V>>(), "parallel-hashmap");
#endif
}

}  // namespace

void add_hash_maps(const Settings& settings) {
  add_hashed<Word, Word>(settings, "hash_map/int");
  // xenium 0.0.2 crashes in these workloads with string keys.
  add_map<Xenium>(settings, "hash_map/int", "xenium");
  add_map<Locked<std::unordered_map<Word, Word, SameHash>>>(settings, "hash_map/int", "locked unordered_map");
  add_hashed<std::string, Word>(settings, "hash_map/string");
  add_hashed<Word, Large>(settings, "hash_map/large");
}

}  // namespace adjusted::bench
