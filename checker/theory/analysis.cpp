// Builds the graph of each bag from each state, and keeps a witness against each claim that fails.
#include "checker/theory/analysis.hpp"

namespace adjusted::theory {
namespace {

void require(Claim& claim, bool holds, const Witness& here) {
  if (!holds && claim.holds()) claim.refuted_by = here;
}

void add_to(Level& level, const Graph& graph, const Witness& here) {
  level.edges += graph.edges();
  level.pairs += graph.pairs();
  if (graph.classes() <= level.classes) return;
  level.classes = graph.classes();
  level.most_classes = here;
}

/// A call left-moves if it strongly labels the swap with the call before it, and right-moves if that call does.
void judge_movers(const Graph& graph, const Witness& here, Analysis& analysis) {
  for (std::size_t x = 0; x < graph.nodes().size(); ++x) {
    for (std::size_t i = 1; i < here.bag.size(); ++i) {
      Permutation swapped = graph.nodes()[x];
      std::swap(swapped[i - 1], swapped[i]);
      const std::size_t y = graph.node_of(swapped);
      const Labels strong = graph.strong(x, y) ? graph.labels(x, y) : 0;
      OperationAnalysis& mover = analysis.operations[here.bag[swapped[i - 1]].op];
      require(mover.left_mover, (strong >> swapped[i - 1] & 1) != 0, here);
      require(mover.right_mover, (strong >> swapped[i] & 1) != 0, here);
    }
  }
}

void judge_operations(const Graph& graph, const Witness& here, Analysis& analysis) {
  const auto everyone = static_cast<Labels>((1U << here.bag.size()) - 1);
  require(analysis.conflict_free_one_shot, graph.labeling() == everyone, here);
  require(analysis.conflict_free_long_lived, here.bag.size() != 2 || graph.strongly_labeling() == everyone, here);
  for (std::size_t i = 0; i < here.bag.size(); ++i) {
    OperationAnalysis& operation = analysis.operations[here.bag[i].op];
    require(operation.labeling, (graph.labeling() >> i & 1) != 0, here);
    require(operation.strongly_labeling, (graph.strongly_labeling() >> i & 1) != 0, here);
    const bool alone = std::ranges::count(here.bag, here.bag[i].op, &Invocation::op) == std::ssize(here.bag);
    require(operation.no_consensus_power, !alone || graph.classes() == 1, here);
  }
  judge_movers(graph, here, analysis);
}

/// From the definition, with no graph, so that it can be held against the consensus number.
bool overwrite_or_weakly_commute(const AnySpec& spec, const AnyState& state, const Invocation& c, const Invocation& d) {
  const auto after = [&](const AnyState& from, const Invocation& call) {
    std::unique_ptr<AnyState> next = from.clone();
    Value response = apply(spec, *next, call);
    return std::pair(std::move(next), std::move(response));
  };
  const auto [s_c, c_first] = after(state, c);
  const auto [s_d, d_first] = after(state, d);
  const auto [s_dc, c_second] = after(*s_d, c);
  const auto [s_cd, d_second] = after(*s_c, d);
  const bool commute = s_cd->equals(*s_dc);
  return (c_first == c_second && (commute || s_c->equals(*s_dc))) ||
         (d_first == d_second && (commute || s_d->equals(*s_cd)));
}

}  // namespace

Analysis analyze(const AnySpec& spec, const Access& map, Bounds bounds, Budget& budget) {
  const Bag calls = all_calls(spec);
  const std::vector<Reached> states = reachable_states(spec, calls, bounds.depth, Bounds::kMostStates);
  Analysis analysis;
  analysis.states = states.size();
  analysis.all_states = reachable_states(spec, calls, bounds.depth + 1, states.size() + 1).size() == states.size();
  analysis.operations.resize(spec.operations.size());
  for (std::size_t size = 2; size <= bounds.bag_size; ++size) {
    Level& of_type = analysis.of_type.emplace_back(Level{size, 0, {}});
    Level& of_object = analysis.of_object.emplace_back(of_type);
    const std::vector<Bag> allowed = bags_of(spec, calls, size, map);
    const std::vector<Bag> bags = bags_of(spec, calls, size, access::all);
    for (const Reached& from : states) {
      auto next_allowed = allowed.begin();
      for (const Bag& bag : bags) {
        const Graph graph(spec, *from.state, bag, budget);
        const Witness here{from.path, bag};
        add_to(of_type, graph, here);
        if (size == 2)
          require(analysis.permissive, overwrite_or_weakly_commute(spec, *from.state, bag[0], bag[1]), here);
        if (next_allowed == allowed.end() || *next_allowed != bag) continue;
        ++next_allowed;
        add_to(of_object, graph, here);
        judge_operations(graph, here, analysis);
      }
    }
    if (of_type.classes > 1) analysis.consensus_number = size;
  }
  return analysis;
}

}  // namespace adjusted::theory
