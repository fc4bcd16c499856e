// The Watcher that gathers a Profile.
#include "checker/verify/profile.hpp"

#include <absl/container/flat_hash_map.h>

#include "checker/engines/rc11/explorer.hpp"
#include "checker/engines/relacy/engine.hpp"
#include "checker/subject/reach.hpp"

namespace adjusted {
namespace {

/// The last write to each four bytes and the last read since, by the address at which an access starts.
class LastAccesses {
 public:
  struct Access {
    /// From 1.
    std::uint32_t call = 0;
    CodeOffset code = 0;
    bool plain = false;
  };
  struct Cell {
    Access write;
    Access read;
  };
  static constexpr Address kCellBytes = 4;

  Cell& at(Address address) {
    if (address / kPageBytes != page_number_) {
      page_number_ = address / kPageBytes;
      std::unique_ptr<Page>& page = pages_[page_number_];
      if (!page) page = std::make_unique<Page>();
      page_ = page.get();
    }
    return (*page_)[address % kPageBytes / kCellBytes];
  }

 private:
  static constexpr Address kPageBytes = 1024;
  using Page = std::array<Cell, kPageBytes / kCellBytes>;

  absl::flat_hash_map<Address, std::unique_ptr<Page>> pages_;
  Address page_number_ = ~Address{0};
  Page* page_ = nullptr;
};

class Profiler final : public Watcher {
 public:
  Profiler(const Target& target, const Calls& calls, std::uint64_t most_work)
      : target_(target),
        calls_(calls),
        most_work_(most_work),
        state_(target.spec.initial->clone()),
        ran_(target.module.marks().size()) {
    const Access& map = target.subject.access;
    roles_matter_ = map.writers == Access::Writers::single || map.readers == Access::Readers::single;
  }

  void begin_call() override {
    take_marks();
    const bool turns = now_ > 0 && role_of(now_) != role_of(now_ - 1);
    turns_.push_back(turns_.empty() ? 0 : turns_.back() + (turns ? 1 : 0));
    related_.clear();
    is_landmark_ = false;
    in_call_ = true;
  }

  bool end_call(const CallRecord& record, std::uint64_t work, std::uint64_t atomic_steps) override {
    for (const std::uint32_t block : take_marks()) note(Feature::Kind::code, block);
    const std::size_t before = state_->items().value_or(0);
    const Invocation& call = calls_[now_];
    wrong_ = !follows_spec_from_start(target_.spec, *state_, {&call, 1}, {&record, 1}, target_.may_fail);
    const std::size_t items = state_->items().value_or(0);
    result_.most_items = std::max(result_.most_items, items);
    note_size(call, before, items);
    if (is_landmark_) result_.related[now_] = related_;
    result_.work.push_back(work + (now_ == 0 ? 0 : result_.work.back()));
    result_.steps.push_back(atomic_steps + (now_ == 0 ? 0 : result_.steps.back()));
    in_call_ = false;
    ++now_;
    // A take that has failed, as it may, leaves more items than the sequence was made for.
    const bool may_overflow = has_failed(call, record, target_.may_fail) && target_.subject.most_items && before > 0;
    return !wrong_ && !may_overflow && result_.work.back() < most_work_;
  }

  void access(Address address, AccessKind kind, CodeOffset code, const Effect* effect) override {
    if (!in_call_) return;
    const bool writes = kind == AccessKind::write || kind == AccessKind::atomic_write;
    const LastAccesses::Access access{now_ + 1, code, effect == nullptr};
    LastAccesses::Cell& cell = last_.at(address);
    relate(cell.write.call);
    note_flow(cell.write, access);
    if (writes) note_flow(cell.read, access);
    (writes ? cell.write : cell.read) = access;
    if (writes) cell.read = {};
    if (effect != nullptr && effect->written && *effect->written < effect->read &&
        !Heap::contains(static_cast<Address>(effect->read))) {
      note(Feature::Kind::value, code);
    }
  }

  void release(Address address, std::size_t size, CodeOffset code) override {
    constexpr std::size_t most_bytes = 1U << 16U;
    for (Address at = address; in_call_ && at < address + std::min(size, most_bytes); at += LastAccesses::kCellBytes) {
      const LastAccesses::Cell& cell = last_.at(at);
      for (const LastAccesses::Access& earlier : {cell.write, cell.read}) note_flow(earlier, {now_ + 1, code, true});
    }
  }

  /// Puts back the marks of all the blocks that ran.
  Profile finish(Machine& machine) && {
    take_marks();
    std::ranges::copy(ran_, target_.module.marks().begin());
    result_.calls = now_ + (in_call_ ? 1 : 0);
    result_.per_thread_state = target_.subject.attach != nullptr || machine.observations().threads_differ;
    SearchResult& searched = result_.searched;
    searched.executions = 1;
    searched.work = machine.work();
    searched.observations = machine.observations();
    // How long a sequence is, is our choice.
    if (wrong_ || (machine.stopped() == Stop::violation && !machine.violation().too_long)) {
      searched.violation.emplace().verdict = wrong_ ? Verdict::not_linearizable : machine.violation().verdict;
      searched.violation->message = wrong_ ? "a sequential call returns the wrong result" : machine.violation().message;
    }
    return std::move(result_);
  }

