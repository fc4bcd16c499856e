// The ordered maps beside their peers: calls on one key, and reads in order.
#include <cds/gc/dhp.h>

#include <cds/container/skip_list_map_dhp.h>
#include <cds/init.h>
#include <tbb/concurrent_map.h>

#include <adjusted/segmented_skip_list_map.hpp>
#include <adjusted/swmr_skip_list_map.hpp>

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
      cds::container::SkipListMap<cds::gc::DHP, K, Word,
                                  typename cds::container::skip_list::make_traits<cds::opt::less<std::less<>>>::type>;
  struct Handle {
    bool add(const K& key, Word value) { return !map.emplace(key, value); }
    bool remove(const K& key) { return map.erase(key); }
    Word get(const K& key) {
      Word value = 0;
      map.find(key, [&](const auto& entry) { value = entry.second; });
      return value;
    }

    Map& map;
    Attached attached = {};
  };
  explicit Cds(unsigned /*threads*/) {}
  Handle handle(unsigned /*thread*/) { return {map}; }

  Attached attached;
  Map map;
};

/// TBB's skip list cannot erase concurrently, so a removed key stays, with the value 0.
template <std::copyable K>
struct TbbOrdered : Shared<TbbOrdered<K>, K> {
  using TbbOrdered::Shared::Shared;
  bool add(const K& key, Word value) { return map[key].exchange(value) != 0; }
  bool remove(const K& key) {
    const auto found = map.find(key);
    return found != map.end() && found->second.exchange(0) != 0;
  }
  Word get(const K& key) const {
    const auto found = map.find(key);
    return found == map.end() ? 0 : found->second.load();
  }

  tbb::concurrent_map<K, std::atomic<Word>, std::less<>, std::allocator<std::pair<const K, std::atomic<Word>>>> map;
};

enum class InOrder : std::uint8_t { ceiling, range, least };

/// The keys are the multiples of 10, each its own value. A range has ten of them.
constexpr Word kStride = 10;

/// Each thread's keys go in through a writer of their own, if the map can have several.
template <std::constructible_from<> Map>
struct OursInOrder {
  void add(unsigned thread, Word key) {
    const unsigned number = std::same_as<Map, SwmrSkipListMap<Word, Word>> ? 0 : thread;
    while (writers.size() <= number) writers.push_back(map.writer());
    writers[number].assign(key, key);
  }
  auto reader() const {
    return [reader = map.reader()](InOrder what, Word from) {
      if (what != InOrder::range) return reader.ceiling(from)->second;
      Word sum = 0;
      reader.for_each_in(from, from + 10 * kStride, [&](Word /*key*/, Word value) { sum += value; });
      return sum;
    };
  }

  Map map;
  std::vector<typename Map::Writer> writers;
};

struct TbbInOrder {
  void add(unsigned /*thread*/, Word key) { map.emplace(key, key); }
  auto reader() const {
    return [this](InOrder what, Word from) {
      auto item = what == InOrder::least ? map.begin() : map.lower_bound(from);
      if (what != InOrder::range) return item->second;
      Word sum = 0;
      for (; item != map.end() && item->first < from + 10 * kStride; ++item) sum += item->second;
      return sum;
    };
  }

  tbb::concurrent_map<Word, Word, std::less<>, std::allocator<std::pair<const Word, Word>>> map;
};

template <std::constructible_from<> Map>
Measurement read_in_order(unsigned threads, double seconds, std::uint32_t items, InOrder what) {
  Map map;
  for (Word i = 0; i < items; ++i) map.add(static_cast<unsigned>(i % threads), (i * 2654435761U % items + 1) * kStride);
  Race race(threads, seconds);
  return race.run([&](unsigned index) {
    const auto read = map.reader();
    Random random(index);
    race.measure([&] {
      constexpr Word batch = 256;
      for (Word call = 0; call < batch; ++call) {
        const Word first = (what == InOrder::least ? 1 : random.below(items - 10) + 1) * kStride;
        expect(read(what, first - 1) == (what == InOrder::range ? 10 * first + 45 * kStride : first),
               "the keys in order");
      }
      return batch;
    });
  });
}

template <std::constructible_from<> Map>
void add_in_order(const Settings& settings, std::string_view implementation) {
  for (const std::uint32_t items : {kSmallMap, kLargeMap}) {
    for (const auto& [work, what] :
         {std::pair("ceiling", InOrder::ceiling), {"range", InOrder::range}, {"least", InOrder::least}}) {
      if (settings.quick && items == kLargeMap) continue;
      add_sweep(settings, name_of_workload("in_order", items, work), implementation,
                [=, read = what](unsigned threads, double seconds) {
                  return read_in_order<Map>(threads, seconds, items, read);
                });
    }
  }
}

template <std::copyable K>
void add_ordered(const Settings& settings, std::string_view kind) {
  for (const unsigned updates : {25U, 100U}) {
    const Mix mix = {kSmallMap, updates};
    add_mix<Ours<K, SegmentedSkipListMap<K, Word>>>(settings, kind, kOurs, mix);
    add_mix<Cds<K>>(settings, kind, "libcds", mix);
    add_mix<TbbOrdered<K>>(settings, kind, "tbb", mix);
    add_mix<Locked<std::map<K, Word>>>(settings, kind, "locked std::map", mix);
  }
}

}  // namespace

void add_ordered_maps(const Settings& settings) {
  add_ordered<Word>(settings, "skip_list/int");
  add_ordered<std::string>(settings, "skip_list/string");
  add_in_order<OursInOrder<SegmentedSkipListMap<Word, Word>>>(settings, kOurs);
  add_in_order<OursInOrder<SwmrSkipListMap<Word, Word>>>(settings, "also ours: SwmrSkipListMap");
  add_in_order<TbbInOrder>(settings, "tbb");
}

}  // namespace adjusted::bench
