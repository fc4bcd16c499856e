// Wing–Gong against brute force, and every faster path against Wing–Gong.
#include <adjusted/specs/maps.hpp>
#include <adjusted/specs/sequences.hpp>
#include <adjusted/specs/sets.hpp>

#include "checker/linearize/judgement.hpp"
#include "checker/linearize/permissions.hpp"
#include "checker/linearize/wing_gong.hpp"
#include "testing/histories.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

/// Whether `order` keeps the history's order and results and, if `whole`, has every completed call.
bool is_legal(const AnySpec& spec, const History& history, std::span<const CallId> order, bool whole = true) {
  const std::unique_ptr<AnyState> state = spec.initial->clone();
  std::vector<bool> placed(history.calls.size());
  for (const CallId id : order) {
    const Call& call = history.calls[id];
    for (CallId other = 0; other < placed.size(); ++other) {
      if (!placed[other] && history.precedes(other, id)) return false;
    }
    const Value result = apply(spec, *state, history.invocation(spec, call));
    if (placed[id] || (call.has_result && result != history.values->value(call.result))) return false;
    placed[id] = true;
  }
  for (CallId id = 0; whole && id < placed.size(); ++id) {
    if (!placed[id] && !history.calls[id].pending()) return false;
  }
  return true;
}

/// Tries every prefix of every permutation that could hold all the completed calls.
bool brute_force(const AnySpec& spec, const History& history) {
  std::vector<CallId> order(history.calls.size());
  std::iota(order.begin(), order.end(), 0);
  const auto pending = static_cast<std::size_t>(std::ranges::count_if(history.calls, &Call::pending));
  do {
    for (std::size_t left_out = 0; left_out <= pending; ++left_out) {
      if (is_legal(spec, history, std::span(order).first(order.size() - left_out))) return true;
    }
  } while (std::ranges::next_permutation(order).found);
  return false;
}

/// Keeps program order and a random part of the real-time order.
void loosen(History& history, std::mt19937_64& random) {
  std::vector<std::vector<CallId>> after(history.calls.size());
  for (CallId b = 0; b < after.size(); ++b) {
    for (CallId a = 0; a < b; ++a) {
      if (history.precedes(a, b) && (history.calls[a].thread == history.calls[b].thread || random() % 3 == 0))
        after[b].push_back(a);
    }
  }
  history.after = std::move(after);
  history.timed = false;
}

std::string listing(const AnySpec& spec, const History& history) {
  std::string text = spec.name + "\n";
  for (const Call& call : history.calls)
    text += show(spec, history, call) + " " + std::to_string(call.start) + ".." + std::to_string(call.end) + "\n";
  return text;
}

TEST(WingGong, AgreesWithBruteForceUnderBothOrders) {
  std::array<std::size_t, 2> verdicts = {};
  for (std::uint64_t seed = 0; seed < scaled(10'000); ++seed) {
    std::mt19937_64 random(seed);
    const AnySpec& spec = shipped_specs()[seed % shipped_specs().size()];
    History history = random_history(spec, {2 + random() % 5, 3, 2, false, 10, {}}, random);
    if (random() % 3 != 0) corrupt(spec, history, random);
    if (random() % 2 == 0) loosen(history, random);
    Budget budget;
    const Outcome outcome = wing_gong(spec, history, budget);
    ASSERT_EQ(outcome.linearizable, brute_force(spec, history)) << listing(spec, history);
    ASSERT_TRUE(is_legal(spec, history, outcome.order, outcome.linearizable)) << listing(spec, history);
    ++verdicts.at(outcome.linearizable ? 1 : 0);
  }
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), 2'000);
}

struct Path {
  const char* name;
  const char* spec;
  Method method;
  bool distinct;
  std::vector<std::uint16_t> operations;
};

class FastPath : public ::testing::TestWithParam<Path> {};

TEST_P(FastPath, AgreesWithWingGong) {
  const Path& path = GetParam();
  const AnySpec spec = find_spec(path.spec);
  std::array<std::size_t, 2> verdicts = {};
  std::size_t taken = 0;
  const std::size_t count = scaled(10'000);
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    std::mt19937_64 random(seed);
    const HistoryShape shape{
        3 + random() % 9, static_cast<std::uint32_t>(2 + random() % 3), 2, path.distinct, seed % 3 == 0 ? 25U : 0U,
        path.operations};
    History history = random_history(spec, shape, random);
    for (std::uint64_t changes = random() % 3; changes > 0; --changes) corrupt(spec, history, random);
    Budget budget;
    const Linearization fast = find_linearization(spec, history, budget, path.method);
    ASSERT_EQ(fast.linearizable, wing_gong(spec, history, budget).linearizable) << listing(spec, history);
    ASSERT_TRUE(!fast.linearizable || is_legal(spec, history, fast.order)) << listing(spec, history);
    if (!fast.linearizable && seed % 16 == 0) {
      const Explanation why = explain(spec, history, fast, budget);
      ASSERT_TRUE(why.expected.has_value() && !why.core.empty()) << listing(spec, history);
    }
    ++verdicts.at(fast.linearizable ? 1 : 0);
    taken += fast.method == path.method ? 1 : 0;
  }
  EXPECT_GT(std::min(verdicts[0], verdicts[1]), count / 10);
  EXPECT_GT(taken, count * 9 / 10);
}

