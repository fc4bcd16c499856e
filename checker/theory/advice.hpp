// Advises which adjusted object could serve a recorded use.
#pragma once

#include <set>

#include "checker/theory/adjustment.hpp"

namespace adjusted::theory {

struct OperationUse {
  std::uint64_t calls = 0;
  std::uint64_t results_used = 0;
  std::set<std::uint32_t> threads;
};

struct Candidate {
  Object object;
  std::string_view type;
  std::string_view header;
  /// The call that rules it out; empty if it fits.
  std::string obstacle;
  std::uint32_t line = 0;
};

struct Advice {
  std::vector<OperationUse> operations;
  std::set<std::uint32_t> writers;
  std::set<std::uint32_t> readers;
  /// Why not; empty if they do.
  std::string writes_do_not_commute;
  std::string keys_have_no_owners;
  /// The library's objects of this kind from the most adjusted on, up to the first that fits, if any does.
  std::vector<Candidate> candidates;
};

/// `witness` is a linearization of the history, whose calls' `result_used` say what the program looked at.
Advice advise(const AnySpec& spec, const History& history, std::span<const CallId> witness, Budget& budget);

}  // namespace adjusted::theory
