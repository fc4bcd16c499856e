// What the subjects that ship have in common.
#pragma once

#include <adjusted/subject.hpp>
#include <adjusted/tuning.hpp>

#include <cassert>
#include <optional>

namespace support {

/// So small that growth, reuse and reclamation happen within a few calls.
struct Tiny : adjusted::DefaultTuning {
  static constexpr std::size_t initial_capacity = 2;
  static constexpr std::size_t block_items = 2;
  static constexpr std::size_t padding = 8;
  static constexpr std::size_t retire_batch = 1;
  static constexpr std::size_t segments = 2;
  static constexpr std::size_t removed_keys_kept = 1;
  static constexpr std::size_t levels = 2;
};

/// Reclaiming after every write synchronises the threads, which hides store buffering between writers, and multiplies
/// the executions.
struct SeldomReclaiming : Tiny {
  static constexpr std::size_t retire_batch = adjusted::DefaultTuning::retire_batch;
};

/// For subjects that iterate, at a cost that grows with their size. Tiny ones have grown several times by then.
template <adjusted::Tuning T>
inline constexpr std::size_t kMostItems = std::same_as<T, Tiny> ? 40 : 2'000;

/// A value in plain memory. If a container fails to publish it, or frees it too early, reading it is a race.
class Payload {
 public:
  Payload(adjusted::Int number) : number_(number), negated_(-number) {}

  adjusted::Int value_of() const { return number_; }
  bool operator==(const Payload&) const = default;

 private:
  adjusted::Int number_;
  /// Makes it too large to be kept in an atomic word.
  adjusted::Int negated_;
};

/// The handle that a thread's calls need: a writer's if it writes, which can read too, and else a reader's.
template <std::destructible T>
class Handles {
 public:
  Handles(T& object, adjusted::Thread thread) {
    thread.writes ? static_cast<void>(writer_.emplace(object.writer()))
                  : static_cast<void>(reader_.emplace(object.reader()));
  }

  typename T::Writer& writer() { return writer_.value(); }

  template <std::invocable<typename T::Reader&> Read>
  auto read(Read call) {
    return writer_ ? call(*writer_) : call(reader_.value());
  }

  static Handles make(T& object, adjusted::Thread thread) { return {object, thread}; }

 private:
  std::optional<typename T::Writer> writer_;
  std::optional<typename T::Reader> reader_;
};

/// Whether an iteration comes to `key`, which it may do only once. `iterate` is given the visitor.
template <std::destructible Iterate>
bool visits_once(adjusted::Int key, Iterate iterate) {
  int visits = 0;
  iterate([&](adjusted::Int visited, const auto&... /*value*/) { visits += visited == key ? 1 : 0; });
  assert(visits <= 1);
  return visits == 1;
}

/// For `bool try_pop(int&)` and its like.
template <std::predicate<int&> Take>
std::optional<int> taken(Take take) {
  int item = 0;
  return take(item) ? std::optional(item) : std::nullopt;
}

}  // namespace support
