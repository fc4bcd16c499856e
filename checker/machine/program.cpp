// Calls main, and the handlers that exit runs.
#include "checker/machine/program.hpp"

#include <alloca.h>
#include <fmt/core.h>
#include <unistd.h>

namespace adjusted {
namespace {

constexpr Address kTickets = 24;
constexpr Address kExitClaim = 32;

}  // namespace

void Program::restart() {
  handlers_.clear();
  tickets_alone_ = 0;
  exited_ = false;
}

int Program::call_main() {
  const ProgramImage& image = target_.module.program();
  if (image.run_test != nullptr) {
    image.run_test(target_.test());
    return 0;
  }
  for (const auto initialise : image.initialisers) initialise();
  // What main leaves on its stack must outlast the harness's own calls, if its threads go on using that.
  constexpr std::size_t room = 1U << 13U;
  asm volatile("" : : "r"(alloca(image.awaits_threads ? room : 1)));
  const int status = image.main(static_cast<int>(words_.size()), argv_.data(), environ);
  if (const InHarness hook; image.awaits_threads) lives_.join_children();
  return status;
}

void Program::run() {
  words_ = execution_.settings().arguments;
  words_.insert(words_.begin(), target_.subject.name);
  argv_.clear();
  for (std::string& word : words_) argv_.push_back(word.data());
  argv_.push_back(nullptr);
  optind = 0;
  int status = 0;
  // After pthread_exit in main, the process lives for as long as any thread does.
  if (lives_.run([&] { status = call_main(); })) return lives_.destroy_locals();
  end_process(status, true, 0);
}

/// The C library keeps its handlers under a lock, so taking a ticket synchronises.
Program::Ticket Program::next_ticket(Address code) {
  if (threads_.sequential()) return {lives_.phase(), tickets_alone_++};
  const AtomicOp op{.kind = OpKind::add,
                    .order = MemoryOrder::acq_rel,
                    .size = 8,
                    .harness = true,
                    .address = kTickets,
                    .operand = 1};
  return {lives_.phase(), static_cast<std::uint64_t>(atomics_.perform_beside(op, code).read)};
}

void Program::at_exit(std::function<void()> handler, Address code) {
  handlers_.emplace(next_ticket(code), std::move(handler));
}

void Program::end_process(int status, bool runs_handlers, Address code) {
  if (status != 0) {
    execution_.fail(Verdict::assertion, fmt::format("the program exits with status {}", status),
                    code == 0 ? std::vector<Step>() : std::vector{trace_.step(code, "is here")});
  }
  const AtomicOp claim{.kind = OpKind::exchange,
                       .order = MemoryOrder::relaxed,
                       .size = 1,
                       .harness = true,
                       .address = kExitClaim,
                       .operand = 1};
  if (runs_handlers && atomics_.perform_beside(claim, code).read == 0) {
    lives_.destroy_locals();
    for (;;) {
      const auto later = handlers_.lower_bound(next_ticket(code));
      if (later == handlers_.begin()) break;
      lives_.run(handlers_.extract(std::prev(later)).mapped());
    }
  }
  exited_ = true;
}

void Program::exit(int status, bool runs_handlers, Address code) {
  end_process(status, runs_handlers, code);
  lives_.halt(Wait::exit, code);
}

}  // namespace adjusted
