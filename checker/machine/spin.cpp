// Compares a thread's reads with its earlier ones.
#include "checker/machine/spin.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace adjusted {
namespace {

bool same_step(const SpinDetector::Visit& visit, std::uint64_t site, const AtomicOp& op) {
  return visit.site == site && visit.op.address == op.address && visit.op.operand == op.operand &&
         visit.op.expected == op.expected;
}

}  // namespace

std::optional<SpinDetector::Lap> SpinDetector::arrive(std::uint64_t site, const AtomicOp& op,
                                                      std::span<const std::byte> state) {
  arriving_.site = site;
  arriving_.op = op;
  arriving_.previous = -1;
  arriving_.equal_laps = 0;
  arriving_.state_begin = arriving_.state_end = 0;
  if ((sites_ >> site % 64 & 1U) == 0) return std::nullopt;
  // A longer lap goes unnoticed, which drops nothing, and keeps a long scan linear.
  constexpr std::ptrdiff_t longest_lap = 160;
  const auto oldest = visits_.rbegin() + std::min(std::ssize(visits_), longest_lap);
  const auto found =
      std::find_if(visits_.rbegin(), oldest, [&](const Visit& visit) { return same_step(visit, site, op); });
  if (found == oldest) return std::nullopt;
  const Visit& head = *found;
  arriving_.previous = static_cast<std::int32_t>(&head - visits_.data());
  Lap lap{
      {&head, visits_.data() + visits_.size()}, std::cmp_greater_equal(arriving_.previous, clean_from_), std::nullopt};
  if (head.previous >= 0) {
    if (std::cmp_greater_equal(head.previous, clean_from_)) {
      lap.same_state = state.size() == head.state_end - head.state_begin &&
                       std::memcmp(state.data(), &states_[head.state_begin], state.size()) == 0;
    }
    const std::span<const Visit> before(visits_.data() + head.previous, &head);
    const auto alike = [](const Visit& a, const Visit& b) { return same_step(a, b.site, b.op) && a.read == b.read; };
    arriving_.equal_laps = std::ranges::equal(before, lap.visits, alike) ? head.equal_laps + 1 : 0;
    constexpr std::uint32_t laps_explored = 6;
    lap.repeats_itself = arriving_.equal_laps >= laps_explored;
  }
  if (!lap.clean) return lap;
  arriving_.state_begin = states_.size();
  states_.insert(states_.end(), state.begin(), state.end());
  arriving_.state_end = states_.size();
  return lap;
}

void SpinDetector::record(const Location& location, const Effect& effect) {
  sites_ |= std::uint64_t{1} << arriving_.site % 64;
  Visit& visit = visits_.emplace_back(arriving_);
  visit.location = &location;
  visit.read = effect.read;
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
