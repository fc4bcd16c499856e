// The engine that runs a workload and follows which thread has each word and cache line.
#include "checker/engines/contention/contention.hpp"

#include <bitset>

#include "checker/machine/machine.hpp"

namespace adjusted {
namespace {

using ThreadSet = std::bitset<Heap::kRegions - 1>;

class Simulation final : public Engine {
 public:
  Simulation(Machine& machine, std::size_t warm_up, std::uint64_t seed)
      : machine_(machine), chance_(seed), blocked_(machine.threads()), progress_(machine.threads()) {
    result_.operations.resize(machine.target().spec.operations.size());
    ops_.resize(machine.scenario().before.size(), kUncounted);
    for (const Calls& calls : machine.scenario().threads) {
      for (std::size_t i = 0; i < calls.size(); ++i) {
        ops_.push_back(i < warm_up ? kUncounted : calls[i].op);
        progress_at_[ops_.size() - 1] = static_cast<double>(i) / static_cast<double>(calls.size());
      }
    }
  }

  Contention run() && {
    machine_.simulate_only();
    if (machine_.begin(*this)) {
      for (ThreadId thread = 0; thread < machine_.threads(); ++thread) {
        unfinished_.push_back(thread);
        machine_.reset_thread(thread, [this, thread] {
          machine_.run_thread(thread);
          std::erase(unfinished_, thread);
          hand_over();
        });
      }
      hand_over();
      machine_.finish();
    }
    if (machine_.stopped() == Stop::violation) result_.failure = machine_.violation().message;
    count_conflicts();
    for (auto& [code, hot] : hot_) result_.hot.push_back(std::move(hot));
    return std::move(result_);
  }

  void start_thread() override {}
  void turn(bool preemptible) override {
    if (const std::optional<std::size_t> call = machine_.current_call())
      progress_[machine_.current()] = progress_at_[*call];
    if (preemptible) hand_over();
  }
  Effect perform(const AtomicOp& op, Location& location) override {
    return {location.latest, op.apply(location.latest)};
  }
  void fence(MemoryOrder /*order*/) override {}
  unsigned choose(unsigned /*count*/) override { return 0; }
  bool remember(bool fact) override { return fact; }
  void stall() override {}
  // A simulated subject starts no thread.
  void suspend() override {}
  void resume(ThreadId /*thread*/) override {}
  std::uint32_t now() override { return 0; }
  std::uint32_t seen_of(ThreadId /*other*/) override { return 0; }

  void block() override {
    blocked_[machine_.current()] = true;
    hand_over();
  }

  const Conflict* touch(const Touch& touch, std::uint32_t& /*cells*/) override {
    const Address address = touch.granule * Granules::kBytes;
    if (Heap::on_stack(address, machine_.current() + 1U)) return nullptr;
    const bool writes = touch.kind == AccessKind::write || touch.kind == AccessKind::atomic_write;
    const std::optional<std::size_t> call = machine_.current_call();
    const bool counted = call && ops_[*call] != kUncounted;
    for (unsigned half = 0; half < 2 && counted; ++half) {
      if ((touch.bytes >> (8 * half) & 0xFFU) == 0) continue;
      Sharing& word = words_[2 * touch.granule + half];
      (writes ? word.writers : word.readers).set(machine_.current());
      uses_.push_back({*call, 2 * touch.granule + half, machine_.current(), writes});
    }
    const std::optional<bool> falsely =
        move_line(address / kLine, std::uint64_t{touch.bytes} << address % kLine, writes);
    if (falsely && counted) {
      HotCode& hot = hot_[touch.code];
      if (hot.frames.empty()) hot.frames = machine_.frames_at(touch.code);
      ++hot.transfers;
      ++result_.operations[ops_[*call]].transfers;
      hot.false_sharing += *falsely ? 1U : 0U;
      result_.operations[ops_[*call]].false_sharing += *falsely ? 1U : 0U;
    }
    return nullptr;
  }

 private:
  static constexpr Address kLine = 64;
  static constexpr std::uint16_t kUncounted = 0xFFFF;
  /// How far through its calls a thread may be ahead of the slowest, and how rarely it moves beyond that.
  static constexpr double kMostLead = 0.1;
  static constexpr std::uint64_t kLeadersTurn = 64;

