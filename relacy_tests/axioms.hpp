// RC11 by brute force: every reads-from and every modification order of a small program, held against the axioms as
// the paper states them. It shares no code with the engine.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace axioms {

enum class Mode : std::uint8_t { rlx, acq, rel, ar, sc };

struct Instruction {
  /// As in subjects/litmus.cpp.
  char kind = 'F';
  int location = 0;
  int operand = 0;
  int expected = 0;
  Mode mode = Mode::sc;
  Mode failure = Mode::rlx;
};
using Program = std::vector<std::vector<Instruction>>;
/// The digits that each thread read.
using Outcome = std::vector<std::string>;

struct Relation {
  std::array<std::uint32_t, 24> rows = {};

  void add(std::size_t a, std::size_t b) { rows.at(a) |= 1U << b; }
  bool has(std::size_t a, std::size_t b) const { return (rows.at(a) >> b & 1U) != 0; }

  template <std::invocable<std::uint32_t, std::uint32_t> Combine>
  Relation with(Relation other, Combine combine) const {
    std::ranges::transform(rows, other.rows, other.rows.begin(), combine);
    return other;
  }
  Relation operator|(const Relation& other) const { return with(other, std::bit_or()); }
  Relation operator&(const Relation& other) const { return with(other, std::bit_and()); }
  Relation operator-(const Relation& other) const {
    return with(other, [](std::uint32_t a, std::uint32_t b) { return a & ~b; });
  }

  /// Composition.
  Relation operator*(const Relation& other) const {
    Relation result;
    for (std::size_t a = 0; a < rows.size(); ++a) {
      for (std::uint32_t rest = rows.at(a); rest != 0; rest &= rest - 1)
        result.rows.at(a) |= other.rows.at(static_cast<std::size_t>(std::countr_zero(rest)));
    }
    return result;
  }
  Relation plus() const {
    const Relation longer = *this | *this * *this;
    return longer.rows == rows ? longer : longer.plus();
  }
  Relation optional() const {
    Relation result = *this;
    for (std::size_t a = 0; a < rows.size(); ++a) result.add(a, a);
    return result;
  }
  bool irreflexive() const { return (*this & Relation().optional()).rows == Relation().rows; }
};

class Enumerator {
 public:
  /// One outcome for each consistent execution.
  static std::multiset<Outcome> outcomes(const Program& program) {
    Enumerator all;
    std::size_t swaps = 0;
    for (const auto& thread : program)
      swaps += static_cast<std::size_t>(std::ranges::count(thread, 'C', &Instruction::kind));
    for (unsigned successes = 0; successes < 1U << swaps; ++successes) {
      all.lay_out(program, successes);
      all.choose_orders(0);
    }
    return all.found_;
  }

 private:
  static constexpr std::size_t kLocations = 3;
  struct Event {
    char type;
    std::size_t thread;
    Instruction from;
    Mode mode;
    bool rmw;
    std::size_t source = 0;
  };

  void lay_out(const Program& program, unsigned successes) {
    threads_ = program.size();
    events_.clear();
    for (std::size_t l = 0; l < kLocations; ++l) {
      events_.push_back({'W', threads_, {'W', static_cast<int>(l)}, Mode::rlx, false});
      orders_.at(l) = {l};
    }
    for (std::size_t t = 0; t < threads_; ++t) {
      for (const Instruction& i : program[t]) {
        const bool rmw =
            i.kind == 'A' || i.kind == 'X' || (i.kind == 'C' && std::exchange(successes, successes / 2) % 2 == 1);
        if (i.kind != 'W')
          events_.push_back({i.kind == 'F' ? 'F' : 'R', t, i, i.kind == 'C' && !rmw ? i.failure : i.mode, rmw});
        if (i.kind != 'W' && !rmw) continue;
        orders_.at(static_cast<std::size_t>(i.location)).push_back(events_.size());
        events_.push_back({'W', t, i, i.mode, rmw});
      }
    }
  }

