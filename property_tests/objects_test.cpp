// Each object against a standard container, on one thread whose handles come and go while allocations fail.
#include <adjusted/baselines.hpp>
#include <adjusted/counter.hpp>
#include <adjusted/grow_only_map.hpp>
#include <adjusted/grow_only_set.hpp>
#include <adjusted/hash_segmented_map.hpp>
#include <adjusted/left_mover_object.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/owned_map.hpp>
#include <adjusted/rcu_cell.hpp>
#include <adjusted/right_mover_object.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_set.hpp>
#include <adjusted/segmented_skip_list_map.hpp>
#include <adjusted/spsc_queue.hpp>
#include <adjusted/swmr_hash_map.hpp>
#include <adjusted/swmr_list.hpp>
#include <adjusted/swmr_ref.hpp>
#include <adjusted/swmr_set.hpp>
#include <adjusted/swmr_skip_list_map.hpp>
#include <adjusted/write_once_ref.hpp>

#include <deque>
#include <map>

#include "testing/allocations.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

struct Small : DefaultTuning {
  static constexpr std::size_t initial_capacity = 2;
  static constexpr std::size_t block_items = 3;
  static constexpr std::size_t retire_batch = 2;
  static constexpr std::size_t segments = 2;
  static constexpr std::size_t removed_keys_kept = 1;
};

/// Move-only, and its move constructor allocates, so that it can throw.
struct Fragile {
  explicit Fragile(int number) : held(std::make_unique<int>(number)) {}
  Fragile(Fragile&& other) : Fragile(*other.held) {}  // NOLINT(performance-noexcept-move-constructor)

  std::unique_ptr<int> held;
};

struct Command {
  int kind;
  int key;
  /// Which allocation fails; 0 for none.
  int fault;
};

std::vector<Command> commands() {
  return *rc::gen::container<std::vector<Command>>(
      rc::gen::construct<Command>(rc::gen::resize(100, rc::gen::inRange(0, 8)), rc::gen::inRange(0, 40),
                                  rc::gen::weightedElement<int>({{12, 0}, {1, 1}, {1, 2}, {1, 3}, {1, 4}, {1, 5}})));
}

/// False if the change threw.
template <std::invocable Change>
bool survives(const Command& command, Change change) {
  allocations_until_failure = command.fault;
  bool done = true;
  try {
    change();
  } catch (const std::bad_alloc&) {
    done = false;
  }
  allocations_until_failure = 0;
  return done;
}

/// Keys are equal whatever their letter case, and are too long to be kept in place.
std::string key_of(int key, bool upper) { return std::string(20, upper ? 'K' : 'k') + std::to_string(100 + key); }
struct Less {
  bool operator()(const std::string& a, const std::string& b) const { return strcasecmp(a.c_str(), b.c_str()) < 0; }
};
struct Equal {
  bool operator()(const std::string& a, const std::string& b) const { return strcasecmp(a.c_str(), b.c_str()) == 0; }
};
struct Hash {
  std::size_t operator()(const std::string& key) const {
    return std::hash<std::string_view>()(std::string_view(key).substr(20));
  }
};

template <std::invocable<const std::string&> H, std::predicate<const std::string&, const std::string&> E>
struct OneOwner : OwnedMap<std::string, Fragile, OwnerByHash, H, E, Small> {
  OneOwner() : OneOwner::OwnedMap(1) {}
  auto writer() { return OneOwner::OwnedMap::writer(0); }
};

/// Maps with the standard's rules have plain keys, and get only lower case.
template <class Map>
constexpr bool kIgnoresCase = true;
using PlainOwned = OneOwner<std::hash<std::string>, std::equal_to<>>;
using PlainOrdered = SegmentedSkipListMap<std::string, Fragile, std::less<>, std::hash<std::string>, Small>;
template <>
constexpr bool kIgnoresCase<PlainOwned> = false;
template <>
constexpr bool kIgnoresCase<PlainOrdered> = false;