  struct Sharing {
    ThreadSet readers;
    ThreadSet writers;
  };
  struct Use {
    std::size_t call;
    Address word;
    ThreadId thread;
    bool writes;
  };
  struct Copy {
    ThreadId thread;
    bool valid = true;
    /// The bytes that this thread has used since the line last came to it, and that others have written since it left.
    std::uint64_t used = 0;
    std::uint64_t missed = 0;
  };
  struct Line {
    std::vector<Copy> copies;
    std::uint64_t written = 0;
  };

  /// Whether the access takes the line from other caches and, if so, whether they used only other bytes of it.
  std::optional<bool> move_line(Address number, std::uint64_t bytes, bool writes) {
    Line& line = lines_[number];
    auto mine = std::ranges::find(line.copies, machine_.current(), &Copy::thread);
    if (mine == line.copies.end())
      mine = line.copies.insert(mine, {machine_.current(), line.written == 0, 0, line.written});
    bool moves = !mine->valid;
    bool truly = moves && (mine->missed & bytes) != 0;
    if (moves) *mine = {mine->thread};
    mine->used |= bytes;
    for (Copy& other : line.copies) {
      if (!writes || &other == &*mine) continue;
      moves |= other.valid;
      truly |= other.valid && (other.used & bytes) != 0;
      other.valid = false;
      other.missed |= bytes;
    }
    if (writes) line.written |= bytes;
    return moves ? std::optional(!truly) : std::nullopt;
  }

  /// Threads keep pace, or one with long calls would make its last ones alone and seem to contend with nobody. A leader
  /// still moves now and then, since the slowest may be going round a loop that only the leader can end.
  void hand_over() {
    ready_.clear();
    double slowest = 1;
    for (const ThreadId thread : unfinished_) {
      if (blocked_[thread] && machine_.still_waiting(thread)) continue;
      ready_.push_back(thread);
      slowest = std::min(slowest, progress_[thread]);
    }
    if (ready_.empty()) return machine_.switch_to_host();
    if (draw() % kLeadersTurn != 0)
      std::erase_if(ready_, [&](ThreadId thread) { return progress_[thread] > slowest + kMostLead; });
    const ThreadId next = ready_[draw() % ready_.size()];
    blocked_[next] = false;
    machine_.switch_to(next);
  }

  std::uint64_t draw() { return chance_ = mix(chance_, 1); }

  void count_conflicts() {
    std::vector<bool> conflicts(ops_.size());
    std::vector<bool> update_conflicts(ops_.size());
    for (const Use& use : uses_) {
      Sharing others = words_[use.word];
      others.readers.reset(use.thread);
      others.writers.reset(use.thread);
      if (others.writers.any() || (use.writes && others.readers.any())) conflicts[use.call] = true;
      if (use.writes && others.writers.any()) update_conflicts[use.call] = true;
    }
    for (std::size_t call = 0; call < ops_.size(); ++call) {
      if (ops_[call] == kUncounted) continue;
      ContentionCounts& counts = result_.operations[ops_[call]];
      ++counts.calls;
      counts.conflicts += conflicts[call] ? 1U : 0U;
      counts.update_conflicts += update_conflicts[call] ? 1U : 0U;
    }
  }

  Machine& machine_;
  std::uint64_t chance_;
  std::vector<bool> blocked_;
  std::vector<ThreadId> unfinished_;
  std::vector<ThreadId> ready_;
  /// From 0 to 1: for each thread now, and for each call's thread as it begins.
  std::vector<double> progress_;
  std::vector<double> progress_at_ = std::vector<double>(machine_.scenario().calls());
  /// The operation of each call, by its number.
  std::vector<std::uint16_t> ops_;
  absl::flat_hash_map<Address, Sharing> words_;
  absl::flat_hash_map<Address, Line> lines_;
  std::vector<Use> uses_;
  std::map<CodeOffset, HotCode> hot_;
  Contention result_;
};

}  // namespace

Contention simulate_contention(const Target& target, const Scenario& scenario, std::size_t warm_up,
                               std::uint64_t seed) {
  Machine machine(target, scenario, {});
  for (;;) {
    Contention result = Simulation(machine, warm_up, seed).run();
    if (machine.stopped() != Stop::restart) return result;
  }
}

}  // namespace adjusted
