// Turns a gauge into rough words.
#include "checker/verify/forecast.hpp"

#include <fmt/core.h>

#include <cmath>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Up, to two digits.
std::uint64_t roughly(double number) {
  const double unit = std::pow(10, std::max(std::floor(std::log10(std::max(number, 1.0))) - 1, 0.0));
  return static_cast<std::uint64_t>(std::min(std::ceil(number / unit) * unit, 1e18));
}

std::string percent(double share) { return share < 0.01 ? "under 1%" : fmt::format("roughly {:.0f}%", 100 * share); }

}  // namespace

void Forecast::begin_stage(std::string label) {
  stage_ = std::move(label);
  began_ = Clock::now();
  if (gauge_) gauge_->reset();
}

double Forecast::share() const {
  constexpr double while_it_runs = 0.9;
  if (!gauge_ || gauge_->estimate == 0) return 0;
  return std::min(static_cast<double>(gauge_->runs) / static_cast<double>(gauge_->estimate), while_it_runs);
}

std::string Forecast::so_far() const {
  const double done = share();
  if (done == 0) return "";
  return fmt::format("{} of about {} runs, with about {} s to go", percent(done),
                     grouped(roughly(static_cast<double>(gauge_->runs) / done)),
                     grouped(roughly(seconds() / done - seconds())));
}

std::string Forecast::advice() const {
  const double done = share();
  if (done == 0 && stage_.empty()) return "";
  if (done == 0) return fmt::format(", in the stage \"{}\"; raise the limit, lower --effort, or use --shard", stage_);
  // The estimate is more often too low than too high.
  constexpr double margin = 2;
  return fmt::format(", at {} of about {} runs; --timeout {}, or {} with this limit, should finish it", percent(done),
                     grouped(roughly(static_cast<double>(gauge_->runs) / done)), roughly(margin * seconds() / done),
                     counted(roughly(margin / done), "shard"));
}

}  // namespace adjusted
