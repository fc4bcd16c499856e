// What the objects promise of memory, of work and of misuse, at the sizes that they ship with. Work is counted, not
// timed.
#include <gmock/gmock.h>

#include <adjusted/counter.hpp>
#include <adjusted/hash_segmented_map.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/owned_map.hpp>
#include <adjusted/rcu_cell.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_set.hpp>
#include <adjusted/segmented_skip_list_map.hpp>
#include <adjusted/swmr_hash_map.hpp>
#include <adjusted/swmr_list.hpp>
#include <adjusted/swmr_ref.hpp>
#include <adjusted/swmr_skip_list_map.hpp>

#include <cmath>
#include <numeric>

#include "testing/allocations.hpp"

namespace adjusted::testing {
namespace {

using Word = std::uint64_t;
using Resource = std::shared_ptr<int>;

std::string name_of(Word number) { return "a name that is too long to be kept in place " + std::to_string(number); }

template <std::move_constructible K, std::move_constructible V>
struct SoleOwner : OwnedMap<K, V> {
  SoleOwner() : OwnedMap<K, V>(1) {}
  auto writer() { return OwnedMap<K, V>::writer(0); }
};

template <class Map>
class StringMaps : public ::testing::Test {};
using StringMapTypes =
    ::testing::Types<SoleOwner<std::string, Word>, SwmrHashMap<std::string, Word>, SwmrSkipListMap<std::string, Word>,
                     SegmentedHashMap<std::string, Word>, SegmentedSkipListMap<std::string, Word>>;
TYPED_TEST_SUITE(StringMaps, StringMapTypes, );

TYPED_TEST(StringMaps, GiveTheirMemoryBackAsTheyAreEmptied) {
  TypeParam map;
  auto writer = map.writer();
  writer.reclaim();
  const std::ptrdiff_t empty = live_bytes;
  for (Word i = 0; i < 20'000; ++i) writer.assign(name_of(i), i);
  const std::ptrdiff_t full = live_bytes - empty;
  for (Word i = 0; i < 20'000; ++i) EXPECT_TRUE(writer.erase(name_of(i * 7 % 20'000)));
  EXPECT_LT(live_bytes - empty, full / 10);
  writer.reclaim();
  EXPECT_LT(live_bytes - empty, full / 50);
}

TYPED_TEST(StringMaps, FindAViewWithNoAllocationAndUpdateByFunction) {
  TypeParam map;
  auto writer = map.writer();
  const std::string name = name_of(1);
  EXPECT_FALSE(writer.update(name, [](Word& value) { ++value; }));
  EXPECT_TRUE(writer.insert_or_assign(name, 1));
  EXPECT_FALSE(writer.try_emplace(name, 5U));
  EXPECT_TRUE(writer.update(name, [](Word& value) { ++value; }));
  const std::size_t before = allocations;
  EXPECT_EQ(writer.get(std::string_view(name)), 2);
  EXPECT_FALSE(writer.contains(std::string_view(name).substr(1)));
  EXPECT_EQ(allocations, before);
  EXPECT_TRUE(writer.erase(std::string_view(name)));
  EXPECT_TRUE(writer.empty());
}

TEST(Memory, WritersThatTakeTurnsLeaveLittleBehind) {
  SegmentedHashMap<Word, Word> map;
  std::vector<decltype(map)::Writer> writers;
  std::generate_n(std::back_inserter(writers), 16, [&] { return map.writer(); });
  const std::ptrdiff_t empty = live_bytes;
  std::ptrdiff_t full = 0;
  for (Word first = 0; auto& writer : writers) {
    for (Word i = 0; i < 5'000; ++i) writer.assign(first + i, i);
    if (first == 0) full = live_bytes - empty;
    for (Word i = 0; i < 5'000; ++i) writer.erase(first++);
  }
  EXPECT_LT(live_bytes - empty, full);
}

TEST(Memory, WithNoReaderAnOldVersionGoesAtOnceAndSoDoesALargeValue) {
  const Resource first = std::make_shared<int>();
  SwmrRef<Resource> ref;
  RcuCell<Resource> cell(first);
  auto writer = ref.writer();
  auto handle = cell.handle();
  writer.set(first);
  writer.set(nullptr);
  handle.update([](Resource& held) { held.reset(); });
  EXPECT_EQ(first.use_count(), 1);

  SegmentedHashMap<int, std::vector<char>> map;
  auto large = map.writer();
  const std::ptrdiff_t before = live_bytes;
  for (int i = 0; i < 10; ++i) large.assign(1, std::vector<char>(100'000));
  EXPECT_LT(live_bytes - before, 150'000);
}

TEST(Memory, WhatAReaderHeldGoesWithLaterCallsOfAnyKindOrAtOnceOnRequest) {
  const Resource value = std::make_shared<int>();
  SegmentedHashMap<int, Resource> map;
  std::optional writer = map.writer();
  const auto reader = map.reader();
  const auto pile_up = [&] {
    writer->assign(0, nullptr);
    reader.visit(0, [&](const Resource& /*held*/) {
      for (int i = 0; i < 5'000; ++i) writer->assign(1, value);
      writer->erase(1);
      writer->reclaim();
      EXPECT_EQ(value.use_count(), 5'001);
    });
  };
  pile_up();
  long most_at_once = 0;
  for (int call = 0; call < 100; ++call) {
    const long before = value.use_count();
    writer->contains(1);
    most_at_once = std::max(most_at_once, before - value.use_count());
  }
  EXPECT_EQ(value.use_count(), 1);
  EXPECT_LE(most_at_once, 256);
  pile_up();
  writer->reclaim();
  EXPECT_EQ(value.use_count(), 1);

  auto other = map.writer();
  writer->assign(1, value);
  reader.visit(1, [&](const Resource& /*held*/) { writer->erase(1), writer.reset(); });
  other.reclaim();
  EXPECT_EQ(value.use_count(), 1);
}

TEST(Memory, NoOrdinaryDoubleNeedsAnAllocation) {
  SoleOwner<int, double> map;
  auto writer = map.writer();
  writer.assign(1, 0.0);
  const std::size_t before = allocations;
  for (const double value : {1.5, 2.5, -1e300, 1e-310, -0.0, HUGE_VAL, -HUGE_VAL, std::nan(""), -std::nan("")}) {
    writer.assign(1, value);
    EXPECT_EQ(std::bit_cast<Word>(*writer.get(1)), std::bit_cast<Word>(value));
  }
  EXPECT_EQ(allocations, before);
}

template <std::default_initializable Map>
void expect_that_removed_keys_are_forgotten() {
  Map map;
  auto maker = map.writer();
  auto remover = map.writer();
  std::vector<std::string> names(300);
  for (Word i = 0; i < names.size(); ++i) maker.assign(names[i] = name_of(i), i);
  for (Word i = 0; i < names.size(); ++i) {
    EXPECT_TRUE((i % 2 == 0 ? maker : remover).erase(names[i]));
    // A map that still looked at the key would find this in its place.
    std::ranges::fill(names[i], 'z');
    EXPECT_FALSE(maker.contains(name_of(i)));
    if (i + 1 < names.size()) {
      EXPECT_EQ(maker.get(name_of(i + 1)), i + 1);
    }
    std::string().swap(names[i]);
  }
}

TEST(Keys, AViewIsNeverLookedAtAfterItsRemoval) {
  expect_that_removed_keys_are_forgotten<SegmentedHashMap<std::string_view, Word>>();
  expect_that_removed_keys_are_forgotten<SegmentedSkipListMap<std::string_view, Word>>();
}

thread_local std::size_t comparisons = 0;
struct CountingLess {
  bool operator()(Word a, Word b) const { return ++comparisons, a < b; }
};
struct CountingHash {
  std::size_t operator()(Word key) const { return ++comparisons, key; }
};

TEST(Work, NoRegularOrderOfInsertionMakesASkipListSlow) {
  for (const Word streams : {987U, 144U, 256U}) {
    SwmrSkipListMap<Word, Word, CountingLess> map;
    auto writer = map.writer();
    for (Word i = 0; i < 30 * streams; ++i) writer.assign(i % streams << 32U | i / streams, i);
    comparisons = 0;
    for (Word i = 0; i < streams; ++i) writer.contains(i << 32U | i % 30);
    EXPECT_LT(comparisons / streams, 40) << streams;
  }
}

TEST(Work, RemovedKeysDoNotPileUpInFrontOfTheLeastOne) {
  // The entries that are freed are those that no scan passes any more.
  SegmentedSkipListMap<Word, Word> map;
  auto maker = map.writer();
  auto taker = map.writer();
  for (Word i = 0; i < 10'000; ++i) maker.assign(i, i);
  const std::ptrdiff_t full = live_bytes;
  for (Word i = 0; i < 2'000; ++i) EXPECT_TRUE(taker.erase(taker.ceiling(0)->first));
  EXPECT_GT(full - live_bytes, 1'800 * 56);
}

template <std::default_initializable Map>
std::size_t most_hashes_in_a_call() {
  Map map;
  auto writer = map.writer();
  std::size_t most = 0;
  for (Word i = 0; i < 100'000; ++i) {
    comparisons = 0;
    writer.assign(i, i);
    if (i >= 20'000) writer.erase(i - 20'000);
    most = std::max(most, comparisons);
  }
  return most;
}

TEST(Work, NoWriteOfASlidingWindowRebuildsOrSweepsMuchOfTheMap) {
  EXPECT_LT((most_hashes_in_a_call<SwmrHashMap<Word, Word, CountingHash>>()), 600);
  EXPECT_LT((most_hashes_in_a_call<SegmentedHashMap<Word, Word, CountingHash>>()), 2'000);
}

TEST(Work, ALongQueueOfSeveralProducersKeepsItsOrder) {
  MpscQueue<int> queue;
  std::array producers = {queue.producer(), queue.producer(), queue.producer()};
  auto consumer = queue.consumer();
  for (int i = 0; i < 60'000; ++i)
    i % 1'000 == 0 ? queue.emplace(i) : producers.at(i % 7 == 0 ? 0 : i < 30'000 ? 1 : 2).offer(i);
  std::vector<int> polled;
  EXPECT_EQ(consumer.poll_into(std::back_inserter(polled), 20'000), 20'000);
  EXPECT_EQ(consumer.size(), 40'000);
  EXPECT_EQ(consumer.poll_into(std::back_inserter(polled), 99'000), 40'000);
  std::vector<int> offered(60'000);
  std::iota(offered.begin(), offered.end(), 0);
  EXPECT_EQ(polled, offered);
}

TEST(SwmrList, KeepsAnOldItemWhileItsUserWritesThroughTheSameHandle) {
  SwmrList<std::string> list;
  auto writer = list.writer();
  writer.add(name_of(0));
  writer.set(0, name_of(1), [&](const std::string& old) {
    for (Word i = 0; i < 200; ++i) writer.set(0, name_of(2));
    EXPECT_EQ(old, name_of(0));
  });
  EXPECT_EQ(std::as_const(list).reader().get(0), name_of(1));
}

TEST(Sets, HaveTheMapsHousekeeping) {
  SegmentedSet<std::string> set;
  auto writer = set.writer();
  writer.reserve(10);
  for (const char* key : {"a", "b", "c"}) writer.add(key);
  EXPECT_TRUE(writer.remove(std::string_view("a")));
  EXPECT_EQ(writer.erase_if([](const std::string& key) { return key == "b"; }), 1);
  EXPECT_TRUE(std::as_const(set).reader().contains(std::string_view("c")));
  writer.clear();
  writer.reclaim();
  EXPECT_TRUE(writer.empty());
}

TEST(MisuseDeathTest, IsRefusedOrAsserts) {
  using Map = OwnedMap<int, int>;
  EXPECT_THROW(Map(0), std::invalid_argument);
  Map map(2);
  auto writer = map.writer(1 - map.owner_of(7));
  EXPECT_THROW(map.writer(1 - map.owner_of(7)), RoleTaken);
  EXPECT_THROW(map.writer(2), std::out_of_range);
  EXPECT_DEATH(writer.assign(7, 1), "this key has another owner");
  const auto outlive = [] {
    std::optional<Counter> counter(std::in_place);
    const Counter::Writer handle = counter->writer();
    counter.reset();
  };
  EXPECT_DEATH(outlive(), "a handle outlives its object");
}

}  // namespace
}  // namespace adjusted::testing
