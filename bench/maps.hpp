// The paper's workload for maps: half of a range of keys is present; each thread adds and removes keys of its own, and
// looks up any.
#pragma once

#include <fmt/core.h>

#include <mutex>

#include "bench/harness.hpp"

namespace adjusted::bench {

/// `handle()` gives a thread its way in. `add` and `remove` say whether the key was there.
template <class M>
concept BenchedMap = requires(M map, const typename M::Key& key) {
  { map.handle().add(key, 1) } -> std::same_as<bool>;
  { map.handle().remove(key) } -> std::same_as<bool>;
  { map.handle().get(key) } -> std::convertible_to<std::int64_t>;
};

template <std::copyable K, std::integral V, std::default_initializable Map>
struct Ours {
  using Key = K;
  struct Handle {
    bool add(const K& key, V value) { return writer.assign(key, value); }
    bool remove(const K& key) { return writer.erase(key); }
    V get(const K& key) const { return writer.get(key).value_or(0); }

    typename Map::Writer writer;
  };
  Handle handle() { return {map.writer()}; }

  Map map;
};

template <std::ranges::range Map>
struct Locked {
  using Key = typename Map::key_type;
  Locked& handle() { return *this; }

  bool add(const Key& key, typename Map::mapped_type value) {
    const std::scoped_lock lock(mutex);
    return !map.try_emplace(key, value).second;
  }
  bool remove(const Key& key) {
    const std::scoped_lock lock(mutex);
    return map.erase(key) == 1;
  }
  auto get(const Key& key) {
    const std::scoped_lock lock(mutex);
    const auto found = map.find(key);
    return found == map.end() ? 0 : found->second;
  }

  std::mutex mutex;
  Map map;
};

template <BenchedMap Map>
Measurement run_map(unsigned threads, double seconds, std::uint32_t range, unsigned updates) {
  std::vector<typename Map::Key> keys;
  for (std::uint32_t i = 0; i < range; ++i) {
    const std::uint32_t scattered = i * 2654435761U >> 1U;
    if constexpr (std::integral<typename Map::Key>) keys.push_back(static_cast<int>(scattered));
    if constexpr (!std::integral<typename Map::Key>) keys.push_back(fmt::format("user:{:019}", scattered));
  }
  const double empty = bytes_in_use();
  Map map;
  Race race(threads, seconds);
  Measurement result = race.run([&](unsigned index) {
    auto&& handle = map.handle();
    Random random(index);
    std::vector<std::uint8_t> present(range / threads);
    const auto update = [&](std::uint32_t own, bool adds) {
      const std::uint32_t i = own * threads + index;
      expect((adds ? handle.add(keys[i], static_cast<int>(i + 1)) : handle.remove(keys[i])) == (present[own] != 0),
             "whether a key was present");
      present[own] = adds ? 1 : 0;
    };
    for (std::uint32_t own = 0; own < present.size(); own += 2) update(own, true);
    race.measure([&] {
      constexpr std::uint64_t batch = 512;
      for (std::uint64_t call = 0; call < batch; ++call) {
        if (const std::uint32_t dice = random.below(200); dice < 2 * updates) {
          update(random.below(present.size()), dice % 2 == 0);
        } else {
          const std::uint32_t i = random.below(range);
          const std::int64_t value = handle.get(keys[i]);
          expect(value == 0 || value == i + 1, "a key's value");
        }
      }
      return batch;
    });
  });
  result.bytes = (bytes_in_use() - empty) / (range / 2.0);
  return result;
}

/// `kind` is such as "hash_map/int".
template <BenchedMap Map>
void add_map(const Settings& settings, std::string_view kind, std::string_view implementation) {
  for (const std::uint32_t items : {16U, 32U, 64U}) {
    for (const unsigned updates : {25U, 50U, 75U, 100U}) {
      if (settings.quick && (items != 16 || updates % 75 != 25)) continue;
      add_sweep(
          settings, fmt::format("{}/{}K/updates:{:03}", kind, items, updates), implementation,
          [=](unsigned threads, double seconds) { return run_map<Map>(threads, seconds, 2048 * items, updates); });
    }
  }
}

}  // namespace adjusted::bench
