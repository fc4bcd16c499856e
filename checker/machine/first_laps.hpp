// Decides whether a loop's very first failed lap is idle, and checks what that rests on as the search runs.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <bitset>

#include "checker/machine/spin.hpp"
#include "checker/machine/threads.hpp"
#include "checker/x86_64/liveness.hpp"

namespace adjusted {

/// A first lap rarely leaves the thread just as it found it, so SpinDetector's rule needs a second one. These three
/// arguments let the thread be blocked after the first (Kokologiannakis, Ren and Vafeiadis, FMCAD 2021, have the same
/// aim, and analyse the source).
///
/// Dead state. The registers and stack bytes that differ do not matter if no path of the machine code reads them before
/// it overwrites them. That leaves out the paths of exceptions, so the rule ends once one is thrown.
///
/// Private writes. A lap may write a block that its thread has not published, if those bytes are written again, on
/// every path from the loop's head, before they are read or published. Each execution notes the bytes for which that
/// fails. The first execution to differ from its twin without the lap would do so at such a read, and the search has
/// the twin.
///
/// Races. No execution goes on after the lap, so a race between it and what its thread's later steps lead to would be
/// missed. That needs a plain write to what the lap accessed, or its being freed, while it is shared. The rule is not
/// used on memory to which that happens in any execution.
///
/// If a lap was taken for idle and a later execution speaks against it, the search starts again with that knowledge.
class FirstLaps {
 public:
  /// Only this many bytes, from the first block that a thread has not published, count as private.
  static constexpr std::size_t kPrivateBytes = 256;
  using Bytes = std::bitset<kPrivateBytes>;
  static Bytes bytes_at(std::size_t offset, std::size_t size) {
    return size == 0 ? Bytes() : ~Bytes() >> (kPrivateBytes - std::min(size, kPrivateBytes)) << offset;
  }

  FirstLaps(const Module& module, const Threads& threads) : module_(module), threads_(threads) {}

  void restart();
  /// Drops all that the executions have shown.
  void forget() { facts_ = {}; }
  /// The other shards of a search cannot know what this one learns from now on.
  void share_search(bool shared) { shared_search_ = shared; }

  /// The current thread has come to a read.
  void arrive(SiteId site) {
    if (!facts_.private_heads.empty()) watch_head(site);
  }
  void read_private(const Bytes& bytes);
  void write_private(const Bytes& bytes);
  /// An atomic store is private too if a plain write has set these bytes with no fence since. Any thread that could
  /// read it once it is overwritten would race with that write.
  bool is_initialised(const Bytes& bytes) const { return (bytes & ~own_[threads_.region()].initialised).none(); }
  void note_fence() { own_[threads_.region()].initialised.reset(); }
  void publish();
  /// A plain write to memory that may be shared, or the end of its life.
  void write_shared(Address address, std::size_t size);
  void note_exception() { write_shared(0, ~std::size_t{0}); }
  bool any_shared_writes() const { return facts_.any_written; }

  /// `lap` is clean, and `state` is the caller's now. With `stack_is_shared`, another thread might read any byte of it.
  bool is_idle(SiteId site, const SpinDetector::Lap& lap, std::span<const std::byte> state, Caller caller,
               bool stack_is_shared);
  /// Whether the search must start again. It gives that answer once.
  bool is_refuted();

 private:
  /// A bit for each 8 bytes of memory. Words that share one only make the rule more careful.
  using Words = std::bitset<1U << 14U>;
  template <std::invocable<std::size_t> Visit>
  static void for_each_word(Address address, std::size_t size, const Visit& visit);

  struct Head {
    /// Written by laps that were taken for idle; and read or published with no write since the head.
    Bytes assumed_dead;
    Bytes live;
  };
  struct Facts {
    Words written;
    Words in_idle_laps;
    bool any_written = false;
    absl::flat_hash_map<SiteId, Head> private_heads;
    unsigned refutations = 0;
  };
  struct Own {
    Bytes initialised;
    /// For each head that the thread has passed, what it has written since it last did.
    std::vector<std::pair<SiteId, Bytes>> since_head;
  };

  void watch_head(SiteId site);
  void note_live(SiteId head, const Bytes& bytes);
  bool only_dead_bytes_differ(SiteId site, std::span<const std::byte> before, std::span<const std::byte> now,
                              Caller caller, bool stack_is_shared);
  Callee callee_at(Address slot) const;

  const Module& module_;
  const Threads& threads_;
  std::vector<Own> own_;
  Facts facts_;
  absl::flat_hash_map<std::pair<SiteId, std::size_t>, bool> dead_;
  bool shared_search_ = false;
  bool refuted_ = false;
};

}  // namespace adjusted
