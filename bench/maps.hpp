// The workloads for maps. Each thread writes keys of its own, and looks up any.
#pragma once

#include <fmt/core.h>

#include <adjusted/detail/keys.hpp>

#include <mutex>

#include "bench/harness.hpp"

namespace adjusted::bench {

using Word = std::uint64_t;

/// `handle(thread)` gives a thread its way in. `add` and `remove` say whether the key was there, and `get` gives 0 for
/// a key that is not.
template <class M>
concept BenchedMap = std::constructible_from<M, unsigned> && requires(M map, const typename M::Key& key) {
  { map.handle(0U).add(key, Word{1}) } -> std::same_as<bool>;
  { map.handle(0U).remove(key) } -> std::same_as<bool>;
  { map.handle(0U).get(key) } -> std::convertible_to<Word>;
};

/// A value of 256 bytes.
struct Large {
  Large(Word number = 0) { words.fill(number); }
  operator Word() const { return words.back(); }

  std::array<Word, 32> words;
};

/// A key has its thread's number in its lowest bits, or in its last characters.
struct ThreadOfKey {
  static constexpr unsigned kMostThreads = 4096;
  std::size_t operator()(Word key) const { return key % kMostThreads; }
  std::size_t operator()(const std::string& key) const {
    return static_cast<std::size_t>((key.end()[-2] - '0') * 64 + key.back() - '0');
  }
};

template <std::copyable K>
K key_of(unsigned thread, Word number) {
  const Word scattered = number * 0x9e3779b97f4a7c15U % (Word{1} << 48U);
  if constexpr (std::integral<K>) {
    return scattered * ThreadOfKey::kMostThreads + thread;
  } else {
    return fmt::format("user:{:017}{}{}", scattered, static_cast<char>('0' + thread / 64),
                       static_cast<char>('0' + thread % 64));
  }
}

/// The hash that our maps make of std::hash, for the peers.
struct SameHash {
  using is_avalanching = std::true_type;
  template <std::copyable K>
  std::size_t operator()(const K& key) const {
    return detail::mixed_hash(std::hash<K>(), key);
  }
};

template <std::copyable K, std::destructible Map>
struct Ours {
  using Key = K;
  static constexpr bool kHasOwners = requires(Map map) { map.owners(); };
  struct Handle {
    bool add(const K& key, Word value) { return writer.assign(key, value); }
    bool remove(const K& key) { return writer.erase(key); }
    Word get(const K& key) const {
      Word found = 0;
      writer.visit(key, [&](Word value) { found = value; });
      return found;
    }

    typename Map::Writer writer;
  };

  explicit Ours(unsigned threads)
    requires kHasOwners
      : map(threads) {}
  explicit Ours(unsigned /*threads*/) {}
  Handle handle([[maybe_unused]] unsigned thread) {
    if constexpr (kHasOwners) return {map.writer(thread)};
    if constexpr (!kHasOwners) return {map.writer()};
  }

  Map map;
};

/// The base of a map that needs no handles.
template <class Map, std::copyable K>
struct Shared {
  using Key = K;
  explicit Shared(unsigned /*threads*/) {}
  Map& handle(unsigned /*thread*/) { return static_cast<Map&>(*this); }
};

template <std::ranges::range Map, std::copyable K = typename Map::key_type>
struct Locked : Shared<Locked<Map>, K> {
  using Locked::Shared::Shared;
  bool add(const K& key, Word value) {
    const std::scoped_lock lock(mutex);
    return !map.try_emplace(key, value).second;
  }
  bool remove(const K& key) {
    const std::scoped_lock lock(mutex);
    return map.erase(key) == 1;
  }
  Word get(const K& key) {
    const std::scoped_lock lock(mutex);
    const auto found = map.find(key);
    return found == map.end() ? 0 : Word{found->second};
  }

