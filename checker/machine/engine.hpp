// What the machine asks of an engine.
#pragma once

#include "checker/machine/atomic_op.hpp"

namespace adjusted {

/// From 0.
using ThreadId = std::uint8_t;
/// The most threads that an execution can have at once, the main one included.
inline constexpr std::size_t kMostThreadsAtOnce = 32;
/// The most events that one thread can have in a graph.
inline constexpr std::uint64_t kMostEvents = 32'700;

/// An atomic object, from its first atomic access in an execution until a plain write replaces it.
struct Location {
  static constexpr std::int32_t kUnknown = -1;

  /// Holds the value that is last in modification order.
  Address memory = 0;
  Address address = 0;
  std::uint8_t size = 0;
  Word latest = 0;
  /// For the engine: its own number for the object, and one more for its use.
  std::int32_t handle = kUnknown;
  std::int32_t last_write = kUnknown;
  /// A digest of the value that each thread last read or wrote here; 0 if it has not.
  std::array<std::uint16_t, kMostThreadsAtOnce> seen = {};
};

struct Effect {
  Word read = 0;
  std::optional<Word> written;
  /// Whether the write is last in modification order.
  bool latest = true;
  /// The read found a value that the thread cannot get past, and is to be made again in its next turn.
  bool postponed = false;
  /// In a replay, the numbers of the write that was read, of this write, and of the one that it went before.
  std::int32_t source = -1;
  std::int32_t write = -1;
  std::int32_t overtaken_by = -1;
};

enum class AccessKind : std::uint8_t { read, write, atomic_read, atomic_write };

/// An access to some of 16 aligned bytes.
struct Touch {
  Address granule;
  std::uint16_t bytes;
  AccessKind kind;
  CodeOffset code;
};

/// The earlier of two accesses that race.
struct Conflict {
  ThreadId thread;
  AccessKind kind;
  CodeOffset code = 0;
  /// The later access depends on a value written after this one, so no schedule could swap the two.
  bool surely_first = false;
  /// The first byte of the granule that both use.
  std::uint8_t byte = 0;
};

/// One decision of an execution: the thread that moves and what it picks. For a read that is how many stores lie after
/// the one it reads, for a store how many it goes before, both in modification order.
struct Move {
  static constexpr std::int32_t kSpuriousFailure = -1;
  ThreadId thread = 0;
  std::int32_t pick = 0;
};

/// An execution of any engine, in a form that `Replay` repeats.
using Script = std::vector<Move>;

/// The scheduling and the memory model behind a Machine. Members are called on the current thread's fiber.
class Engine {
 public:
  virtual ~Engine() = default;

  virtual void start_thread() = 0;
  /// Returns when it is the current thread's turn to do one of the next four things.
  virtual void turn(bool preemptible) = 0;
  virtual Effect perform(const AtomicOp& op, Location& location) = 0;
  virtual void fence(MemoryOrder order) = 0;
  /// A number below `count`. A search tries them all.
  virtual unsigned choose(unsigned count) = 0;
  /// `fact` the first time that an execution gets here, and the same whenever it is repeated.
  virtual bool remember(bool fact) = 0;

  /// The thread's last step was the last of the `reads` reads of an idle lap, and it has accessed nothing since. The
  /// engine may have it wait at that step from now on, and end this execution.
  virtual void wait_instead(std::size_t /*reads*/) {}
  /// The thread cannot go on until a value that it watches changes. It may never return.
  virtual void block() = 0;
  /// The thread is going round a loop that writes: others should get their turn.
  virtual void stall() = 0;
  /// The thread takes no turn until another resumes it. Under a main thread, all the others start that way. Neither
  /// call orders any memory.
  virtual void suspend() = 0;
  virtual void resume(ThreadId thread) = 0;

  /// The access that this one races with, valid until the next call, or null. `cells` is zero at first, and the
  /// engine's to use for this granule.
  virtual const Conflict* touch(const Touch& touch, std::uint32_t& cells) = 0;

  /// The current thread's place in its own order of events, and how far happens-before lets it see another's.
  virtual std::uint32_t now() = 0;
  virtual std::uint32_t seen_of(ThreadId other) = 0;
};

}  // namespace adjusted