template <class Map>
class Maps : public ::testing::Test {};
using MapTypes = ::testing::Types<
    SwmrHashMap<std::string, Fragile, Hash, Equal, Small>, SwmrSkipListMap<std::string, Fragile, Less, Small>,
    SegmentedHashMap<std::string, Fragile, Hash, Equal, Small>,
    SegmentedSkipListMap<std::string, Fragile, Less, Hash, Small>,
    HashSegmentedMap<std::string, Fragile, Hash, Equal, Small>, OneOwner<Hash, Equal>, PlainOwned, PlainOrdered>;
TYPED_TEST_SUITE(Maps, MapTypes, );

TYPED_TEST(Maps, BehaveAsAStandardMap) {
  holds([] {
    constexpr bool upper = kIgnoresCase<TypeParam>;
    TypeParam map;
    std::map<int, int> model;
    std::map<int, std::string> spellings;
    std::optional writer = map.writer();
    const auto reader = std::as_const(map).reader();
    int serial = 0;
    for (const Command& c : commands()) {
      const std::string key = key_of(c.key, ++serial % 2 == 0 && upper);
      const int was = model.contains(c.key) ? model[c.key] : 0;
      int old = 0;
      const auto note = [&](const Fragile& value) { old = *value.held; };
      if (c.kind == 0) writer.reset(), writer.emplace(map.writer());
      if (serial % 8 == 0) survives(c, [&] { c.key % 2 == 0 ? writer->reclaim() : writer->reserve(20); });
      const bool done = survives(c, [&] {
        if (c.kind == 3) old = writer->try_emplace(key, serial) ? 0 : was == 0 ? -1 : was;
        if (c.kind < 3) writer->assign(key, Fragile(serial), note);
        if (c.kind > 3) c.kind < 7 ? writer->erase(key, note) : reader.visit(key, note);
      });
      RC_ASSERT((!done || old == was));
      if (done && c.kind < 4 && was == 0) spellings[c.key] = key;
      if (done && (c.kind < 3 || (c.kind == 3 && was == 0))) model[c.key] = serial;
      if (done && c.kind > 3 && c.kind < 7) model.erase(c.key);
      RC_ASSERT((reader.size() == model.size() && reader.contains(key) == model.contains(c.key)));
    }
    RC_ASSERT(writer->erase_if([](const std::string& /*key*/, const Fragile& value) { return *value.held % 5 == 0; }) ==
              std::erase_if(model, [](const auto& item) { return item.second % 5 == 0; }));
    std::vector<std::pair<int, int>> seen;
    const auto collect = [&](const std::string& key, const Fragile& value) {
      seen.emplace_back(std::stoi(key.substr(20)) - 100, *value.held);
      RC_ASSERT(key == spellings[seen.back().first]);
    };
    reader.for_each(collect);
    if constexpr (!requires { reader.visit_ceiling("", collect); }) std::ranges::sort(seen);
    RC_ASSERT(std::exchange(seen, {}) == decltype(seen)(model.begin(), model.end()));
    if constexpr (requires { reader.visit_ceiling("", collect); }) {
      reader.for_each_in(key_of(5, upper), key_of(12, false), collect);
      RC_ASSERT(std::exchange(seen, {}) == decltype(seen)(model.lower_bound(5), model.lower_bound(12)));
      RC_ASSERT(reader.visit_ceiling(key_of(7, upper), collect) == (model.lower_bound(7) != model.end()));
      RC_ASSERT(
          (seen.empty() || (seen[0].first == model.lower_bound(7)->first && seen[0].second == model[seen[0].first])));
    }
    writer->clear();
    RC_ASSERT(reader.empty());
  });
}

TYPED_TEST(Maps, KeepAnOldValueWhileItsUserWritesThroughTheSameHandle) {
  TypeParam map;
  auto writer = map.writer();
  for (int i = 0; i < 20; ++i) writer.assign(key_of(i, false), Fragile(i));
  for (int i = 0; i < 20; ++i) {
    const auto use_old = [&](const Fragile& old) {
      for (int turn = 0; turn < 5; ++turn) writer.assign(key_of(99, false), Fragile(-1));
      writer.reclaim();
      EXPECT_EQ(old.held == nullptr ? -2 : *old.held, i);
    };
    EXPECT_TRUE(i % 2 == 0 ? writer.erase(key_of(i, false), use_old)
                           : writer.assign(key_of(i, false), Fragile(0), use_old));
  }
}

