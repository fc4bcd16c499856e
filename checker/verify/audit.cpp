// Lists the orders that are one step weaker.
#include "checker/verify/audit.hpp"

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

std::vector<MemoryOrder> one_step_weaker(OpKind kind, MemoryOrder order) {
  using enum MemoryOrder;
  if (order == relaxed) return {};
  if (order == seq_cst) return {kind == OpKind::load ? acquire : kind == OpKind::store ? release : acq_rel};
  return order == acq_rel ? std::vector{acquire, release} : std::vector{relaxed};
}

}  // namespace

std::vector<Mutation> mutations_of(const std::map<SiteId, Site>& sites, Symbols& symbols) {
  std::map<std::tuple<std::string, Int, OpKind, bool, MemoryOrder, MemoryOrder>, Mutation> by_line;
  for (const auto& [id, site] : sites) {
    const std::string place = symbols.user_line(site.frames);
    const std::size_t colon = place.rfind(':');
    for (const bool on_failure : {false, true}) {
      if (place.empty() || (on_failure && site.kind != OpKind::cas)) continue;
      const MemoryOrder from = on_failure ? site.failure_order : site.order;
      for (const MemoryOrder to : one_step_weaker(on_failure ? OpKind::load : site.kind, from)) {
        const std::tuple key(place.substr(0, colon), parse_integer(place.substr(colon + 1)).value_or(0), site.kind,
                             on_failure, from, to);
        by_line.try_emplace(key, Mutation{place, site.kind, on_failure, from, to, {}})
            .first->second.weakenings.push_back({id, to, on_failure});
      }
    }
  }
  std::vector<Mutation> mutations;
  mutations.reserve(by_line.size());
  for (auto& [key, mutation] : by_line) mutations.push_back(std::move(mutation));
  return mutations;
}

}  // namespace adjusted
