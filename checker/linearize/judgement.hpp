// The verdict on one history, with its witness or its explanation.
#pragma once

#include <adjusted/specs/access.hpp>

#include "checker/linearize/explain.hpp"

namespace adjusted {

/// All that there is to say about one history.
struct Judgement {
  Verdict verdict = Verdict::ok;
  /// One line on why it is not `ok`.
  std::string message;
  Method method = Method::automatic;
  std::vector<CallId> witness;
  std::optional<Explanation> explanation;
  /// The call to look at.
  std::optional<CallId> culprit;
};

struct JudgeOptions {
  std::optional<Access> access;
  Method method = Method::automatic;
  unsigned jobs = 1;
};

/// Checks the permission map, then linearizability. Running out of budget is the verdict `undecided`.
Judgement judge(const AnySpec& spec, const History& history, const JudgeOptions& options, Budget budget);

/// The legal prefix, the call that cannot follow it and what the spec returns there, and the core; as indented lines.
std::string show(const AnySpec& spec, const History& history, const Explanation& explanation);

/// A witness, call by call, and the pending calls that it leaves out.
std::string show_witness(const AnySpec& spec, const History& history, std::span<const CallId> witness);

}  // namespace adjusted
