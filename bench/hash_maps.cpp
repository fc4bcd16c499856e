#include <tbb/concurrent_hash_map.h>

#include <adjusted/segmented_hash_map.hpp>
#include <libcuckoo/cuckoohash_map.hh>
#include <xenium/reclamation/generic_epoch_based.hpp>
#include <xenium/vyukov_hash_map.hpp>

#include <unordered_map>

#include "bench/maps.hpp"

namespace adjusted::bench {
namespace {

constexpr std::size_t kRoom = 1U << 15U;

template <std::copyable K, std::integral V>
struct Tbb {
  using Key = K;
  using Map = tbb::concurrent_hash_map<K, V, tbb::tbb_hash_compare<K>, std::allocator<std::pair<const K, V>>>;
  Tbb& handle() { return *this; }
  bool add(const K& key, V value) { return !map.insert({key, value}); }
  bool remove(const K& key) { return map.erase(key); }
  V get(const K& key) const {
    typename Map::const_accessor found;
    return map.find(found, key) ? found->second : 0;
  }

  Map map{kRoom};
};

template <std::copyable K, std::integral V>
struct Cuckoo {
  using Key = K;
  Cuckoo& handle() { return *this; }
  bool add(const K& key, V value) { return !map.insert(key, value); }
  bool remove(const K& key) { return map.erase(key); }
  V get(const K& key) const {
    V value = 0;
    map.find(key, value);
    return value;
  }

  libcuckoo::cuckoohash_map<K, V> map{kRoom};
};

template <std::copyable K, std::integral V>
struct Xenium {
  using Key = K;
  using Map = xenium::vyukov_hash_map<K, V, xenium::policy::reclaimer<xenium::reclamation::epoch_based<>>>;
  Xenium& handle() { return *this; }
  bool add(const K& key, V value) { return !map.emplace(key, value); }
  bool remove(const K& key) { return map.erase(key); }
  V get(const K& key) const {
    typename Map::accessor found;
    return map.try_get_value(key, found) ? *found : 0;
  }

  Map map{kRoom};
};

template <std::copyable K, std::integral V>
void add_hashed(const Settings& settings, std::string_view kind) {
  add_map<Ours<K, V, SegmentedHashMap<K, V>>>(settings, kind, kOurs);
  add_map<Tbb<K, V>>(settings, kind, "tbb");
  add_map<Cuckoo<K, V>>(settings, kind, "libcuckoo");
  // xenium 0.0.2 crashes in this workload with string keys.
  if constexpr (std::integral<K>) add_map<Xenium<K, V>>(settings, kind, "xenium");
  add_map<Locked<std::unordered_map<K, V>>>(settings, kind, "locked unordered_map");
}

}  // namespace

void add_hash_maps(const Settings& settings) {
  add_hashed<int, std::int64_t>(settings, "hash_map/int");
  add_hashed<std::string, std::int64_t>(settings, "hash_map/string");
}

}  // namespace adjusted::bench
