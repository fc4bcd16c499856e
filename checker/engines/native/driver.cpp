// The main program of a stress test. It is compiled together with a file of subjects, under ThreadSanitizer.
//
// Usage: driver SUBJECT PLAN. The plan is a series of [rounds [part …]], where the parts are the calls before, of each
// thread and after, a part is [writes reads [call …]], and a call is [operation [argument …]].
#include <unistd.h>

#include <adjusted/binding.hpp>
#include <adjusted/recorder.hpp>
#include <adjusted/specs/thrown.hpp>

#include <fstream>
#include <iostream>
#include <sstream>
#include <thread>

#include "wire.hpp"

namespace adjusted::native {
namespace {

using Instance = std::unique_ptr<binding::Instance>;

class PlainExchange final : public binding::Exchange {
 public:
  explicit PlainExchange(const Value::List& args) : args_(args) {}
  Int integer(std::size_t position) const override { return args_[position].integer(); }
  const Value& argument(std::size_t position) const override { return args_[position]; }
  void reply_integer(Int value) override { result = value; }
  void reply_boolean(bool value) override { result = value; }
  void reply(const Value& value) override { result = value; }

  Value result;

 private:
  const Value::List& args_;
};

class Round {
 public:
  Round(const binding::Subject& subject, const Value::List& parts)
      : subject_(subject),
        parts_(parts),
        threads_(parts.size() - 2),
        recorder_(threads_ + 1),
        object_((*subject.make)()) {}

  void run(std::uint64_t seed) {
    run_sequentially(parts_.front());
    std::vector<Instance> states(threads_);
    for (std::size_t t = 0; t < threads_ && subject_.attach_before_start; ++t) states[t] = attach(parts_[t + 1], t);
    std::vector<std::thread> threads;
    threads.reserve(threads_);
    for (std::size_t t = 0; t < threads_; ++t) {
      threads.emplace_back([&, t] {
        start_together(mix(seed, t));
        const Instance own = subject_.attach_before_start ? nullptr : attach(parts_[t + 1], t);
        make_calls(parts_[t + 1], t + 1, own ? own.get() : states[t].get());
      });
    }
    for (std::thread& thread : threads) thread.join();
    states.clear();
    run_sequentially(parts_.back());
    object_.reset();
  }

  const Recorder& recorder() const { return recorder_; }

 private:
  /// Relaxed, so that it orders nothing; then a short delay, to vary how the calls meet.
  void start_together(std::uint64_t chance) {
    arrived_.fetch_add(1, std::memory_order_relaxed);
    for (int spins = 0; arrived_.load(std::memory_order_relaxed) < threads_; ++spins) {
      if (spins > 200) std::this_thread::yield();
    }
    for (std::uint64_t delay = chance % 64; delay > 0; --delay)
      static_cast<void>(arrived_.load(std::memory_order_relaxed));
  }

  Instance attach(const Value& part, std::size_t index) {
    const Thread thread{static_cast<int>(index), static_cast<int>(threads_), part.list()[0].boolean(),
                        part.list()[1].boolean()};
    return Instance(subject_.attach ? (*subject_.attach)(*object_, thread) : nullptr);
  }

  void run_sequentially(const Value& part) {
    if (!part.list()[2].list().empty()) make_calls(part, 0, attach(part, threads_).get());
  }

  void make_calls(const Value& part, std::size_t log, binding::Instance* state) {
    for (const Value& call : part.list()[2].list()) {
      const std::string& name = call.list()[0].string();
      const binding::BoundOperation& operation =
          *std::ranges::find(subject_.operations, name, &binding::BoundOperation::name);
      PlainExchange exchange(call.list()[1].list());
      recorder_.call(log, name, call.list()[1].list(), [&] {
        try {
          (*operation.perform)(*object_, state, exchange);
        } catch (...) {
          if (subject_.spec.form != AnySpec::Form::own && std::ranges::count(subject_.may_throw, name) == 0) throw;
          return thrown_result();
        }
        return exchange.result;
      });
    }
  }

  const binding::Subject& subject_;
  const Value::List& parts_;
  std::size_t threads_;
  Recorder recorder_;
  Instance object_;
  std::atomic<std::size_t> arrived_ = 0;
};

void run(std::string_view name, std::istream& plan) {
  binding::Registry registry;
  adjusted_register(registry);
  const binding::Subject& subject = *std::ranges::find(registry, name, &binding::Subject::name);
  std::uint64_t seed = 0;
  for (std::size_t number = 0;; ++number) {
    const Value item = read_value(plan);
    if (!plan) return;
    for (Int left = item.list()[0].integer(); left > 0; --left) {
      std::cout << kRoundMark << number << std::endl;
      alarm(kSecondsPerRound);
      Round round(subject, item.list()[1].list());
      round.run(++seed);
      std::ostringstream history;
      round.recorder().write(history, subject.spec_ships ? subject.spec.name : "", subject.initial);
      std::cout << kHistoryMark << history.str() << kEndMark;
    }
  }
}

}  // namespace
}  // namespace adjusted::native

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::ifstream plan(argv[2]);
  adjusted::native::run(argv[1], plan);
}
