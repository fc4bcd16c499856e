// Turns histories and steps into the data of the page.
#include "checker/report/html.hpp"

#include "checker/core/text.hpp"
#include "checker/report/steps.hpp"
#include "page.hpp"

namespace adjusted {
namespace {

class Sources {
 public:
  /// The text at "file:line"; empty if that cannot be read.
  std::string line_at(const std::string& place) {
    const std::size_t colon = std::min(place.rfind(':'), place.size());
    const auto [file, added] = texts_.try_emplace(place.substr(0, colon));
    if (std::error_code ignored; added && std::filesystem::is_regular_file(file->first, ignored))
      file->second = read_file(file->first);
    for (Lines lines(file->second); lines.next();) {
      if (parse_integer(place.substr(colon + 1)) == lines.number()) return std::string(trimmed(lines.text()));
    }
    return "";
  }

 private:
  std::map<std::string, std::string> texts_;
};

/// Threads where there are few; otherwise each call takes the first lane that is free.
std::vector<std::size_t> assign_lanes(const History& history, Json& names, Budget& budget) {
  std::vector<std::size_t> lanes;
  constexpr std::size_t most_threads = 256;
  const bool by_thread = !history.threads.empty() && history.threads.size() <= most_threads;
  std::vector<Time> busy_until;
  for (const Call& call : history.calls) {
    budget.poll();
    const auto free = std::ranges::find_if(busy_until, [&](Time end) { return end < call.start; });
    lanes.push_back(by_thread ? call.thread : static_cast<std::size_t>(free - busy_until.begin()));
    if (!by_thread) (free == busy_until.end() ? busy_until.emplace_back() : *free) = call.end;
  }
  names = by_thread ? history.threads : std::vector<std::string>(busy_until.size());
  return lanes;
}

/// Adds to each call of `order` its place, its point and the state after it: of its own key, where keys are
/// independent.
void add_points(const AnySpec& spec, const History& history, std::span<const CallId> order, Json& calls,
                Budget& budget) {
  const std::vector<Time> points = linearization_points(history, order);
  std::map<std::pair<ValueId, ValueId>, std::unique_ptr<AnyState>> states;
  for (std::size_t i = 0; i < order.size(); ++i) {
    budget.poll();
    const Call& call = history.calls[order[i]];
    std::unique_ptr<AnyState>& state = states[{history.objects.empty() ? ValueId::nil : history.objects[order[i]],
                                               spec.keyed() && history.timed ? call.args[0] : ValueId::nil}];
    if (!state) state = spec.initial->clone();
    apply(spec, *state, history.invocation(spec, call));
    calls[order[i]].insert(calls[order[i]].end(), {i + 1, points[i], show(*state, 100)});
  }
}

}  // namespace

Json html_section(std::string_view title, std::string_view verdict, std::string_view text, std::string_view svg) {
  return {{"title", printable(title)}, {"verdict", verdict}, {"text", printable(text, true)}, {"svg", svg}};
}

Json html_section(std::string_view title, const AnySpec& spec, const History& history, const Judgement& judgement,
                  std::span<const Step> steps, Budget budget) {
  // The page's data is held twice more as text, after this budget is over.
  constexpr std::uint64_t bytes_a_call = 600;
  budget.reserve(history.calls.size() * bytes_a_call);
  const std::optional<Explanation>& why = judgement.explanation;
  Json section = html_section(title, name_of(judgement.verdict),
                              why && why->expected ? show(spec, history, *why) : judgement.message);
  const std::vector<std::size_t> lanes = assign_lanes(history, section["lanes"], budget);
  Json calls = Json::array();
  for (CallId id = 0; id < history.calls.size(); ++id) {
    budget.poll();
    const Call& call = history.calls[id];
    calls.push_back(
        {lanes[id], call.start, call.pending() ? Json() : Json(call.end), show(spec, history, call), call.line});
  }
  add_points(spec, history, why ? why->prefix : judgement.witness, calls, budget);
  section["calls"] = std::move(calls);
  section["timed"] = history.timed;
  section["culprit"] = judgement.culprit ? Json(*judgement.culprit) : Json();
  section["core"] = why ? why->core : std::vector<CallId>();
  section["expected"] =
      why && why->expected ? show(*why->expected, 100) + (why->state.empty() ? "" : " in state " + why->state) : "";
  Sources sources;
  for (const Step& step : steps) {
    const std::string_view look = step.kind == Step::Kind::call ? "call" : name_of(step.weight);
    section["steps"].push_back({step.thread, printable(step.text), printable(where(step, false)), look,
                                printable(sources.line_at(step.place))});
  }
  return section;
}

std::string html_page(const Json& sections) {
  // JSON that has no '<' cannot end its script element or open a comment in it.
  std::string data;
  for (const char c : dump(sections)) c == '<' ? data.append("\\u003c") : data.append(1, c);
  constexpr std::string_view slot = "/*DATA*/";
  return std::string(kPage).replace(kPage.find(slot), slot.size(), data);
}

}  // namespace adjusted
