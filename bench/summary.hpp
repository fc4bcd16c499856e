#pragma once

#include "bench/harness.hpp"

namespace adjusted::bench {

/// The repetitions of each implementation, by workload and number of threads.
using Results = std::map<std::pair<std::string, unsigned>, std::map<std::string, std::vector<Measurement>>>;

/// Prints the ratios, and writes them and a plot for each workload to `folder`.
void summarise(const Results& results, const std::filesystem::path& folder, bool json);

}  // namespace adjusted::bench
