#include "checker/machine/spin.hpp"

#include <adjusted/specs/value.hpp>

#include <algorithm>
#include <cstring>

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
  const auto found =
      std::find_if(visits_.rbegin(), visits_.rend(), [&](const Visit& visit) { return same_step(visit, site, op); });
  if (found == visits_.rend()) return std::nullopt;
  const Visit& head = *found;
  arriving_.previous = static_cast<std::int32_t>(&head - visits_.data());
  Lap lap{{&head, visits_.data() + visits_.size()}, std::nullopt};
  if (head.previous >= 0) {
    lap.same_state = state.size() == head.state_end - head.state_begin &&
                     std::memcmp(state.data(), &states_[head.state_begin], state.size()) == 0;
    const std::span<const Visit> before(visits_.data() + head.previous, &head);
    const auto alike = [](const Visit& a, const Visit& b) { return same_step(a, b.site, b.op) && a.read == b.read; };
    arriving_.equal_laps = std::ranges::equal(before, lap.visits, alike) ? head.equal_laps + 1 : 0;
    constexpr std::uint32_t laps_explored = 6;
    lap.repeats_itself = arriving_.equal_laps >= laps_explored;
  }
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
  fed_ = 0;
}

const SpinDetector::Visit* SpinDetector::feed(std::uint64_t site, const AtomicOp& op) {
  if (!feed_from_) return nullptr;
  const Visit& next = lap()[fed_++ % lap().size()];
  if (same_step(next, site, op)) return &next;
  progress();
  return nullptr;
}

std::uint32_t SpinDetector::count_repeat(std::uint64_t site, Address address, Word value) {
  constexpr std::uint32_t short_call = 24;
  if (++steps_ <= short_call) return 0;
  steps_on_old_ground_ = addresses_.insert(address).second ? 0 : steps_on_old_ground_ + 1;
  return ++repeats_[mix(mix(site + addresses_.size(), address), static_cast<std::uint64_t>(value ^ value >> 64U))];
}

}  // namespace adjusted
