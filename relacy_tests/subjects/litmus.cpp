// Interprets litmus programs. An instruction is one of
//   Wx1.o  store     Rx.o  load     Ax1.o  fetch_add     Xx1.o  exchange     Cx01.o.o  compare 0, swap in 1     F.o
//   fence
// on x, y or z, where o is rlx, acq, rel, ar or sc. A value after a load's location is the one that is asked about.
#include <adjusted/subject.hpp>

#include <array>
#include <atomic>
#include <cassert>

namespace {

class Memory {
 public:
  /// Gives the values read, a digit each.
  std::string run(std::string_view program) {
    std::string read;
    while (!program.empty()) {
      const std::string_view instruction = program.substr(0, program.find(' '));
      program.remove_prefix(std::min(instruction.size() + 1, program.size()));
      if (const int value = execute(instruction); value >= 0) read += static_cast<char>('0' + value);
    }
    return read;
  }

  /// Notes whether every load gave the value asked about.
  void ask(std::size_t thread, std::string_view program) {
    std::string asked;
    for (std::size_t at = program.find('R'); at != std::string_view::npos; at = program.find('R', at + 1))
      asked += program[at + 2];
    missed_.at(thread) = run(program) != asked;
  }

  void forbid() const { assert(std::ranges::count(missed_, true) > 0); }

 private:
  static std::memory_order order(std::string_view name) {
    using enum std::memory_order;
    return name.starts_with("rlx")   ? relaxed
           : name.starts_with("acq") ? acquire
           : name.starts_with("rel") ? release
           : name.starts_with("ar")  ? acq_rel
                                     : seq_cst;
  }

  int execute(std::string_view instruction) {
    const std::memory_order first = order(instruction.substr(instruction.find('.') + 1));
    if (instruction[0] == 'F') return std::atomic_thread_fence(first), -1;
    std::atomic<int>& cell = cells_.at(static_cast<std::size_t>(instruction[1] - 'x'));
    int value = instruction[2] - '0';
    if (instruction[0] == 'R') return cell.load(first);
    if (instruction[0] == 'A') return cell.fetch_add(value, first);
    if (instruction[0] == 'X') return cell.exchange(value, first);
    if (instruction[0] == 'W') return cell.store(value, first), -1;
    cell.compare_exchange_strong(value, instruction[3] - '0', first,
                                 order(instruction.substr(instruction.rfind('.') + 1)));
    return value;
  }

  std::array<std::atomic<int>, 3> cells_ = {};
  std::array<bool, 8> missed_ = {};
};

struct Programs {
  std::string run(const std::string& /*program*/) { return {}; }
  void ask(std::size_t /*thread*/, const std::string& /*program*/) {}
  void forbid() {}
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  subjects.add<Memory, Programs>("litmus")
      .op<&Programs::run>([](Memory& m, const std::string& program) { return m.run(program); })
      .op<&Programs::ask>([](Memory& m, std::size_t thread, const std::string& program) { m.ask(thread, program); })
      .op<&Programs::forbid>([](Memory& m) { m.forbid(); });
}
