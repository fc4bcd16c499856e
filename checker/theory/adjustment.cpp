// Compares two objects call by call and state by state, and derives the paper's Figure 3.
#include "checker/theory/adjustment.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"
#include "checker/scenario/scenario.hpp"

namespace adjusted::theory {
namespace {

/// One state, as each of the two specs holds it.
struct Common {
  std::unique_ptr<AnyState> adjusted;
  std::unique_ptr<AnyState> original;
  Bag path;
};

/// How an operation differs from the original, over all states.
struct Difference {
  bool acts = false;
  bool fails_silently = false;
  bool drops_result = false;
};

class Comparison {
 public:
  Comparison(const Object& adjusted, const Object& original, Bounds bounds, Budget& budget)
      : mine_(adjusted),
        theirs_(original),
        bounds_(bounds),
        budget_(budget),
        calls_(all_calls(adjusted.spec)),
        differences_(adjusted.spec.operations.size()) {}

  Adjustment run() && {
    reachable_states(mine_.spec, {}, 0, 1);
    reachable_states(theirs_.spec, {}, 0, 1);
    for (const Operation& operation : mine_.spec.operations) {
      const std::optional<std::uint16_t> op = theirs_.spec.find(operation.name);
      if (!op || theirs_.spec.operations[*op].parameters.size() != operation.parameters.size()) {
        return {fmt::format("{} has no operation {}", theirs_.spec.name, operation.name), "", {}, {}};
      }
    }
    compare_specs();
    if (result_.holds()) compare_maps();
    if (!result_.holds()) return {result_.obstacle, "", {}, {}};
    std::erase_if(result_.steps = "dprcm", [&](char step) {
      return std::ranges::none_of(result_.details, [&](const std::string& line) { return line[0] == step; });
    });
    find_lost_edge();
    return std::move(result_);
  }

 private:
  Invocation theirs(Invocation call) const {
    call.op = theirs_.spec.find(mine_.spec.operations[call.op].name).value_or(0);
    return call;
  }

  void compare_call(std::size_t from, const Invocation& call) {
    const Common& state = states_[from];
    Common next{state.adjusted->clone(), state.original->clone(), state.path};
    const Value mine = apply(mine_.spec, *next.adjusted, call);
    const Value original = apply(theirs_.spec, *next.original, theirs(call));
    const bool changes = !next.adjusted->equals(*state.adjusted);
    const bool original_changes = !next.original->equals(*state.original);
    Difference& difference = differences_[call.op];
    difference.acts |= changes || !mine.is_nil();
    if (!changes && mine.is_nil() && original_changes) {
      difference.fails_silently = true;
      return;
    }
    const bool comparable = next.adjusted->value() && next.original->value();
    if (changes != original_changes || (comparable && next.adjusted->value() != next.original->value()) ||
        (mine != original && !mine.is_nil())) {
      result_.obstacle = fmt::format("{}{} returns {} and leaves {} in {}, but returns {} and leaves {} in {}",
                                     state.path.empty() ? "" : "after " + show(mine_.spec, state.path) + ", ",
                                     show(mine_.spec, call), show(mine), show(*next.adjusted), mine_.spec.name,
                                     show(original), show(*next.original), theirs_.spec.name);
    }
    difference.drops_result |= mine != original;
    next.path.push_back(call);
    const auto same = [&](const Common& known) {
      return known.adjusted->equals(*next.adjusted) && known.original->equals(*next.original);
    };
    if (next.path.size() <= bounds_.depth && states_.size() < Bounds::kMostStates &&
        std::ranges::none_of(states_, same))
      states_.push_back(std::move(next));
  }

  void compare_specs() {
    states_.push_back({mine_.spec.initial->clone(), theirs_.spec.initial->clone(), {}});
    for (std::size_t from = 0; from < states_.size(); ++from) {
      for (const Invocation& call : calls_) {
        if (result_.holds()) compare_call(from, call);
      }
    }
    for (const Operation& operation : theirs_.spec.operations) {
      const std::optional<std::uint16_t> op = mine_.spec.find(operation.name);
      const Difference difference = op ? differences_[*op] : Difference{false, true, false};
      if (!difference.acts && (difference.fails_silently || difference.drops_result))
        result_.details.push_back("d: " + operation.name + " is deleted");
      if (difference.acts && difference.fails_silently)
        result_.details.push_back("p: " + operation.name + " has a stronger precondition");
      if (difference.acts && difference.drops_result)
        result_.details.push_back("r: " + operation.name + " returns nothing");
    }
  }