/// The most memory held during steps 0 to n, and during steps n to 10 n, must be about the same.
template <std::invocable<int> Step>
void expect_steady_memory(Step step) {
  constexpr int kSteps = 5'000;
  const std::ptrdiff_t start = live_bytes;
  std::array<std::ptrdiff_t, 2> peaks = {};
  for (int i = 0; i < 10 * kSteps; ++i) {
    step(i);
    peaks.at(i < kSteps ? 0 : 1) = std::max<std::ptrdiff_t>(peaks.at(i < kSteps ? 0 : 1), live_bytes - start);
  }
  EXPECT_LE(peaks[1], peaks[0] + peaks[0] / 4);
}

TYPED_TEST(Maps, UseNoMoreMemoryAfterTenTimesTheWritesOfEverNewKeys) {
  TypeParam map;
  expect_steady_memory([&](int i) {
    auto writer = map.writer();
    writer.assign(key_of(i + 100, false), Fragile(i));
    writer.erase(key_of(i, false));
    EXPECT_FALSE(map.reader().contains(key_of(-i - 1, false)));
  });
}

TEST(Maps, LookupsClaimNothingAndSmallValuesNeedNoAllocation) {
  SegmentedHashMap<int, float> map;
  auto writer = map.writer();
  writer.put(1, 0.0F);
  const std::ptrdiff_t before = live_bytes;
  for (int key = 2; key < 1000; ++key) EXPECT_FALSE(writer.get(key) || writer.remove(key));
  EXPECT_EQ(writer.put(1, -2.5F), 0.0F);
  EXPECT_EQ(writer.get(1), -2.5F);
  EXPECT_EQ(live_bytes, before);
}

TEST(Maps, KeepEveryWordSizedValueWhetherItFitsInPlaceOrNot) {
  holds([](const std::vector<std::int64_t>& values) {
    SwmrHashMap<int, std::int64_t> map;
    std::optional<std::int64_t> last;
    for (const std::int64_t value : values) {
      for (const std::int64_t edge : {value, value ^ INT64_MIN, value % 8 ^ std::int64_t{-11} << 48})
        RC_ASSERT(map.writer().put(0, edge) == std::exchange(last, edge));
    }
  });
}

TEST(GrowOnlyMap, KeepsEachKeysFirstValueWhereItWasMade) {
  struct alignas(64) Pinned {
    explicit Pinned(int number) : held(std::make_unique<int>(number)) {}
    const std::unique_ptr<int> held;
  };
  holds([] {
    GrowOnlyMap<std::string, Pinned, std::hash<std::string>, std::equal_to<>, Small> map;
    std::map<std::string, std::pair<const Pinned*, int>> model;
    for (const Command& c : commands()) {
      const std::string key = key_of(c.key, false);
      std::optional<std::pair<Pinned&, bool>> result;
      if (survives(c, [&] { result.emplace(map.try_emplace(key, c.kind)); }))
        RC_ASSERT(result->second == model.try_emplace(key, &result->first, c.kind).second);
      RC_ASSERT(map.find(key) == (model.contains(key) ? model.at(key).first : nullptr));
      RC_ASSERT(std::bit_cast<std::uintptr_t>(map.find(key)) % alignof(Pinned) == 0U);
    }
    decltype(model) seen;
    map.for_each([&](const std::string& key, const Pinned& value) {
      RC_ASSERT(seen.try_emplace(key, &value, *value.held).second);
    });
    RC_ASSERT((seen == model));
  });
}

TEST(Epochs, AStalledReaderHoldsMemoryOnlyWhileItStalls) {
  SwmrRef<int, Small> ref;
  auto writer = ref.writer();
  const auto churn = [&] {
    for (int i = 0; i < 1000; ++i) writer.set(i);
    return live_bytes.load();
  };
  churn();
  std::ptrdiff_t stalled = 0;
  ref.reader().visit([&](const int& held) {
    stalled = churn();
    EXPECT_EQ(held, 999);
  });
  EXPECT_LT(churn(), stalled - 1000 * static_cast<std::ptrdiff_t>(sizeof(int)));
}

