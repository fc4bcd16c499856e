// The weakenings that `audit` tries.
#pragma once

#include "checker/verify/verify.hpp"

namespace adjusted {

/// One way to make one line of source one step weaker, wherever it is called from.
struct Mutation {
  std::string place;
  OpKind kind = OpKind::load;
  bool on_failure = false;
  MemoryOrder from = MemoryOrder::seq_cst;
  MemoryOrder to = MemoryOrder::relaxed;
  std::vector<Weakening> weakenings;
};

/// The mutations of the sites that a verification reached, by file and line.
std::vector<Mutation> mutations_of(const std::map<SiteId, Site>& sites, Symbols& symbols);

}  // namespace adjusted
