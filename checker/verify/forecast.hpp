// Says how far a search has come, and how long the rest will take.
#pragma once

#include <chrono>
#include <string>

#include "checker/engines/gauge.hpp"

namespace adjusted {

class Forecast {
 public:
  Gauge* gauge() const { return gauge_.get(); }
  void begin_stage(std::string label);

  /// For a line of progress; empty until there is an estimate.
  std::string so_far() const;
  /// For a search that has run out of time: how far it came, and what would finish it.
  std::string advice() const;

 private:
  using Clock = std::chrono::steady_clock;
  /// 0 if it is not known.
  double share() const;
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

  std::shared_ptr<Gauge> gauge_ = make_shared_gauge();
  std::string stage_;
  Clock::time_point began_ = Clock::now();
};

}  // namespace adjusted
