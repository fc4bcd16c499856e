// Merges the sequences' features, and ranks the calls that have them.
#include "checker/verify/landmarks.hpp"

namespace adjusted {
namespace {

/// The atomic steps that a thread may be expected to take, which leaves an engine room for retries.
constexpr std::uint64_t kMostStepsPlanned = 9'000;
/// Small scenarios reach what lies this few calls from the start.
constexpr std::size_t kShallowCalls = 3;

struct Sighting {
  std::size_t sequence = 0;
  const Feature* feature = nullptr;
  /// In all the sequences.
  std::uint64_t calls = 0;
};

/// For each feature, the sequence in which `cost` is least.
template <std::invocable<const Feature&> Cost>
std::vector<Sighting> cheapest_sightings(std::span<const Profile> profiles, const Cost& cost) {
  std::map<std::pair<Feature::Kind, std::uint64_t>, Sighting> best;
  for (std::size_t sequence = 0; sequence < profiles.size(); ++sequence) {
    for (const Feature& feature : profiles[sequence].features) {
      Sighting& known = best[{feature.kind, feature.id}];
      if (known.feature == nullptr || cost(feature) < cost(*known.feature)) known = {sequence, &feature, known.calls};
      known.calls += feature.calls;
    }
  }
  std::vector<Sighting> all;
  all.reserve(best.size());
  for (const auto& [id, sighting] : best) all.push_back(sighting);
  return all;
}

std::uint64_t sum_over(const std::vector<std::uint64_t>& sums, std::size_t from, std::size_t last) {
  return sums[last] - (from == 0 ? 0 : sums[from - 1]);
}

class Ranking {
 public:
  explicit Ranking(std::span<const Profile> profiles) : profiles_(profiles) {}

  /// A stretch that is too long for an engine is left to the sequential pass.
  void add(std::size_t sequence, std::size_t from, std::size_t call, double weight) {
    const Profile& profile = profiles_[sequence];
    if (call >= profile.work.size() || sum_over(profile.steps, from, call) > kMostStepsPlanned) return;
    weights_[{call, sequence, from}] += call < kShallowCalls ? weight / 8 : weight;
  }

  /// The heaviest, by sequence and call.
  std::vector<Landmark> best(std::size_t most) const {
    std::vector<std::pair<Place, double>> ranked(weights_.begin(), weights_.end());
    std::ranges::stable_sort(ranked, std::greater(), &std::pair<Place, double>::second);
    ranked.resize(std::min(ranked.size(), most));
    std::ranges::sort(ranked);
    std::vector<Landmark> landmarks;
    for (const auto& [place, weight] : ranked) {
      const auto& [call, sequence, from] = place;
      const Profile& profile = profiles_[sequence];
      const auto related = profile.related.find(static_cast<std::uint32_t>(call));
      // Destroying the object, and taking out its items, cost a fraction of what filling it did.
      landmarks.push_back(
          {{sequence, call, related == profile.related.end() ? std::vector<std::uint32_t>() : related->second},
           from,
           2 * sum_over(profile.work, from, call) + 10 * std::min(call, profile.most_items)});
    }
    return landmarks;
  }

 private:
  using Place = std::tuple<std::size_t, std::size_t, std::size_t>;

  std::span<const Profile> profiles_;
  std::map<Place, double> weights_;
};

double weight_of(Feature::Kind kind) { return kind == Feature::Kind::flow ? 1 : kind == Feature::Kind::size ? 4 : 8; }

}  // namespace

std::vector<Landmark> brinks_in(std::span<const Profile> profiles, std::size_t most) {
  std::uint64_t calls = 0;
  for (const Profile& profile : profiles) calls += profile.calls;
  Ranking ranking(profiles);
  for (const auto& [sequence, feature, count] :
       cheapest_sightings(profiles, [](const Feature& f) { return f.first; })) {
    ranking.add(sequence, feature->first, feature->first, weight_of(feature->kind));
    constexpr std::uint64_t rarity = 16;
    if (feature->calls > 1 && count * rarity < calls)
      ranking.add(sequence, feature->second, feature->second, weight_of(feature->kind) / 8);
  }
  // A threshold that is looked at only after a lost race leaves no trace in a sequence. So each one also gives a brink
  // by which it has a few dozen items, with its own pattern of keys.
  constexpr std::size_t well_filled = 40;
  for (std::size_t sequence = 0; sequence < profiles.size(); ++sequence)
    ranking.add(sequence, well_filled, well_filled, 3);
  return ranking.best(most);
}

std::vector<Landmark> relays_in(std::span<const Profile> profiles, std::size_t most) {
  Ranking ranking(profiles);
  for (const auto& [sequence, feature, count] : cheapest_sightings(profiles, [](const Feature& f) { return f.cost; })) {
    if (feature->cost == Feature().cost) continue;
    // A short stretch lies within the shapes that are tried at a brink.
    ranking.add(sequence, feature->from, feature->to, feature->to - feature->from < kShallowCalls ? 1 : 8);
  }
  return ranking.best(most);
}

std::vector<Landmark> lone_runs_in(std::span<const Profile> profiles, std::size_t most) {
  Ranking ranking(profiles);
  for (const auto& [sequence, feature, count] :
       cheapest_sightings(profiles, [](const Feature& f) { return f.first; })) {
    if (profiles[sequence].per_thread_state && feature->kind != Feature::Kind::flow && feature->first >= kShallowCalls)
      ranking.add(sequence, 0, feature->first, feature->kind == Feature::Kind::code ? 1 : 0.25);
  }
  return ranking.best(most);
}

}  // namespace adjusted
