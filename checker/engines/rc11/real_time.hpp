// The real-time screen, which spares most scenarios a second exploration.
#pragma once

#include <absl/container/flat_hash_set.h>

#include "checker/engines/rc11/explorer.hpp"
#include "checker/engines/rc11/sc_order.hpp"
#include "checker/machine/machine.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

/// Covers the real-time order without exploring it.
///
/// That order only adds synchronisation, so each of its executions is one of those under happens-before together with
/// an interval order on the calls. The screen works out which calls of an execution cannot have returned before which
/// others began, and judges the strongest interval orders that remain. It may suspect an order that RC11 forbids, and
/// never misses one that it allows.
class RealTimeScreen {
 public:
  /// For the execution that the machine has just finished.
  bool suspects(const Graph& graph, Machine& machine);

 private:
  using Set = std::uint64_t;

  void find_what_must_have_begun(const Graph& graph, std::span<const CallSpan> spans);
  bool fails_some_order(Machine& machine, Set begun, Set returned);

  std::size_t choices_left_ = 0;
  ScOrder sc_order_;
  std::vector<Clock> reach_;
  /// For each call, those that must begin before it can return.
  std::vector<Set> needs_;
  /// For each call, those that happen before it.
  std::vector<Set> happened_;
  std::vector<CallRecord> records_;
  absl::flat_hash_set<std::string> cleared_;
};

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