template <std::default_initializable Set>
void expect_set_behaviour() {
  holds([] {
    Set set;
    std::set<int> model;
    for (const Command& c : commands()) {
      auto writer = set.writer();
      if constexpr (requires { set.reader(); }) {
        if (c.kind < 3) RC_ASSERT(writer.remove(c.key) == (model.erase(c.key) == 1));
        RC_ASSERT((set.reader().size() == model.size() && set.reader().contains(c.key) == model.contains(c.key)));
      } else {
        if (c.kind < 3 && model.contains(c.key)) set.writer().add(c.key);
        RC_ASSERT((set.size() == model.size() && set.contains(c.key) == model.contains(c.key)));
      }
      if (c.kind >= 3 && survives(c, [&] { writer.add(c.key); })) model.insert(c.key);
    }
  });
}

TEST(Sets, BehaveAsAStandardSet) {
  expect_set_behaviour<SwmrSet<int, std::hash<int>, std::equal_to<>, Small>>();
  expect_set_behaviour<SegmentedSet<int, std::hash<int>, std::equal_to<>, Small>>();
  expect_set_behaviour<GrowOnlySet<int, std::hash<int>, std::equal_to<>, Small>>();
}

template <class Queue>
class Queues : public ::testing::Test {};
using QueueTypes = ::testing::Types<MpscQueue<Fragile, Small>, SpscQueue<Fragile, Small>>;
TYPED_TEST_SUITE(Queues, QueueTypes, );

TYPED_TEST(Queues, BehaveAsADequeAndLookingLosesNothing) {
  holds([] {
    TypeParam queue;
    std::deque<int> model;
    for (const Command& c : commands()) {
      auto producer = queue.producer();
      auto consumer = queue.consumer();
      if (c.kind < 3 && survives(c, [&] { producer.emplace(c.key); })) model.push_back(c.key);
      if (c.kind == 3) {
        const std::vector<int> batch(static_cast<std::size_t>(c.key), c.key);
        // A batch that fails has offered some of its items.
        const std::size_t size =
            survives(c, [&] { producer.offer_all(batch); }) ? model.size() + batch.size() : consumer.size();
        model.resize(size, c.key);
      }
      RC_ASSERT((c.key % 8 != 0 || consumer.size() == model.size()));
      RC_ASSERT(
          (c.kind % 3 == 0 || (model.empty() ? consumer.peek() == nullptr : *consumer.peek()->held == model.front())));
      int polled = -1;
      const auto poll = [&] {
        if (const std::optional<Fragile> item = consumer.poll()) polled = *item->held;
      };
      if (c.kind < 4 || !survives(c, poll)) continue;
      RC_ASSERT(polled == (model.empty() ? -1 : model.front()));
      if (!model.empty()) model.pop_front();
    }
  });
}

TYPED_TEST(Queues, GiveMemoryBackWhileTheyRun) {
  TypeParam queue;
  expect_steady_memory([&](int i) {
    queue.producer().emplace(i);
    if (i >= 100) queue.consumer().poll();
  });
}

TEST(SwmrList, BehavesAsAVector) {
  holds([] {
    SwmrList<Fragile, Small> list;
    std::vector<int> model;
    for (const Command& c : commands()) {
      auto writer = list.writer();
      const auto index = static_cast<std::size_t>(c.key % 5);
      const bool done = survives(c, [&] {
        c.kind < 4 ? writer.add(Fragile(c.key))
                   : void(c.kind < 6 ? writer.set(index, Fragile(c.kind)) : writer.remove_last());
      });
      if (done && c.kind < 4) model.push_back(c.key);
      if (done && c.kind / 2 == 2 && index < model.size()) model[index] = c.kind;
      if (done && c.kind >= 6 && !model.empty()) model.pop_back();
      std::vector<int> seen;
      list.reader().for_each([&](const Fragile& item) { seen.push_back(*item.held); });
      RC_ASSERT((seen == model && writer.size() == model.size()));
    }
  });
}