 private:
  Role role_of(std::uint32_t call) const { return target_.spec.operations[calls_[call].op].role; }

  Blocks take_marks() {
    Blocks blocks = marked_blocks(target_.module);
    for (const std::uint32_t block : blocks) ran_[block] = std::exchange(target_.module.marks()[block], 0);
    return blocks;
  }

  Feature& note(Feature::Kind kind, std::uint64_t id) {
    const auto [known, added] = numbers_.try_emplace(std::pair(kind, id), result_.features.size());
    if (added) {
      result_.features.push_back({kind, id});
      last_call_with_.push_back(0);
    }
    Feature& feature = result_.features[known->second];
    if (std::exchange(last_call_with_[known->second], now_ + 1) == now_ + 1) return feature;
    if (++feature.calls <= 2) (feature.calls == 1 ? feature.first : feature.second) = now_;
    is_landmark_ |= feature.calls <= 2;
    return feature;
  }

  /// Where a map ties roles to threads, the calls from one access to the other can be dealt out to two threads, in
  /// their order, only if the roles turn at most once between them.
  void note_flow(const LastAccesses::Access& earlier, const LastAccesses::Access& later) {
    if (earlier.call == 0 || earlier.call == later.call) return;
    const std::uint64_t id = std::uint64_t{earlier.code} << 32U | later.code;
    if (std::exchange(last_flow_, {id, later.call}) == std::pair(id, later.call)) return;
    Feature& feature = note(Feature::Kind::flow, id);
    const std::uint32_t from = earlier.call - 1;
    if ((!earlier.plain && !later.plain) || (roles_matter_ && turns_[now_] - turns_[from] > 1)) return;
    constexpr std::uint32_t calls_before_per_concurrent_call = 16;
    const std::uint32_t cost = (now_ - from) * calls_before_per_concurrent_call + from;
    if (cost < feature.cost) std::tie(feature.from, feature.to, feature.cost) = std::tie(from, now_, cost);
  }

  void note_size(const Invocation& call, std::size_t before, std::size_t after) {
    constexpr std::size_t many = 32;
    const bool full = after == target_.subject.most_items;
    const bool nearly_empty = std::min(before, after) <= 1;
    if (target_.spec.operations[call.op].read_only || !(full || nearly_empty || before == after)) return;
    const std::uint64_t size = full ? 3 : std::min<std::uint64_t>(before, 2);
    note(Feature::Kind::size,
         mix(mix(call.op, size), (result_.most_items > many ? 2U : 0U) + (before == after ? 1U : 0U)));
  }

  /// Keeps a sample that is spread over all that the call accesses.
  void relate(std::uint32_t call) {
    constexpr std::size_t most = 6;
    if (call == 0 || call == now_ + 1 || std::ranges::count(related_, call - 1) > 0) return;
    if (related_.empty()) offered_ = 0;
    const std::size_t place = ++offered_ <= most ? related_.size() : mix(call, offered_) % offered_;
    if (place < most) (place == related_.size() ? related_.emplace_back() : related_[place]) = call - 1;
  }

  const Target& target_;
  const Calls& calls_;
  std::uint64_t most_work_;
  bool roles_matter_ = false;
  std::unique_ptr<AnyState> state_;
  std::vector<std::uint8_t> ran_;
  Profile result_;
  LastAccesses last_;
  absl::flat_hash_map<std::pair<Feature::Kind, std::uint64_t>, std::size_t> numbers_;
  std::vector<std::uint32_t> last_call_with_;
  std::pair<std::uint64_t, std::uint32_t> last_flow_;
  /// For each call, how often the role has changed up to it.
  std::vector<std::uint32_t> turns_;

  // The current call.
  std::uint32_t now_ = 0;
  bool in_call_ = false;
  bool is_landmark_ = false;
  bool wrong_ = false;
  std::vector<std::uint32_t> related_;
  std::size_t offered_ = 0;
};

}  // namespace

Profile profile(const Target& target, const Calls& calls, const Settings& settings, std::uint64_t most_work) {
  const Scenario scenario{{Calls()}, calls, {}};
  Machine machine(target, scenario, settings);
  Exploration exploration;
  exploration.work_limit = 0;
  // Threads of the subject's own get one random schedule.
  exploration.strategy = Strategy::random;
  exploration.samples = 1;
  for (;;) {
    Profiler profiler(target, calls, most_work);
    machine.watch(profiler);
    const auto explore = machine.settings().hosted ? explore_relacy : explore_rc11;
    if (explore(machine, exploration).end != ExplorationResult::End::restart || !machine.settings().hosted)
      return std::move(profiler).finish(machine);
  }
}

}  // namespace adjusted
