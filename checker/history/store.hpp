// Finds the histories in the folders that Jepsen and Maelstrom write.
#pragma once

#include <filesystem>
#include <vector>

namespace adjusted {

/// The history of the run in `folder`, or those of all the runs below it, in order. Empty if there is none.
std::vector<std::filesystem::path> histories_in(const std::filesystem::path& folder);

}  // namespace adjusted
