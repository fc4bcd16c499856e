// How a hook reaches the parts of the machine that it needs, and tells the subject's code from the harness's.
#pragma once

#include <concepts>
#include <utility>

#include "checker/core/address.hpp"

namespace adjusted {

/// Each part of the machine that has begun an execution. A hook includes the headers of those that it uses.
template <std::destructible Part>
inline Part* running = nullptr;

/// False in the harness, and so in a spec or a static initialiser.
inline bool subject_is_running = false;

/// A call of a library's function whose accesses are being trapped: see Foreign. `stack` is 0 if there is none.
struct WatchedCall {
  Address stack = 0;
  Address code = 0;
};
inline WatchedCall watched_call;
/// The harness, and other threads, run with memory unprotected.
WatchedCall pause_watching();
void resume_watching(WatchedCall call);

/// Marks the harness's own code for as long as it lives, so that its allocations and accesses are not the subject's.
class InHarness {
 public:
  InHarness() : from_subject_(subject_is_running) {
    // A spec may run on several real threads, which must not write.
    if (!from_subject_) return;
    subject_is_running = false;
    if (watched_call.stack != 0) [[unlikely]]
      paused_ = pause_watching();
  }
  InHarness(const InHarness&) = delete;
  InHarness& operator=(const InHarness&) = delete;
  ~InHarness() {
    if (paused_.stack != 0) [[unlikely]]
      resume_watching(paused_);
    if (from_subject_) subject_is_running = true;
  }

  /// Whether a subject was running.
  explicit operator bool() const { return from_subject_; }

 private:
  bool from_subject_;
  WatchedCall paused_;
};

/// Runs code of the subject's from within the harness.
template <std::invocable Code>
void run_subject(const Code& code) {
  struct Leave {
    ~Leave() { subject_is_running = false; }
  };
  subject_is_running = true;
  const Leave leave;
  code();
}

}  // namespace adjusted
