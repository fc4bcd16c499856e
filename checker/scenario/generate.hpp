#pragma once

#include "checker/engines/scenario.hpp"
#include "checker/linearize/permissions.hpp"

namespace adjusted {

/// How many calls each thread makes, and the most that are made before the threads start.
struct Shape {
  std::vector<std::size_t> threads;
  std::size_t before = 0;
};

/// Makes scenarios that obey a permission map. Each ends with `after` calls that read the whole state.
class Generator {
 public:
  /// Only the operations in `callable` are used.
  Generator(const AnySpec& spec, Access access, std::vector<std::uint16_t> callable);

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

 private:
  using Picks = std::vector<std::size_t>;

  std::optional<Scenario> assemble(const Shape& shape, const Picks& before, const Picks& picks, const Calls& menu);
  void number_fresh_values(Scenario& scenario) const;
  void observe(Scenario& scenario) const;
  Calls menu(int keys, bool writes_only) const;
  Batch enumerate(const Shape& shape, std::size_t limit);

  const AnySpec& spec_;
  Access access_;
  std::vector<std::uint16_t> callable_;
  Permissions permissions_;
};

/// A local minimum, by rapidcheck's shrinking, of the scenarios for which `fails` holds: fewest threads, then calls.
Scenario shrink(const AnySpec& spec, const Scenario& scenario, const std::function<bool(const Scenario&)>& fails);

}  // namespace adjusted