INSTANTIATE_TEST_SUITE_P(
    Checker, FastPath,
    ::testing::Values(
        Path{"QueueMonitor", "Q1", Method::automatic, true, {0, 1}},
        Path{"StackMonitor", "stack", Method::automatic, true, {0, 1}},
        Path{"MinQueueMonitor", "priority-queue", Method::automatic, true, {0, 1}},
        Path{"MaxQueueMonitor", "max-priority-queue", Method::automatic, true, {0, 1}},
        Path{"SetMonitor", "S1", Method::automatic, false, {}},
        Path{"MutexMonitor", "mutex", Method::automatic, false, {}},
        Path{"BlindCounterMonitor", "C3", Method::automatic, false, {0, 2}},
        Path{"CounterMonitor", "C2", Method::automatic, false, {0, 2}},
        Path{"RegisterMonitor", "cas-register", Method::automatic, true, {0, 2}},
        Path{"RegisterSearch", "cas-register", Method::search, false, {}},
        Path{"ReferenceSearch", "R1", Method::search, false, {}}, Path{"MapByKey", "M1", Method::search, false, {}},
        Path{"BlindMapByKey", "M2", Method::search, false, {}}, Path{"SetByKey", "S1", Method::search, false, {}},
        Path{"BlindSetByKey", "S2", Method::search, false, {}},
        Path{"GrowOnlySetByKey", "S3", Method::search, false, {}}, Path{"TextByKey", "kv", Method::search, false, {}},
        Path{"InternedQueue", "queue", Method::search, false, {}},
        Path{"InternedCounter", "C1", Method::search, false, {}}),
    [](const auto& test) { return test.param.name; });

TEST(Monitors, FallBackByThemselvesWhereTheirConditionsFail) {
  for (std::uint64_t seed = 0; seed < scaled(40'000); ++seed) {
    std::mt19937_64 random(seed);
    const AnySpec& spec = shipped_specs()[seed % shipped_specs().size()];
    History history = random_history(spec, {2 + random() % 7, 3, 3, random() % 2 == 0, 10, {}}, random);
    if (random() % 2 == 0) corrupt(spec, history, random);
    Budget budget;
    ASSERT_EQ(find_linearization(spec, history, budget).linearizable, wing_gong(spec, history, budget).linearizable)
        << listing(spec, history);
  }
}

struct CountsKeys : specs::M1 {
  static Value get(const State& s, const Value& /*k*/) { return s.size(); }
  static void list(Listing auto spec) {
    M1::list(spec);
    spec.template op<get>();
  }
};
struct NewestFirst : specs::Q1 {
  static void offer(State& s, const Value& x) { s.insert(s.begin(), x); }
  static void list(Listing auto spec) { spec.template op<offer>(arguments::fresh()).template op<poll>(); }
};

TEST(Monitors, LeaveAloneASpecThatDerivesFromTheirOwn) {
  for (const AnySpec& spec : {make_spec<CountsKeys>(), make_spec<NewestFirst>()}) {
    for (std::uint64_t seed = 0; seed < scaled(500); ++seed) {
      std::mt19937_64 random(seed);
      History history = random_history(spec, {8, 3, 3, true, 10, {}}, random);
      if (random() % 2 == 0) corrupt(spec, history, random);
      Budget budget;
      ASSERT_EQ(find_linearization(spec, history, budget).linearizable, wing_gong(spec, history, budget).linearizable)
          << listing(spec, history);
    }
  }
}

struct SetOfOne : specs::S1 {
  static bool add(State& s, const Value& x) { return s.empty() && s.insert(x).second; }
  static void clear(State& s) { s.clear(); }
  static void list(Listing auto spec) { spec.template op<add>().template op<clear>(); }
};

TEST(Permissions, TakeKeysAsIndependentOnlyInTheShippedSpecs) {
  const auto clash = [](const AnySpec& spec, const Invocation& second) {
    Permissions permissions(spec, access::cwmr);
    EXPECT_FALSE(permissions.admit(0, {0, {1}}));
    return permissions.admit(1, second).has_value();
  };
  EXPECT_FALSE(clash(make_spec<specs::S1>(), {0, {2}}));
  EXPECT_TRUE(clash(make_spec<SetOfOne>(), {0, {2}}));
  EXPECT_TRUE(clash(make_spec<SetOfOne>(), {1, {}}));
}

TEST(Search, AgreesWithWingGongWhenManyWritesArePending) {
  const AnySpec spec = find_spec("cas-register");
  std::size_t refuted = 0;
  for (std::uint64_t seed = 0; seed < scaled(300); ++seed) {
    std::mt19937_64 random(seed);
    History history = random_history(spec, {24, 4, 4, false, 30, {}}, random);
    corrupt(spec, history, random);
    Budget budget;
    const bool linearizable = find_linearization(spec, history, budget).linearizable;
    ASSERT_EQ(linearizable, wing_gong(spec, history, budget).linearizable) << listing(spec, history);
    refuted += linearizable ? 0 : 1;
  }
  EXPECT_GT(refuted, 10);
}

}  // namespace
}  // namespace adjusted::testing