TEST(References, KeepTheFirstOrTheLastValueThatWasSet) {
  holds([] {
    WriteOnceRef<Fragile> once;
    SwmrWriteOnceRef<Fragile> swmr_once;
    SwmrRef<Fragile, Small> ref;
    LockedRef<Fragile> locked;
    std::array<std::optional<int>, 4> expected;
    const auto number = [](const Fragile* value) {
      return value == nullptr ? std::nullopt : std::optional(*value->held);
    };
    for (const Command& c : commands()) {
      if (survives(c, [&] { once.set(Fragile(c.key)); })) expected[0] = expected[0].value_or(c.key);
      if (survives(c, [&] { swmr_once.writer().set(Fragile(c.key)); })) expected[1] = expected[1].value_or(c.key);
      if (survives(c, [&] { ref.writer().set(Fragile(c.key)); })) expected[2] = c.key;
      if (survives(c, [&] { locked.set(Fragile(c.key)); })) expected[3] = c.key;
      std::optional<int> latest;
      ref.reader().visit([&](const Fragile& value) { latest = number(&value); });
      RC_ASSERT(
          (expected == std::array{number(once.get()), number(swmr_once.get()), latest, number(locked.get().get())}));
    }
  });
}

TEST(References, UseNoMoreMemoryAfterTenTimesTheWrites) {
  SwmrRef<int> ref;
  SwmrList<int> list;
  RcuCell<int> cell;
  expect_steady_memory([&](int i) {
    ref.writer().set(i);
    i % 2 == 0 ? list.writer().add(i) : void(list.writer().remove_last());
    cell.handle().update([](int& n) { ++n; });
  });
}

TEST(Counters, LoseNothingWhenHandlesComeAndGo) {
  struct Add {
    std::int64_t amount;
    std::int64_t operator()(std::int64_t& sum) const { return sum += amount; }
  };
  holds(
      [] {
        Counter counter;
        AtomicCounter atomic;
        RcuCell<std::int64_t, Small> cell;
        LeftMoverObject<std::int64_t, Add> left;
        RightMoverObject<std::int64_t, Add> right;
        LockedSet<std::int64_t> seen;
        std::deque<Counter::Writer> writers;
        std::deque<decltype(left)::Handle> handles;
        std::int64_t count = 0;
        for (const Command& c : commands()) {
          if (c.kind < 4 && !writers.empty()) writers.pop_front(), handles.pop_front();
          writers.emplace_back(counter.writer()).inc();
          // A call that throws must have had no effect, so it can be made again.
          auto& own = handles.emplace_back(left.handle());
          const auto add_left = [&] { c.key % 2 == 0 ? own.apply_left_mover({1}) : own.apply({1}); };
          auto fresh = right.handle();
          for (Command tried = c; !survives(tried, add_left);) ++tried.fault;
          for (Command tried = c; !survives(tried, [&] { fresh.apply({1}); });) ++tried.fault;
          RC_ASSERT((seen.add(++count) && atomic.inc() == count && right.handle().apply_right_mover({0}) == count &&
                     handles.front().apply({0}) == count));
          if (!survives(c, [&] { cell.handle().update(Add{1}); })) cell.handle().update(Add{1});
          RC_ASSERT((cell.handle().read(std::identity()) == count &&
                     counter.reader().get() == static_cast<std::uint64_t>(count)));
        }
      },
      50);
}

TEST(Roles, ASecondHandleIsRefusedUntilTheFirstIsGone) {
  const auto expect_single = [](auto take) {
    {
      const auto first = take();
      EXPECT_THROW(take(), RoleTaken);
    }
    EXPECT_NO_THROW(take());
  };
  Counter counter;
  MpscQueue<int> mpsc;
  SpscQueue<int> spsc;
  SwmrSet<int> set;
  SwmrSkipListMap<int, int> map;
  SwmrList<int> list;
  SwmrRef<int> ref;
  SwmrWriteOnceRef<int> once;
  expect_single([&] { return counter.reader(); });
  expect_single([&] { return mpsc.consumer(); });
  expect_single([&] { return spsc.consumer(); });
  expect_single([&] { return spsc.producer(); });
  expect_single([&] { return set.writer(); });
  expect_single([&] { return map.writer(); });
  expect_single([&] { return list.writer(); });
  expect_single([&] { return ref.writer(); });
  expect_single([&] { return once.writer(); });
}

}  // namespace
}  // namespace adjusted::testing
