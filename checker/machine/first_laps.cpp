// Gathers the facts on which first laps are taken for idle.
#include "checker/machine/first_laps.hpp"

namespace adjusted {

template <std::invocable<std::size_t> Visit>
void FirstLaps::for_each_word(Address address, std::size_t size, const Visit& visit) {
  const std::size_t bits = Words().size();
  const std::size_t words = std::min((address % sizeof(Address) + std::min(size, 8 * bits) + 7) / 8, bits);
  // The threads' heaps lie a large power of two apart.
  const Address first = address / sizeof(Address) + address / Heap::kRegionBytes * 1'237;
  for (std::size_t word = 0; word < words; ++word) visit((first + word) % bits);
}

void FirstLaps::restart() {
  own_.resize(threads_.count() + 1U);
  for (Own& thread : own_) {
    thread.initialised.reset();
    thread.since_head.clear();
  }
}

void FirstLaps::watch_head(SiteId site) {
  if (!facts_.private_heads.contains(site)) return;
  auto& heads = own_[threads_.region()].since_head;
  std::erase_if(heads, [&](const auto& head) { return head.first == site; });
  heads.emplace_back(site, Bytes());
}

void FirstLaps::note_live(SiteId head, const Bytes& bytes) {
  Head& known = facts_.private_heads[head];
  known.live |= bytes;
  refuted_ |= (known.live & known.assumed_dead).any();
}

void FirstLaps::read_private(const Bytes& bytes) {
  for (const auto& [head, written] : own_[threads_.region()].since_head) note_live(head, bytes & ~written);
}

void FirstLaps::write_private(const Bytes& bytes) {
  Own& thread = own_[threads_.region()];
  thread.initialised |= bytes;
  for (auto& [head, written] : thread.since_head) written |= bytes;
}

void FirstLaps::publish() {
  read_private(~Bytes());
  own_[threads_.region()].since_head.clear();
  own_[threads_.region()].initialised.reset();
}

/// Shards. If all knew of a shared write as they parted, each must know of every idle lap; if they did not, of every
/// write. One that learns more starts again, and then covers the whole search by itself.
void FirstLaps::write_shared(Address address, std::size_t size) {
  refuted_ |= !std::exchange(facts_.any_written, true) && shared_search_;
  for_each_word(address, size, [&](std::size_t word) {
    facts_.written[word] = true;
    refuted_ |= facts_.in_idle_laps[word];
  });
}

Callee FirstLaps::callee_at(Address slot) const {
  const auto& imports = module_.file().imports();
  const auto import = std::ranges::find(imports, slot - module_.base(), &ObjectFile::Import::slot);
  const std::string_view name = import == imports.end() ? "" : import->name;
  const auto has = [&](std::string_view part) { return name.find(part) != std::string_view::npos; };
  if (has("__throw_") || name == "__cxa_throw" || name == "__wrap___assert_fail" || name == "__wrap_abort")
    return Callee::never_returns;
  const bool reads_expected = has("compare_exchange") && !has("_val");
  const bool only_reports = name == "adjusted_read" || name == "adjusted_write" || name == "__wrap_sched_yield";
  return (name.starts_with("__tsan_") && !reads_expected) || only_reports ? Callee::leaves_stack_alone : Callee::other;
}

bool FirstLaps::only_dead_bytes_differ(SiteId site, std::span<const std::byte> before, std::span<const std::byte> now,
                                       Caller caller, bool stack_is_shared) {
  for (std::size_t at = 0; at < now.size(); ++at) {
    if (before[at] == now[at]) continue;
    if (stack_is_shared && at >= kSavedRegisterBytes) return false;
    const auto [known, added] = dead_.try_emplace({site, at});
    if (added) {
      const KnownCode code{module_.base(), module_.end_of_code(), [this](Address slot) { return callee_at(slot); }};
      known->second = is_dead(caller.frame + at, caller, caller.frame + now.size(), code);
    }
    if (!known->second) return false;
  }
  return true;
}

bool FirstLaps::is_idle(SiteId site, const SpinDetector::Lap& lap, std::span<const std::byte> state, Caller caller,
                        bool stack_is_shared) {
  if (lap.state_at_head.size() != state.size() || !lap.has_all_accesses) return false;
  Bytes written;
  const auto for_each_shared_word = [&](const auto& visit) {
    for (const SpinDetector::Visit& read : lap.visits) for_each_word(read.op.address, read.op.size, visit);
    for (const SpinDetector::Access& access : lap.accesses) {
      if (access.kind == SpinDetector::Access::Kind::shared) for_each_word(access.place, access.size, visit);
    }
  };
  bool may_race = false;
  for_each_shared_word([&](std::size_t word) { may_race |= facts_.written[word]; });
  if (may_race || !only_dead_bytes_differ(site, lap.state_at_head, state, caller, stack_is_shared)) return false;
  for (const SpinDetector::Access& access : lap.accesses) {
    if (access.writes_private()) written |= bytes_at(access.place, access.size);
  }
  if (written.any()) {
    const auto [head, added] = facts_.private_heads.try_emplace(site);
    // The executions so far have not been watched from this head.
    refuted_ |= added || (shared_search_ && (written & ~head->second.assumed_dead).any());
    if ((written & head->second.live).any()) return false;
    head->second.assumed_dead |= written;
  }
  for_each_shared_word([&](std::size_t word) {
    refuted_ |= shared_search_ && facts_.any_written && !facts_.in_idle_laps[word];
    facts_.in_idle_laps[word] = true;
  });
  return !refuted_;
}

bool FirstLaps::is_refuted() {
  if (!std::exchange(refuted_, false)) return false;
  // Each new start costs what has been searched so far, so after a few the rule is given up.
  constexpr unsigned most_refutations = 4;
  if (++facts_.refutations > most_refutations) facts_.written.set();
  facts_.in_idle_laps.reset();
  for (auto& [site, head] : facts_.private_heads) head.assumed_dead.reset();
  return true;
}

}  // namespace adjusted
