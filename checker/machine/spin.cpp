// Compares a thread's reads with its earlier ones.
#include "checker/machine/spin.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "checker/subject/module.hpp"

namespace adjusted {
namespace {

bool same_step(const SpinDetector::Visit& visit, std::uint64_t site, const AtomicOp& op) {
  return visit.site == site && visit.op.address == op.address && visit.op.operand == op.operand &&
         visit.op.expected == op.expected;
}

}  // namespace

void SpinDetector::save(std::span<const std::byte> state) {
  arriving_.state_begin = states_.size();
  states_.insert(states_.end(), state.begin(), state.end());
  arriving_.state_end = states_.size();
}

std::optional<SpinDetector::Lap> SpinDetector::arrive(std::uint64_t site, const AtomicOp& op,
                                                      std::span<const std::byte> state, bool save_first) {
  arriving_.site = site;
  arriving_.op = op;
  arriving_.previous = -1;
  arriving_.equal_laps = 0;
  arriving_.state_begin = arriving_.state_end = 0;
  arriving_.accesses = accesses_.size();
  constexpr std::size_t small_state = 1'024;
  if (save_first && visits_.size() < kFewVisits && state.size() <= small_state) save(state);
  if ((sites_ >> site % 64 & 1U) == 0) return std::nullopt;
  // A longer lap goes unnoticed, which drops nothing, and keeps a long scan linear.
  constexpr std::ptrdiff_t longest_lap = 160;
  const auto oldest = visits_.rbegin() + std::min(std::ssize(visits_), longest_lap);
  const auto found =
      std::find_if(visits_.rbegin(), oldest, [&](const Visit& visit) { return same_step(visit, site, op); });
  if (found == oldest) return std::nullopt;
  const Visit& head = *found;
  arriving_.previous = static_cast<std::int32_t>(&head - visits_.data());
  Lap lap;
  lap.visits = {&head, visits_.data() + visits_.size()};
  lap.accesses = std::span(accesses_).subspan(head.accesses);
  lap.has_all_accesses = accesses_.size() < kMostAccesses;
  lap.clean = std::cmp_greater_equal(arriving_.previous, clean_from_);
  lap.writes_private = std::ranges::any_of(lap.accesses, &Access::writes_private);
  lap.ends_with_visit = lap.has_all_accesses && visits_.back().accesses == accesses_.size();
  if (head.previous >= 0) {
    lap.follows_another = std::cmp_greater_equal(head.previous, clean_from_);
    const std::span<const Visit> before(visits_.data() + head.previous, &head);
    const auto alike = [](const Visit& a, const Visit& b) { return same_step(a, b.site, b.op) && a.read == b.read; };
    arriving_.equal_laps = std::ranges::equal(before, lap.visits, alike) ? head.equal_laps + 1 : 0;
    constexpr std::uint32_t laps_explored = 6;
    // Only reads can be fed.
    lap.repeats_itself = arriving_.equal_laps >= laps_explored &&
                         std::ranges::count(lap.accesses, Access::Kind::private_atomic_store, &Access::kind) == 0;
  }
  if (!lap.clean) return lap;
  if (arriving_.state_end == 0) save(state);
  lap.state_at_head = std::span(states_).subspan(head.state_begin, head.state_end - head.state_begin);
  return lap;
}

std::optional<std::uint64_t> SpinDetector::hash_of_arrival(std::span<const std::byte> state) const {
  if (visits_.size() > kFewVisits) return std::nullopt;
  std::uint64_t hash =
      mix(hash_of_bytes(states_), arriving_.state_end != 0 ? clean_from_ : hash_of_bytes(state) + clean_from_);
  const auto add = [&](const Visit& visit) {
    hash = mix(mix(hash, visit.site + visit.accesses), visit.op.address);
    hash = mix(mix(hash, fold(visit.op.operand)), fold(visit.op.expected));
  };
  for (const Visit& visit : visits_) {
    add(visit);
    hash = mix(hash, fold(visit.read));
  }
  add(arriving_);
  for (const Access& access : accesses_)
    hash = mix(mix(hash, access.place), access.size * 4 + static_cast<std::size_t>(access.kind));
  return hash;
}

void SpinDetector::record(const Location& location, const Effect& effect) {
  sites_ |= std::uint64_t{1} << arriving_.site % 64;
  Visit& visit = visits_.emplace_back(arriving_);
  visit.location = &location;
  visit.read = effect.read;
  visit.accesses = accesses_.size();
  visit.wrote = effect.written.has_value();
}

void SpinDetector::start_feeding() {
  feed_from_ = static_cast<std::size_t>(arriving_.previous);
  next_fed_ = laps_fed_ = 0;
}

const SpinDetector::Visit* SpinDetector::feed(std::uint64_t site, const AtomicOp& op) {
  if (!feed_from_) return nullptr;
  const Visit& next = lap()[next_fed_];
  if (++next_fed_ == lap().size()) {
    next_fed_ = 0;
    ++laps_fed_;
  }
  if (same_step(next, site, op)) return &next;
  progress();
  return nullptr;
}

}  // namespace adjusted
