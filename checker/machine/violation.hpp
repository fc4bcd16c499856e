// An execution that went wrong, and the settings that repeat it.
#pragma once

#include <set>

#include "checker/history/history.hpp"
#include "checker/machine/threads.hpp"
#include "checker/scenario/scenario.hpp"
#include "checker/subject/symbols.hpp"

namespace adjusted {

using Order = CallOrder;
template <>
inline constexpr auto kNames<Order> = std::to_array<std::string_view>({"happens-before", "real-time"});

struct Weakening {
  SiteId site = 0;
  MemoryOrder order = MemoryOrder::relaxed;
  /// Applies to the failure order of a compare-and-swap.
  bool on_failure = false;
};

/// The rules that spare the exact engine runs, each of which can be turned off. A replay does not depend on them.
enum class Reduction : std::uint8_t { first_laps, private_writes, waits_in_place, cached_steps };
template <>
inline constexpr auto kNames<Reduction> =
    std::to_array<std::string_view>({"first-laps", "private-writes", "waits-in-place", "cached-steps"});

/// How the machine runs a subject. A replay needs the same.
struct Settings {
  Order order = Order::happens_before;
  /// A call that must wait for another thread is a violation.
  bool progress = false;
  /// A thread gets back the blocks that it freed, as from a real allocator, so that ABA can happen.
  bool reuse_addresses = false;
  /// With that, a thread gets the block that any thread freed last.
  bool share_addresses = false;
  /// The machine fails a weak compare-and-swap spuriously, where the engine does not.
  bool spurious_failures = false;
  /// The subject calls membarrier, so its signal fences order memory.
  bool asymmetric_fences = false;
  /// Some thread's stack holds an atomic object, or is used by another thread. A replay takes that for granted.
  bool shared_stacks = false;
  /// How many equal laps a counting loop is followed for before it is taken to be endless.
  std::uint32_t patience = kUsualPatience;
  static constexpr std::uint32_t kUsualPatience = 1U << 17U;
  /// What that is raised to before such a loop is reported.
  static constexpr std::uint32_t kGreatPatience = 1U << 22U;
  /// Loops that have outlasted the usual patience once, and are not followed so far again; and the steps of loops that
  /// write, once they have been seen to repeat themselves.
  std::set<SiteId> endless;
  /// The names of code that cannot be seen, and is taken to share nothing.
  std::vector<std::string> trusted;
  /// Accesses that overlap wider atomic ones, and are treated as accesses to that many bytes.
  std::map<CodeOffset, std::uint8_t> widened;
  /// Accesses whose races are accepted.
  std::set<CodeOffset> suppressed;
  std::vector<Weakening> weakened;
  /// The subject starts threads: see Threads::arrange. For each place of a spawned one, the thread that uses it.
  bool hosted = false;
  std::vector<ThreadId> parents;
  /// Of a program, after its name.
  std::vector<std::string> arguments;
  /// A bit for each Reduction.
  std::uint8_t reductions_off = 0;

  bool uses(Reduction rule) const { return (reductions_off >> static_cast<unsigned>(rule) & 1U) == 0; }
  void turn_off(Reduction rule) { reductions_off |= static_cast<std::uint8_t>(1U << static_cast<unsigned>(rule)); }
};

/// A line of a trace, or of the details of a violation.
struct Step {
  enum class Kind : std::uint8_t { call, response, memory, remark };

  /// Counted from 1; 0 is the sequential thread.
  int thread = 0;
  Kind kind = Kind::remark;
  std::string text;
  Frames frames;
  /// "file:line", once the frames have been looked up.
  std::string place;
  /// By then also the user's calls that it is in, the innermost first, each as its function and its place.
  std::vector<std::pair<std::string, std::string>> stack = {};
  /// How much it says about the failure.
  enum class Weight : std::uint8_t {
    usual,
    minor,    ///< No other thread uses its memory, or nobody writes it.
    stale,    ///< A load that misses an earlier store.
    decisive  ///< Such a load, without which the failure would not happen.
  };
  Weight weight = Weight::usual;
};
template <>
inline constexpr auto kNames<Step::Weight> = std::to_array<std::string_view>({"usual", "minor", "stale", "decisive"});
template <>
inline constexpr auto kNames<Step::Kind> = std::to_array<std::string_view>({"call", "response", "memory", "remark"});

using CallCounts = std::array<std::uint16_t, kMaxThreads>;

/// A call of an execution, in the order before, thread by thread, after.
struct CallRecord {
  bool started = false;
  bool returned = false;
  Value result;
  Time start = 0;
  Time end = kNever;
  /// For a concurrent call, how many calls of each thread precede it.
  CallCounts after = {};
  /// It may wait, and has met its deadline instead.
  bool gave_up = false;
};

/// An execution that went wrong.
struct Violation {
  Verdict verdict = Verdict::error;
  std::string message;
  std::vector<Step> details;
  Settings settings;
  Script script;
  std::vector<CallRecord> calls;
  std::vector<Step> steps;
  /// It is `undecided` only because the execution has more steps than an engine can hold.
  bool too_long = false;
  /// What the blocks that the steps name are.
  std::vector<Step> blocks;
  /// What a program printed.
  std::string output;
};

inline constexpr std::string_view kExceptionEscapes = "an exception escapes from the subject";
inline constexpr std::string_view kFreedInARace = "memory is freed while another thread may still use it";

/// Whether two accesses, of which one may be a free, lack an order. Such a violation can be suppressed.
inline bool is_race(const Violation& violation) {
  return violation.verdict == Verdict::data_race || violation.message == kFreedInARace;
}

/// Whether a call has used its right to fail, and so is no part of the history.
inline bool has_failed(const Invocation& call, const CallRecord& record, const std::vector<bool>& may_fail) {
  return record.returned && (may_fail[call.op] || record.gave_up) && (record.result.is_nil() || record.result == false);
}

/// Applies the sequential calls that were made to `state`. False if one of them returned something other than the spec
/// does.
bool follows_spec(const AnySpec& spec, AnyState& state, std::span<const Invocation> calls,
                  std::span<const CallRecord> records, const std::vector<bool>& may_fail);

/// The same for calls that no concurrent one has come before. A class that is its own spec then agrees by definition.
bool follows_spec_from_start(const AnySpec& spec, AnyState& state, std::span<const Invocation> calls,
                             std::span<const CallRecord> records, const std::vector<bool>& may_fail);

/// The history of the calls that started. Calls that `may_fail` and did are left out.
History history_of(const Scenario& scenario, std::span<const CallRecord> records, const std::vector<bool>& may_fail);

}  // namespace adjusted