  void compare_maps() {
    using Writers = Access::Writers;
    const auto freedom = [](Writers writers) {
      return writers == Writers::single ? 0 : writers == Writers::commuting ? 1 : 2;
    };
    const Access& mine = mine_.map;
    const Access& original = theirs_.map;
    if (freedom(mine.writers) > freedom(original.writers) || mine.readers < original.readers) {
      result_.obstacle = fmt::format("the map {} allows what {} does not", mine.name, original.name);
    }
    const bool one_writer = mine.writers == Writers::single && original.writers != Writers::single;
    if (one_writer) result_.details.emplace_back("m: one thread writes");
    if (mine.readers != original.readers) result_.details.emplace_back("m: one thread reads");
    if (mine.writers != Writers::commuting || original.writers != Writers::multiple) return;
    const bool restricts = bags_of(mine_.spec, calls_, 2, access::cwmr) != bags_of(mine_.spec, calls_, 2, access::all);
    if (restricts || mine.readers == original.readers)
      result_.details.emplace_back(restricts ? "c: writes must commute"
                                             : "c: writes must commute, which they all do already");
  }

  void find_lost_edge() {
    for (std::size_t size = 2; size <= std::min<std::size_t>(bounds_.bag_size, 3); ++size) {
      const std::vector<Bag> bags = bags_of(mine_.spec, calls_, size, mine_.map);
      for (const Common& state : states_) {
        for (const Bag& bag : bags) {
          Bag translated;
          for (const Invocation& call : bag) translated.push_back(theirs(call));
          const Graph adjusted(mine_.spec, *state.adjusted, bag, budget_);
          Graph(theirs_.spec, *state.original, translated, budget_).for_each_edge([&](std::size_t x, std::size_t y) {
            if (adjusted.labels(x, y) == 0) result_.lost_edge = Witness{state.path, bag};
          });
          if (result_.lost_edge) return;
        }
      }
    }
  }

  const Object& mine_;
  const Object& theirs_;
  Bounds bounds_;
  Budget& budget_;
  Bag calls_;
  std::deque<Common> states_;
  std::vector<Difference> differences_;
  Adjustment result_;
};

}  // namespace

std::string name_of(const Object& object) {
  std::string map(object.map.name);
  std::ranges::transform(map, map.begin(), [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
  return fmt::format("({}, {})", object.spec.name, map);
}

Adjustment adjustment(const Object& adjusted, const Object& original, Bounds bounds, Budget& budget) {
  return Comparison(adjusted, original, bounds, budget).run();
}

std::vector<Object> figure_3_objects() {
  using namespace access;
  std::vector<Object> objects;
  for (const auto& [spec, map] : {std::pair{"R1", all},
                                  {"R2", all},
                                  {"R1", swmr},
                                  {"R2", swmr},
                                  {"S1", all},
                                  {"S2", all},
                                  {"S3", all},
                                  {"S3", cwmr},
                                  {"S3", cwsr},
                                  {"C1", all},
                                  {"C2", all},
                                  {"C3", all},
                                  {"C3", cwsr}}) {
    objects.push_back({find_spec(spec), map});
  }
  return objects;
}

std::vector<Arrow> direct_adjustments(std::span<const Object> objects, Bounds bounds, Budget& budget) {
  std::map<std::pair<std::size_t, std::size_t>, Adjustment> all;
  for (std::size_t from = 0; from < objects.size(); ++from) {
    for (std::size_t to = 0; to < objects.size(); ++to) {
      if (Adjustment how = adjustment(objects[to], objects[from], bounds, budget); from != to && how.holds())
        all.emplace(std::pair(from, to), std::move(how));
    }
  }
  std::vector<Arrow> arrows;
  for (const auto& [ends, how] : all) {
    bool direct = true;
    for (std::size_t via = 0; via < objects.size(); ++via)
      direct &= !all.contains({ends.first, via}) || !all.contains({via, ends.second});
    if (direct) arrows.push_back({ends.first, ends.second, how});
  }
  return arrows;
}

}  // namespace adjusted::theory
