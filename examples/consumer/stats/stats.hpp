// A running total.
#pragma once

#include <mutex>

class Stats {
 public:
  long record();

 private:
  std::mutex mutex_;
  long total_ = 0;
};
