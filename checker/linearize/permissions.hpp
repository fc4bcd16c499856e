// Checks calls against a permission map.
#pragma once

#include <adjusted/specs/access.hpp>

#include <map>

#include "checker/core/budget.hpp"
#include "checker/history/history.hpp"

namespace adjusted {

/// Follows the calls that threads make, and says which one breaks a permission map.
class Permissions {
 public:
  struct Breach {
    std::string rule;
    /// The earlier call that this one clashes with, by the number that it was admitted under.
    std::optional<std::uint32_t> other;
  };

  Permissions(const AnySpec& spec, Access access) : spec_(&spec), access_(access) {}

  /// Records the call unless it breaks the map.
  std::optional<Breach> admit(std::uint32_t thread, const Invocation& call, std::uint32_t number = 0);

  /// Forgets the calls, and keeps what it has worked out about the spec.
  void restart();

 private:
  struct Use {
    std::uint32_t thread;
    std::uint32_t number;
  };
  std::optional<Breach> check_commuting(std::uint32_t thread, const Invocation& call);

  const AnySpec* spec_;
  Access access_;
  std::optional<Use> writer_;
  std::optional<Use> reader_;
  std::map<Value, Use> owners_;
  /// By key where the spec has keys. Each write is kept for up to two threads, since one of them differs from any
  /// third.
  std::map<Value, std::map<Invocation, std::vector<Use>>> writes_;
  std::map<std::pair<Invocation, Invocation>, bool> commutes_;
};

/// Whether two calls give the same results and the same state in either order, from every state that up to three calls
/// reach: these two, and the spec's writes over their arguments and the domains' values.
bool commute(const AnySpec& spec, const Invocation& a, const Invocation& b);

struct PermissionViolation {
  CallId call;
  std::string message;
};

std::optional<PermissionViolation> check_permissions(const AnySpec& spec, const History& history, Access access,
                                                     Budget& budget);

/// The states that at most `depth` of `calls` reach, each with a shortest way there. Stops at `limit` states.
struct Reached {
  std::shared_ptr<const AnyState> state;
  std::vector<Invocation> path;
};
std::vector<Reached> reachable_states(const AnySpec& spec, std::span<const Invocation> calls, std::size_t depth,
                                      std::size_t limit);

}  // namespace adjusted
