#include <gtest/gtest.h>

#include "checker/core/text.hpp"
#include "checker/scenario/scenario.hpp"

namespace adjusted::testing {
namespace {

std::string results(const char* name, const char* calls) {
  const AnySpec spec = find_spec(name);
  const std::unique_ptr<AnyState> state = spec.initial->clone();
  Value::List all;
  for (const Invocation& call : parse_calls(spec, calls, "calls")) all.push_back(apply(spec, *state, call));
  return show(all);
}

TEST(Specs, CountersFollowTable1) {
  const char* calls = "inc(); rmw(3); get(); reset(); get()";
  EXPECT_EQ(results("C1", calls), "[1 4 4 nil 0]");
  EXPECT_EQ(results("C2", calls), "[1 nil 1 nil 1]");
  EXPECT_EQ(results("C3", calls), "[nil nil 1 nil 1]");
}

TEST(Specs, SetsFollowTable1) {
  const char* calls = "add(1); add(1); contains(1); remove(1); remove(1); contains(1)";
  EXPECT_EQ(results("S1", calls), "[true false true true false false]");
  EXPECT_EQ(results("S2", calls), "[nil nil true nil nil false]");
  EXPECT_EQ(results("S3", calls), "[nil nil true nil nil true]");
}

TEST(Specs, QueueReferencesAndMapsFollowTable1) {
  EXPECT_EQ(results("Q1", "poll(); offer(1); offer(2); contains(2); poll(); contains(1)"),
            "[nil nil nil true 1 false]");
  EXPECT_EQ(results("R1", "get(); set(1); set(2); get()"), "[nil nil nil 2]");
  EXPECT_EQ(results("R2", "get(); set(1); set(2); get()"), "[nil nil nil 1]");
  const char* calls = "put(1, 5); put(1, 6); get(1); remove(1); contains(1)";
  EXPECT_EQ(results("M1", calls), "[nil 5 6 6 false]");
  EXPECT_EQ(results("M2", calls), "[nil nil 6 nil false]");
}

TEST(Specs, OtherContainersGiveItemsInTheirOrder) {
  EXPECT_EQ(results("stack", "push(1); push(2); peek(); pop(); pop(); pop()"), "[nil nil 2 2 1 nil]");
  EXPECT_EQ(results("deque", "push(1); push(2); push(3); steal(); pop()"), "[nil nil nil 1 3]");
  EXPECT_EQ(results("priority-queue", "offer(2); offer(1); offer(3); poll()"), "[nil nil nil 1]");
  EXPECT_EQ(results("max-priority-queue", "offer(2); offer(3); offer(1); poll()"), "[nil nil nil 3]");
  EXPECT_EQ(results("bounded-queue", "offer(1); offer(2); offer(3); poll(); offer(4)"), "[true true false 1 true]");
  EXPECT_EQ(results("list", "add(7); set(0, 8); set(1, 9); get(0); size(); remove_last()"), "[nil 7 nil 8 1 8]");
  EXPECT_EQ(results("ordered-map", "put(3, 1); ceiling(2); ceiling(4)"), "[nil 3 nil]");
}

TEST(Specs, BlockingOnesSayWhenACallWaits) {
  const std::string waits = show(kWaits);
  EXPECT_EQ(results("semaphore", "try_acquire(); acquire(); release(); acquire()"), "[false " + waits + " nil nil]");
  EXPECT_EQ(results("channel", "receive(); send(1); close(); send(2); receive(); receive()"),
            "[" + waits + " true nil false 1 nil]");
  EXPECT_EQ(results("rw-lock", "try_lock_shared(); unlock_shared(); try_lock(); unlock()"), "[true nil true nil]");
}

TEST(Specs, BuffersDropTheirOldest) {
  EXPECT_EQ(results("overwriting-ring", "offer(1); offer(2); offer(3); size(); poll()"), "[nil nil nil 2 2]");
  EXPECT_EQ(results("lru-cache", "put(1, 5); put(2, 6); get(1); put(3, 7); contains(2); remove(1)"),
            "[nil nil 5 nil false 5]");
  EXPECT_EQ(results("vector", "push_back(7); push_back(8); set(0, 9); get(0); pop_back(); get(1)"), "[0 1 7 9 8 nil]");
}

TEST(Specs, JepsensModelsBehaveAsItsOwn) {
  EXPECT_EQ(results("cas-register", "read(); cas(1, 2); write(1); cas(1, 2); read()"), "[nil false nil true 2]");
  EXPECT_EQ(results("kv", R"(get(1); append(1, "a"); append(1, "b"); get(1))"), R"(["" nil nil "ab"])");
  EXPECT_EQ(results("mutex", "release(); acquire(); acquire(); release()"), "[false true false true]");
  EXPECT_EQ(results("multi-register", "txn([[w x 1] [r x nil]])"), R"([[["w" "x" 1] ["r" "x" 1]]])");
}

}  // namespace
}  // namespace adjusted::testing