  std::mutex mutex;
  Map map;
};

struct Mix {
  std::uint32_t items = 0;
  /// In percent.
  unsigned updates = 0;
  bool only_misses = false;
};

/// The paper's: half of a range of keys is present, and an update adds or removes one.
template <BenchedMap Map>
Measurement run_mix(unsigned threads, double seconds, Mix mix) {
  const std::uint32_t each = 2 * mix.items / threads;
  std::vector<typename Map::Key> keys;
  for (std::uint32_t i = 0; i < each * threads; ++i) keys.push_back(key_of<typename Map::Key>(i / each, i));
  std::vector<std::uint8_t> all_present(keys.size());
  const double empty = bytes_in_use();
  Map map(threads);
  Race race(threads, seconds);
  Measurement result = race.run([&](unsigned index) {
    auto&& handle = map.handle(index);
    Random random(index);
    const auto update = [&, present = all_present.data()](std::uint32_t i, bool adds) {
      expect((adds ? handle.add(keys[i], i + 1) : handle.remove(keys[i])) == (present[i] != 0),
             "whether a key was present");
      present[i] = adds ? 1 : 0;
    };
    for (std::uint32_t i = index * each; i < (index + 1) * each; ++i) {
      if (i % 2 == 0) update(i, true);
    }
    race.measure([&] {
      constexpr std::uint64_t batch = 512;
      for (std::uint64_t call = 0; call < batch; ++call) {
        if (const std::uint32_t dice = random.below(200); dice < 2 * mix.updates) {
          update(index * each + random.below(each), dice % 2 == 0);
        } else {
          const std::uint32_t i = random.below(keys.size() / 2 * 2) | (mix.only_misses ? 1U : 0U);
          const Word value = handle.get(keys[i]);
          expect(value == 0 || value == i + 1, "a key's value");
        }
      }
      return batch;
    });
  });
  result.bytes = (bytes_in_use() - empty) / mix.items;
  return result;
}

/// What is measured of a map that grows from empty, and then takes a new key for each old one that it drops.
enum class Window : std::uint8_t { growth, sliding, slow_call, worst_call };

template <BenchedMap Map>
Measurement run_window(unsigned threads, double seconds, std::uint32_t items, Window what) {
  using Clock = std::chrono::steady_clock;
  const Word each = items / threads;
  std::vector<std::vector<float>> times(threads);
  const double empty = bytes_in_use();
  Map map(threads);
  Race race(threads, seconds);
  Measurement result = race.run([&](unsigned index) {
    auto&& handle = map.handle(index);
    Word next = 0;
    const auto add = [&] { expect(!handle.add(key_of<Word>(index, next), 1), "that a key is new"), ++next; };
    const auto remove = [&] { expect(handle.remove(key_of<Word>(index, next - each - 1)), "that a key was present"); };
    const auto timed = [&](auto call) {
      const Clock::time_point began = Clock::now();
      call();
      times[index].push_back(std::chrono::duration<float, std::nano>(Clock::now() - began).count());
    };
    const auto grow = [&] {
      while (next < each) add();
      return each;
    };
    if (what == Window::growth) return race.measure_once(grow);
    if (what == Window::sliding) {
      grow();
      return race.measure([&] {
        for (int round = 0; round < 256; ++round) add(), remove();
        return Word{512};
      });
    }
    times[index].reserve(5 * each);
    race.measure_once([&] {
      while (next < each) timed(add);
      while (next < 3 * each) timed(add), timed(remove);
      return 5 * each;
    });
  });
  if (what == Window::growth || what == Window::sliding) return result.bytes = (bytes_in_use() - empty) / items, result;
  std::vector<float> all;
  for (const std::vector<float>& own : times) all.insert(all.end(), own.begin(), own.end());
  const auto place = all.end() - (what == Window::worst_call ? 1 : std::ssize(all) / 1000);
  std::ranges::nth_element(all, place);
  return {*place, {}, {}};
}

inline constexpr std::uint32_t kSmallMap = 1U << 14U;
inline constexpr std::uint32_t kLargeMap = 1U << 20U;

inline std::string name_of_workload(std::string_view kind, std::uint32_t items, std::string_view work) {
  return fmt::format("{}/{}/{}", kind, items == kSmallMap ? "16K" : "1M", work);
}

template <BenchedMap Map>
void add_mix(const Settings& settings, std::string_view kind, std::string_view implementation, Mix mix) {
  add_sweep(settings,
            name_of_workload(kind, mix.items, mix.only_misses ? "misses" : fmt::format("updates:{:03}", mix.updates)),
            implementation, [=](unsigned threads, double seconds) { return run_mix<Map>(threads, seconds, mix); });
}

/// `kind` is such as "hash_map/int".
template <BenchedMap Map>
void add_map(const Settings& settings, std::string_view kind, std::string_view implementation) {
  for (const std::uint32_t items : {kSmallMap, kLargeMap}) {
    if (settings.quick && items == kLargeMap) continue;
    for (const unsigned updates : {0U, 25U, 100U}) add_mix<Map>(settings, kind, implementation, {items, updates});
    if constexpr (std::integral<typename Map::Key>) {
      add_mix<Map>(settings, kind, implementation, {items, 0, true});
      for (const auto& [work, what] : {std::pair("new-keys", Window::sliding),
                                       {"growth", Window::growth},
                                       {"call:99.9th", Window::slow_call},
                                       {"call:worst", Window::worst_call}}) {
        if (items == kSmallMap && what != Window::sliding) continue;
        add_sweep(settings, name_of_workload(kind, items, work), implementation,
                  [=, measured = what](unsigned threads, double seconds) {
                    return run_window<Map>(threads, seconds, items, measured);
                  });
      }
    }
  }
}

}  // namespace adjusted::bench
