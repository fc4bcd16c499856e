#include <cds/gc/dhp.h>

#include <cds/container/skip_list_map_dhp.h>
#include <cds/init.h>
#include <tbb/concurrent_map.h>

#include <adjusted/segmented_skip_list_map.hpp>

#include "bench/maps.hpp"

namespace adjusted::bench {
namespace {

/// libcds wants each thread attached while it uses a container.
struct Attached {
  Attached() {
    static const cds::gc::DHP* const collector = (cds::Initialize(), new cds::gc::DHP);
    if (collector != nullptr) cds::threading::Manager::attachThread();
  }
  Attached(const Attached&) = delete;
  Attached& operator=(const Attached&) = delete;
  ~Attached() { cds::threading::Manager::detachThread(); }
};

template <std::copyable K>
struct Cds {
  using Key = K;
  using Map =
      cds::container::SkipListMap<cds::gc::DHP, K, int,
                                  typename cds::container::skip_list::make_traits<cds::opt::less<std::less<>>>::type>;
  struct Handle {
    bool add(const K& key, int value) { return !map.emplace(key, value); }
    bool remove(const K& key) { return map.erase(key); }
    int get(const K& key) {
      int value = 0;
      map.find(key, [&](const auto& entry) { value = entry.second; });
      return value;
    }

    Map& map;
    Attached attached = {};
  };
  Handle handle() { return {map}; }

  Attached attached;
  Map map;
};

/// TBB's skip list cannot erase concurrently, so a removed key stays, with the value 0.
template <std::copyable K>
struct TbbOrdered {
  using Key = K;
  TbbOrdered& handle() { return *this; }
  bool add(const K& key, int value) { return map[key].exchange(value) != 0; }
  bool remove(const K& key) {
    const auto found = map.find(key);
    return found != map.end() && found->second.exchange(0) != 0;
  }
  int get(const K& key) const {
    const auto found = map.find(key);
    return found == map.end() ? 0 : found->second.load();
  }

  tbb::concurrent_map<K, std::atomic<int>, std::less<>, std::allocator<std::pair<const K, std::atomic<int>>>> map;
};

template <std::copyable K>
void add_ordered(const Settings& settings, std::string_view kind) {
  add_map<Ours<K, int, SegmentedSkipListMap<K, int>>>(settings, kind, kOurs);
  add_map<Cds<K>>(settings, kind, "libcds");
  add_map<TbbOrdered<K>>(settings, kind, "tbb");
  add_map<Locked<std::map<K, int>>>(settings, kind, "locked std::map");
}

}  // namespace

void add_ordered_maps(const Settings& settings) {
  add_ordered<int>(settings, "skip_list/int");
  add_ordered<std::string>(settings, "skip_list/string");
}

}  // namespace adjusted::bench
