// Small scenarios of a given shape, and the rules that every generated scenario obeys.
#pragma once

#include "checker/linearize/permissions.hpp"
#include "checker/scenario/items.hpp"
#include "checker/scenario/scenario.hpp"
#include "checker/subject/module.hpp"

namespace rc {
class Random;
}

namespace adjusted {

/// How many calls each thread makes, and the most that are made before the threads start.
struct Shape {
  std::vector<std::size_t> threads;
  std::size_t before = 0;
  /// Whether a thread's calls are mostly of one operation, so that a long thread gets somewhere.
  bool single_minded = false;
};

/// Makes scenarios that obey a permission map. Each ends with `after` calls that read the whole state.
class Generator {
 public:
  /// Only the operations in `callable` are used.
  Generator(const AnySpec& spec, const Access& access, Operations callable);
  Generator(const Target& target, Operations callable);
  explicit Generator(const Target& target);

  struct Batch {
    std::vector<Scenario> scenarios;
    /// Whether these are all the scenarios of the shape, up to the order of threads.
    bool complete = false;
  };
  /// All of them if there are at most `limit`, else about that many from rapidcheck; in an order that the seed decides.
  Batch of_shape(const Shape& shape, std::size_t limit, std::uint64_t seed);

  /// For real threads: `calls` in all, over more keys, and with no value added twice.
  Scenario long_run(std::size_t threads, std::size_t calls, std::uint64_t seed);

  /// Why the scenario's threads break the map, if they do. The sequential calls are exempt.
  std::optional<std::string> breach(const Scenario& scenario);
  /// Whether it is legal, and keeps within the subject's `most_items`.
  bool fits(const Scenario& scenario) const;
  /// How many threads the map lets make calls at once, up to kMaxThreads.
  std::size_t most_threads();

  const AnySpec& spec() const { return spec_; }
  const Operations& callable() const { return callable_; }
  const Effects& effects() const;
  std::optional<std::size_t> most_items() const { return most_items_; }
  bool has_own_rule() const { return access_.rule != nullptr; }

 private:
  using Picks = std::vector<std::size_t>;

  std::optional<Scenario> assemble(const Shape& shape, const Picks& before, const Picks& picks, const Calls& menu);
  Picks draw_calls(const Shape& shape, const Calls& menu, rc::Random& random);
  void observe(Scenario& scenario) const;
  Calls menu(int keys, bool writes_only) const;
  Batch enumerate(const Shape& shape, std::size_t limit);

  const AnySpec& spec_;
  Access access_;
  Operations callable_;
  std::optional<std::size_t> most_items_;
  std::vector<bool> may_fail_;
  /// Worked out when first needed, since that runs the spec.
  mutable std::optional<Effects> effects_;
  Permissions permissions_;
};

/// Gives the calls' fresh values consecutive numbers from `next`.
void number_fresh_values(const AnySpec& spec, Calls& calls, Int& next);

/// Whether the arguments fit the types of the operation's parameters.
bool accepts(const Operation& operation, std::span<const Value> args);

/// The operations that a subject binds.
Operations bound_operations(const Target& target);

}  // namespace adjusted
