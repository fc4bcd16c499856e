// Real threads, far more than there are cores, that come and go while they use the objects at their default sizes.
#include <gtest/gtest.h>

#include <adjusted/counter.hpp>
#include <adjusted/hash_segmented_map.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/owned_map.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_skip_list_map.hpp>

#include <string>
#include <thread>

namespace adjusted {
namespace {

constexpr int kThreads = 32;
constexpr int kGenerations = 4;
constexpr int kCalls = 400;

/// Runs `work(lane, generation)`, each on a new thread; the generations of a lane follow one another.
template <std::invocable<int, int> Work>
void churn(Work work) {
  std::vector<std::jthread> lanes;
  lanes.reserve(kThreads);
  for (int lane = 0; lane < kThreads; ++lane) {
    lanes.emplace_back([=] {
      for (int generation = 0; generation < kGenerations; ++generation) std::thread(work, lane, generation).join();
    });
  }
}

TEST(Churn, CounterAndQueueLoseNothing) {
  Counter counter;
  MpscQueue<std::pair<int, int>> queue;
  const std::jthread consuming([&] {
    auto consumer = queue.consumer();
    std::vector<int> next(kThreads);
    for (int left = kThreads * kGenerations * kCalls; left > 0;) {
      if (const auto item = consumer.poll()) {
        EXPECT_EQ(item->second, next.at(static_cast<std::size_t>(item->first))++);
        --left;
      }
    }
  });
  churn([&](int lane, int generation) {
    auto writer = counter.writer();
    auto producer = queue.producer();
    for (int i = 0; i < kCalls; ++i) {
      writer.inc();
      producer.emplace(lane, generation * kCalls + i);
    }
  });
  EXPECT_EQ(counter.reader().get(), kThreads * kGenerations * kCalls);
}

struct ByLane {
  std::size_t operator()(int key) const { return static_cast<std::size_t>((key % kThreads + kThreads) % kThreads); }
};
struct OwnedByLane : OwnedMap<int, std::string, ByLane> {
  OwnedByLane() : OwnedMap(kThreads) {}
};
/// Keys under a rule of one's own are not plain.
struct Before : std::less<> {};

template <class Map>
class ChurnedMaps : public ::testing::Test {};
using MapTypes = ::testing::Types<SegmentedHashMap<int, std::string>, SegmentedSkipListMap<int, std::string>,
                                  HashSegmentedMap<int, std::string>, OwnedByLane,
                                  SegmentedSkipListMap<int, std::string, Before, std::hash<int>>>;
TYPED_TEST_SUITE(ChurnedMaps, MapTypes, );

TYPED_TEST(ChurnedMaps, EachGenerationFindsWhatTheLastOneLeft) {
  TypeParam map;
  const auto text = [](int key) { return std::string(30, 'v') + std::to_string(key); };
  churn([&](int lane, int generation) {
    auto writer = [&] {
      if constexpr (std::same_as<TypeParam, OwnedByLane>) return map.writer(static_cast<std::size_t>(lane));
      if constexpr (!std::same_as<TypeParam, OwnedByLane>) return map.writer();
    }();
    for (int i = generation * kCalls; i < (generation + 1) * kCalls; ++i) {
      const int key = i * kThreads + lane;
      const int old = key - 50 * kThreads;
      EXPECT_EQ(writer.put(key, text(key)), std::nullopt);
      EXPECT_EQ(writer.remove(old), old < 0 ? std::nullopt : std::optional(text(old)));
      writer.visit(key ^ 1, [&](const std::string& value) { EXPECT_EQ(value, text(key ^ 1)); });
    }
    writer.for_each([&](int key, const std::string& value) { EXPECT_EQ(value, text(key)); });
  });
  EXPECT_EQ(map.reader().size(), 50 * kThreads);
}

}  // namespace
}  // namespace adjusted
