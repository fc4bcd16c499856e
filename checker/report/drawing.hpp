// Pictures of the theory's graphs.
#pragma once

#include "checker/theory/adjustment.hpp"

namespace adjusted {

/// Calls are named a, b, c … by their positions in the bag: "bac" for a permutation, "ab" for labels.
std::string letters_of(const theory::Permutation& permutation);
std::string letters_of(theory::Labels labels);

std::string dot_of(const AnySpec& spec, const theory::Bag& bag, const theory::Graph& graph);
std::string dot_of(std::span<const theory::Object> objects, std::span<const theory::Arrow> arrows);

/// Through Graphviz. Throws InputError if that is not installed.
std::string svg_of(const std::string& dot, const Budget& budget);

}  // namespace adjusted
