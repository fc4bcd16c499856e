// Searches a failing scenario again, with fewer executions allowed and with stronger orders.
#include "checker/verify/diagnosis.hpp"

namespace adjusted {
namespace {

// In the units of Machine::work.
constexpr double kPlainSearchWork = 2e6;
constexpr double kCureSearchWork = 8e6;
constexpr double kAllCuresWork = 80e6;

std::vector<MemoryOrder> stronger_orders(OpKind kind, MemoryOrder from) {
  using enum MemoryOrder;
  std::vector<MemoryOrder> orders = {acquire, release, acq_rel, seq_cst};
  std::erase_if(orders, [&](MemoryOrder to) {
    const bool fits = to == seq_cst || (kind == OpKind::load ? to == acquire : kind != OpKind::store || to == release);
    return !fits || to == from || (acquires(from) && !acquires(to)) || (releases(from) && !releases(to));
  });
  return orders;
}

class Diagnosis {
 public:
  Diagnosis(Finding& finding, const BatchContext& context, const Budget& budget, Symbols& symbols)
      : finding_(finding), context_(context), budget_(budget), symbols_(symbols) {}

  void run() {
    const bool is_plain = find_execution(true);
    if (is_plain && !is_race(finding_.violation)) return;
    find_cure();
    // The exact engine runs one thread for as long as it can, so that loads seem stale which only came early.
    if (!is_plain) find_execution(false);
  }

 private:
  /// The steps of one kind on one line.
  struct Line {
    Strengthening change;
    std::set<SiteId> sites = {};
  };

  SearchResult result_of(Search search, const std::vector<Line>& strengthened) {
    Settings settings = context_.settings;
    for (const Line& line : strengthened) {
      const MemoryOrder to = line.change.to;
      for (const SiteId site : line.sites) {
        settings.weakened.push_back({site, to, false});
        if (line.change.kind == OpKind::cas && acquires(to))
          settings.weakened.push_back({site, to == MemoryOrder::seq_cst ? to : MemoryOrder::acquire, true});
      }
    }
    search.order = finding_.violation.settings.order;
    const Stage stage{"", lots_of({finding_.scenario}, {{search}}, 0), 0, true};
    const BatchContext context{context_.target, context_.options, settings, context_.known};
    BatchOutput output = output_of(run_job(budget_, [&] { return run_batch(context, stage, {{0}, 0, std::nullopt}); }));
    spent_ += output.results.back().searched.work;
    return std::move(output.results.back().searched);
  }

  bool find_execution(bool plain) {
    constexpr unsigned most_preemptions = 3;
    Search search;
    search.exploration.strategy = Strategy::bounded;
    search.exploration.interleavings_only = plain;
    search.effort = context_.options.scaled(kPlainSearchWork);
    for (unsigned preemptions = 0; preemptions <= most_preemptions; ++preemptions) {
      search.exploration.preemptions = preemptions;
      SearchResult searched = result_of(search, {});
      if (searched.violation && searched.violation->verdict == finding_.violation.verdict &&
          !searched.violation->script.empty()) {
        finding_.violation = *std::move(searched.violation);
        if (plain) finding_.preemptions = preemptions;
        return true;
      }
      if (!searched.finished) break;
    }
    return false;
  }

  SearchResult exact_search(const std::vector<Line>& strengthened) {
    Search search;
    search.engine = EngineKind::rc11;
    search.collect_sites = true;
    search.effort = context_.options.scaled(kCureSearchWork);
    return result_of(search, strengthened);
  }

  bool holds_with(const std::vector<Line>& strengthened) {
    if (spent_ > context_.options.scaled(kAllCuresWork)) return false;
    const SearchResult searched = exact_search(strengthened);
    return searched.finished && !searched.violation;
  }

  /// Whether there were any.
  bool add_new_sites(const std::map<SiteId, Site>& sites, std::vector<Line>& lines) {
    bool added = false;
    for (const auto& [id, site] : sites) {
      const std::string place = site.order == MemoryOrder::seq_cst ? "" : symbols_.user_line(site.frames);
      if (place.empty()) continue;
      auto line = std::ranges::find_if(lines, [&, &site = site](const Line& known) {
        return known.change.place == place && known.change.kind == site.kind && known.change.from == site.order;
      });
      if (line == lines.end()) line = lines.insert(line, Line{{place, site.kind, site.order, MemoryOrder::seq_cst}});
      added |= line->sites.insert(id).second;
    }
    return added;
  }

  /// Makes every order seq_cst, and then takes back what it can. A search that fails stops early, and so meets only
  /// some of the sites.
  void find_cure() {
    std::vector<Line> lines;
    for (SearchResult searched = exact_search(lines); searched.violation || !searched.finished;
         searched = exact_search(lines)) {
      if (!searched.violation || !add_new_sites(searched.observations.sites, lines)) return;
    }
    for (std::size_t i = lines.size(); i-- > 0;) {
      std::vector<Line> fewer = lines;
      fewer.erase(fewer.begin() + static_cast<Int>(i));
      if (!fewer.empty() && holds_with(fewer)) lines = std::move(fewer);
    }
    for (Line& line : lines) {
      for (const MemoryOrder order : stronger_orders(line.change.kind, line.change.from)) {
        line.change.to = order;
        if (order == MemoryOrder::seq_cst || holds_with(lines)) break;
      }
      finding_.cure.push_back(line.change);
    }
    std::ranges::sort(finding_.cure, {},
                      [](const Strengthening& change) { return std::pair(change.place.size(), change.place); });
  }

  Finding& finding_;
  const BatchContext& context_;
  const Budget& budget_;
  Symbols& symbols_;
  std::uint64_t spent_ = 0;
};

}  // namespace

void diagnose(Finding& finding, const BatchContext& context, const Budget& budget, Symbols& symbols) {
  Diagnosis(finding, context, budget, symbols).run();
}

}  // namespace adjusted
