// A supply of scenarios, which makes each as it is asked for.
#pragma once

#include "checker/scenario/scenario.hpp"

namespace adjusted {

class Agenda {
 public:
  virtual ~Agenda() = default;

  /// Nothing when there are no more.
  virtual std::optional<Scenario> next() = 0;
  /// Searching the last one ran code that had not run before.
  virtual void reward() {}
};

class ListedAgenda final : public Agenda {
 public:
  explicit ListedAgenda(std::vector<Scenario> scenarios) : scenarios_(std::move(scenarios)) {}

  std::optional<Scenario> next() override {
    return next_ < scenarios_.size() ? std::optional(std::move(scenarios_[next_++])) : std::nullopt;
  }

 private:
  std::vector<Scenario> scenarios_;
  std::size_t next_ = 0;
};

}  // namespace adjusted
