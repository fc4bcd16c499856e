// The threads of an execution: which one runs, where it is in the subject's code, and what belongs to it alone.
#pragma once

#include <map>

#include "checker/machine/engine.hpp"
#include "checker/machine/fibers.hpp"
#include "checker/subject/symbols.hpp"

namespace adjusted {

/// Identifies an instruction together with the calls that led to it.
using SiteId = std::uint64_t;

/// A thread's number where the sequential thread counts too: 0 for that, else one more than the ThreadId.
using Region = std::size_t;

class Threads {
 public:
  using KeyDestructors = std::map<unsigned, std::function<void(Address)>>;

  /// Thread-local storage of every kind.
  struct Locals {
    /// The block of its `thread_local`s, once it has used one.
    Address block = 0;
    std::vector<std::function<void()>> destructors;
    std::map<unsigned, Address> specifics;
    unsigned keys_made = 0;
  };
  /// What outlives the set-up.
  struct Saved {
    Locals main;
    KeyDestructors key_destructors;
  };

  explicit Threads(std::size_t clients) : all_(clients + 1), clients_(static_cast<ThreadId>(clients)) {}

  /// A subject that starts threads is hosted: all that the sequential thread would do is done under the engine, by a
  /// main thread. The scenario's threads come after that one, and then the places for those that are spawned.
  void arrange(bool hosted, std::size_t spawned) {
    hosted_ = hosted;
    all_.resize(1 + (hosted ? 1 + spawned : 0) + clients_);
  }
  static constexpr Region kMain = 1;
  bool hosted() const { return hosted_; }
  /// As reports give it: 0 for the sequential or the main thread.
  std::size_t number_of(Region thread) const { return hosted_ && thread != 0 ? thread - 1 : thread; }

  /// The scenario's threads: how many, the region of each, and whether a thread is one.
  ThreadId clients() const { return clients_; }
  Region region_of_client(std::size_t client) const { return client + (hosted_ ? 2 : 1); }
  bool is_client(Region thread) const { return number_of(thread) - 1 < clients_; }

  /// All that an engine schedules.
  ThreadId count() const { return static_cast<ThreadId>(all_.size() - 1); }
  Region region() const { return fibers_.current(); }
  ThreadId current() const { return static_cast<ThreadId>(region() - 1); }
  /// Whether the current thread is the only one, so that it needs no engine.
  bool sequential() const { return region() == alone_; }
  void leave_main_alone(bool alone) { alone_ = alone ? kMain : 0; }
  Fibers& fibers() { return fibers_; }

  /// A function of the subject's that has been entered.
  struct Frame {
    /// Its return address, or 0 if that is outside the module; and an instruction near its start.
    CodeOffset call = 0;
    CodeOffset entry = 0;
    /// A hash of the stack up to here.
    SiteId site = 0;
    Address bottom = 0;
  };
  void enter_function(CodeOffset call, CodeOffset entry = 0, Address bottom = 0) {
    all_[region()].stack.push_back({call, entry, site_of(call), bottom});
  }
  std::span<const Frame> stack_of(Region thread) const { return all_[thread].stack; }
  void leave_function() {
    if (!all_[region()].stack.empty()) all_[region()].stack.pop_back();
  }
  SiteId site_of(CodeOffset code) const {
    const Stack& stack = all_[region()].stack;
    return mix(stack.empty() ? 0 : stack.back().site, code);
  }
  /// `code`, and then the calls that the thread is in.
  Frames frames(Region thread, CodeOffset code) const;

  Locals& locals() { return all_[region()].locals; }
  const Locals& locals_of(Region thread) const { return all_[thread].locals; }
  /// Destructors of pthread keys, which outlive the thread that made them.
  KeyDestructors& key_destructors() { return key_destructors_; }
  /// The next thing that the current thread must run as it ends; empty if there is none.
  std::function<void()> next_destructor();
  /// Also true of a place where no thread has been started.
  bool finished(Region thread) const { return all_[thread].finished; }
  void finish() { all_[region()].finished = true; }
  void start(Region thread) { all_[thread] = {}; }

  Saved save() const { return {all_[0].locals, key_destructors_}; }
  /// The other threads have yet to start.
  void restore(const Saved& saved);

 private:
  using Stack = std::vector<Frame>;
  struct State {
    Stack stack;
    Locals locals;
    bool finished = false;
  };

  Fibers fibers_;
  std::vector<State> all_;
  ThreadId clients_;
  bool hosted_ = false;
  Region alone_ = 0;
  KeyDestructors key_destructors_;
};

/// Where the return address of the last frame lies. That of a thread's first frame may be put too low, or not be found.
std::optional<Address> end_of_frame(const Module& module, std::span<const Threads::Frame> stack);

}  // namespace adjusted
