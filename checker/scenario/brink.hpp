// Concurrent scenarios made from a long sequence: races around one of its calls, and stretches of it dealt out to
// threads.
#pragma once

#include <deque>
#include <set>

#include "checker/scenario/agenda.hpp"
#include "checker/scenario/sequence.hpp"

namespace adjusted {

/// A call of a sequence that does something new or rare, such as a wrap, a growth or a reclamation. The brink is the
/// state just before it.
struct Brink {
  std::size_t sequence = 0;
  std::size_t call = 0;
  /// Earlier calls that wrote what it accesses.
  std::vector<std::uint32_t> related;
};

/// The most threads of a scenario, and the most calls of each.
struct SizeLimits {
  std::size_t threads = kMaxThreads;
  std::size_t calls = kMaxCalls;
};

/// Races a brink's call with others: first with one call of each operation, then in larger shapes. A scenario that is
/// rewarded is followed by variations of it.
class BrinkAgenda final : public Agenda {
 public:
  BrinkAgenda(Generator& generator, const Sequence& sequence, const Brink& brink, SizeLimits limits,
              std::uint64_t seed);

  std::optional<Scenario> next() override;
  void reward() override;

  /// One thread makes the calls from `from` up to the brink's, so that state of its own reaches the threshold too.
  std::vector<Scenario> lone_runs(std::size_t from);

  /// The calls from `from` up to the brink's, dealt out to two or three threads that can make them in their order,
  /// with the first and the last on different ones.
  std::vector<Scenario> relays(std::size_t from);

 private:
  /// Threads that start after so many calls of the sequence.
  struct Draft {
    std::size_t prefix = 0;
    std::vector<Calls> threads;

    auto operator<=>(const Draft&) const = default;
  };

  std::size_t below(std::size_t count) { return (chance_ = mix(chance_, 1)) % count; }
  Slot some_slot();
  Invocation call_on(std::uint16_t op, Slot slot);
  Calls stretch(std::size_t from, std::size_t to) const;
  /// Adds a call to a thread, if one of a few tries obeys the map.
  void extend(Draft& draft, std::size_t thread, const Operations& operations, Slot slot);
  Draft first_draft(std::size_t number);
  Draft random_draft();
  Draft variation(Draft draft);
  /// Nothing if it is no new scenario that the subject and the limits allow.
  std::optional<Scenario> complete(Draft draft);
  void observe(Scenario& scenario);

  Generator& generator_;
  const Sequence& sequence_;
  Brink brink_;
  SizeLimits limits_;
  std::uint64_t chance_;
  std::vector<Slot> present_;
  std::size_t drafts_ = 0;
  Draft last_;
  std::deque<Draft> variations_;
  std::set<Draft> made_;
};

}  // namespace adjusted
