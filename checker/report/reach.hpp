// Which lines of the user's code ran and which did not: as text, as JSON, and as an lcov file.
#pragma once

#include "checker/subject/reach.hpp"
#include "checker/verify/json.hpp"

namespace adjusted {

/// The lines of one subject or of several. A line is reached if any of them reached it.
class Reach {
 public:
  Reach() = default;
  explicit Reach(std::span<const LineReach> lines) { add(lines); }
  void add(std::span<const LineReach> lines);

  std::size_t lines() const { return lines_.size(); }
  std::size_t reached() const;

  /// "file:line" of each that was not reached.
  std::vector<std::string> unreached() const;
  /// The same, with a row for each function.
  std::string table_of_unreached(bool whole) const;
  /// A record for each file, in lcov's tracefile format. A count is 1 or 0.
  std::string lcov() const;

 private:
  std::map<std::pair<std::string, int>, LineReach> lines_;
};

/// "97% of 120 lines reached". It rounds down, so that only all of them make 100%.
std::string share_reached(std::size_t reached, std::size_t lines);

/// Why an `ok` is not enough, if less than `percent` of the lines were reached.
std::optional<std::string> shortfall(std::size_t reached, std::size_t lines, double percent);

}  // namespace adjusted
