// The zones of Gibbons and Korach ("Testing Shared Memories", 1997). A write and its reads form a cluster, which must
// hold the register from its first response to its last invocation or, if those are the other way round, for a moment
// between them.
//
// No value is written twice, so each read names its write, and in a witness no other write comes among a cluster's
// calls. Two clusters that must hold the register at once, or one whose every possible moment lies within another's
// hold, thus refute the history. Otherwise the clusters in the order of their positions are a witness. A pending write
// that nothing read is left out, since it could only hide another.
#include "checker/linearize/monitors/monitors.hpp"

namespace adjusted {
namespace {

struct Cluster {
  CallId write = kNever;
  /// Times here are one more than the history's, so that 0 is before every call.
  Time first_end = 0;
  Time last_start = 0;
  CallId last_to_start = 0;
  Time position = 0;
  std::uint32_t calls = 0;

  bool forward() const { return first_end <= last_start; }
};

/// Gives each cluster a position, or names one that has none.
std::optional<CallId> position(std::vector<Cluster>& clusters) {
  std::vector<const Cluster*> held;
  for (const Cluster& cluster : clusters) {
    if (cluster.forward()) held.push_back(&cluster);
  }
  std::ranges::sort(held, {}, &Cluster::first_end);
  for (std::size_t i = 1; i < held.size(); ++i) {
    if (held[i]->first_end < held[i - 1]->last_start) return held[i - 1]->last_to_start;
  }
  for (Cluster& cluster : clusters) {
    cluster.position = cluster.first_end;
    if (cluster.forward()) continue;
    const Cluster& before = **std::prev(std::ranges::upper_bound(held, cluster.last_start, {}, &Cluster::first_end));
    cluster.position = std::max(cluster.last_start, before.last_start);
    if (cluster.position > cluster.first_end) return before.last_to_start;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Outcome> monitor_register(const AnySpec& spec, const History& history, ValueId initial) {
  const auto writes = [&](const Call& call) { return !spec.operations[call.op].read_only; };
  const auto end_of = [](const Call& call) { return call.pending() ? kNever : call.end + 1; };
  std::vector<Cluster> clusters(1);
  absl::flat_hash_map<ValueId, std::uint32_t> cluster_of = {{initial, 0}};
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (!writes(call) && !call.has_result && !call.pending()) return std::nullopt;
    if (!writes(call)) continue;
    if (spec.operations[call.op].returns || call.args[0] == ValueId::nil) return std::nullopt;
    if (!cluster_of.emplace(call.args[0], clusters.size()).second) return std::nullopt;
    clusters.push_back({id, end_of(call), call.start + 1, id, 0, 1});
  }
  const auto is_read = [&](const Call& call) { return !writes(call) && !call.pending(); };
  for (CallId id = 0; id < history.calls.size(); ++id) {
    const Call& call = history.calls[id];
    if (!is_read(call)) continue;
    const auto found = cluster_of.find(call.result);
    if (found == cluster_of.end()) return Outcome{false, {}, id};
    Cluster& cluster = clusters[found->second];
    if (cluster.write != kNever && call.end < history.calls[cluster.write].start) return Outcome{false, {}, id};
    cluster.first_end = std::min(cluster.first_end, end_of(call));
    if (call.start >= cluster.last_start)
      std::tie(cluster.last_start, cluster.last_to_start) = std::pair(call.start + 1, id);
    ++cluster.calls;
  }
  if (const std::optional<CallId> stuck = position(clusters)) return Outcome{false, {}, *stuck};

  std::vector<Cluster*> in_order;
  for (Cluster& cluster : clusters) {
    if (cluster.first_end != kNever) in_order.push_back(&cluster);
  }
  std::ranges::stable_sort(in_order, {}, &Cluster::position);
  Outcome witness{true, {}};
  for (Cluster* cluster : in_order) {
    cluster->position = static_cast<Time>(witness.order.size());
    witness.order.resize(witness.order.size() + cluster->calls);
    if (cluster->write != kNever) witness.order[cluster->position++] = cluster->write;
  }
  for (CallId id = 0; id < history.calls.size(); ++id) {
    if (is_read(history.calls[id])) witness.order[clusters[cluster_of[history.calls[id].result]].position++] = id;
  }
  return witness;
}

}  // namespace adjusted