  void choose_orders(std::size_t location) {
    if (location == kLocations) return choose_sources(0);
    std::vector<std::size_t>& order = orders_.at(location);
    do {
      choose_orders(location + 1);
    } while (std::next_permutation(order.begin() + 1, order.end()));
  }

  void choose_sources(std::size_t e) {
    if (e == events_.size()) return judge();
    if (events_[e].type != 'R') return choose_sources(e + 1);
    const std::vector<std::size_t>& order = orders_.at(static_cast<std::size_t>(events_[e].from.location));
    for (std::size_t i = 0; i < order.size(); ++i) {
      // Atomicity: a read-modify-write reads the write just before its own.
      if (events_[e].rmw && (i + 1 == order.size() || order[i + 1] != e + 1)) continue;
      events_[e].source = order[i];
      choose_sources(e + 1);
    }
  }

  int value(std::size_t e) const {
    const Event& event = events_[e];
    if (event.type == 'R') return value(event.source);
    return event.from.operand + (event.from.kind == 'A' ? value(e - 1) : 0);
  }

  template <std::predicate<const Event&> Test>
  Relation only(Test test) const {
    Relation identity;
    for (std::size_t e = 0; e < events_.size(); ++e) {
      if (test(events_[e])) identity.add(e, e);
    }
    return identity;
  }

  bool consistent() const {
    Relation sb, rf, rf_inverse, mo, rmw, same_location;  // NOLINT(readability-isolate-declaration)
    for (std::size_t a = 0; a < events_.size(); ++a) {
      if (events_[a].type == 'R') rf.add(events_[a].source, a), rf_inverse.add(a, events_[a].source);
      if (events_[a].type == 'R' && events_[a].rmw) rmw.add(a, a + 1);
      for (std::size_t b = 0; b < events_.size(); ++b) {
        if (a < b && b >= kLocations && events_[a].thread == events_[b].thread) sb.add(a, b);
        if (events_[a].type != 'F' && events_[b].type != 'F' && events_[a].from.location == events_[b].from.location)
          same_location.add(a, b);
      }
    }
    if (!(sb | rf).plus().irreflexive()) return false;
    for (const std::vector<std::size_t>& order : orders_) {
      for (std::size_t i = 1; i < order.size(); ++i) mo.add(order[i - 1], order[i]);
    }
    mo = mo.plus();
    const Relation rb = rf_inverse * mo;
    const Relation eco = (rf | mo | rb).plus();
    const Relation fences = only([](const Event& e) { return e.type == 'F'; });
    const Relation releasing = only([](const Event& e) { return e.type != 'R' && e.mode >= Mode::rel; });
    const Relation acquiring =
        only([](const Event& e) { return e.type != 'W' && e.mode != Mode::rlx && e.mode != Mode::rel; });
    const Relation sw =
        releasing * (fences * sb).optional() * (rf * rmw).plus().optional() * rf * (sb * fences).optional() * acquiring;
    const Relation hb = (sb | sw).plus();
    if (!(hb * eco.optional()).irreflexive()) return false;
    const Relation sc = only([](const Event& e) { return e.mode == Mode::sc; });
    const Relation scb = sb | (sb - same_location) * hb * (sb - same_location) | (hb & same_location) | mo | rb;
    const Relation psc_base = (sc | (sc & fences) * hb) * scb * (sc | hb * (sc & fences));
    return (psc_base | (sc & fences) * (hb | hb * eco * hb) * (sc & fences)).plus().irreflexive();
  }

  void judge() {
    if (!consistent()) return;
    Outcome outcome(threads_);
    for (std::size_t e = 0; e < events_.size(); ++e) {
      const Event& event = events_[e];
      if (event.type != 'R') continue;
      if (event.from.kind == 'C' && event.rmw != (value(e) == event.from.expected)) return;
      outcome[event.thread] += static_cast<char>('0' + value(e));
    }
    found_.insert(outcome);
  }

  std::size_t threads_ = 0;
  std::vector<Event> events_;
  std::array<std::vector<std::size_t>, kLocations> orders_;
  std::multiset<Outcome> found_;
};

}  // namespace axioms
