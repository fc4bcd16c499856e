// The `graph` command.
#include "checker/cli/specs.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/drawing.hpp"
#include "checker/report/html.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

constexpr std::size_t kLargestBagDrawn = 5;

std::string show_graph(const AnySpec& spec, const theory::Bag& bag, const theory::Graph& graph) {
  std::string text;
  for (std::size_t i = 0; i < bag.size(); ++i)
    text += fmt::format("  {} = {}\n", static_cast<char>('a' + i), show(spec, bag[i]));
  const auto or_none = [](theory::Labels labels) { return labels == 0 ? "none" : letters_of(labels); };
  text += fmt::format("  Labeling: {}. Strongly labeling: {}.\n", or_none(graph.labeling()),
                      or_none(graph.strongly_labeling()));
  if (bag.size() > 4) return text + "  --json and --dot list the nodes and edges of a graph this large.\n";
  std::vector<Row> nodes = {{"node", "order", "class", "responses of a, b, …"}};
  for (std::size_t x = 0; x < graph.nodes().size(); ++x) {
    Row& row = nodes.emplace_back(
        Row{fmt::format("x{}", x + 1), letters_of(graph.nodes()[x]), std::to_string(graph.class_of(x) + 1), ""});
    for (std::size_t i = 0; i < bag.size(); ++i) row[3] += show(graph.response(x, i), 30) + " ";
  }
  std::vector<Row> edges = {{"edge", "labels"}};
  graph.for_each_edge([&](std::size_t x, std::size_t y) {
    edges.push_back(
        {fmt::format("x{} – x{}", x + 1, y + 1), letters_of(graph.labels(x, y)), graph.strong(x, y) ? "strong" : ""});
  });
  return text + "\n" + table(nodes, "  ") + (graph.edges() == 0 ? "" : "\n" + table(edges, "  "));
}

/// A bag of seven can have twelve million edges, so they are written as they come.
void print_graph_json(const AnySpec& spec, const theory::Graph& graph, double seconds) {
  std::string head = dump({{"name", spec.name},
                           {"verdict", "ok"},
                           {"seconds", seconds},
                           {"classes", graph.classes()},
                           {"nodes", graph.nodes()}});
  head.back() = ',';
  std::string out = head + "\"edges\":[";
  std::array<std::string, 1U << theory::kLargestBag> positions;
  for (std::size_t labels = 0; labels < positions.size(); ++labels) {
    for (const char letter : letters_of(static_cast<theory::Labels>(labels)))
      positions.at(labels) += fmt::format("{}{}", positions.at(labels).empty() ? "" : ",", letter - 'a');
  }
  std::string_view separator;
  graph.for_each_edge([&](std::size_t x, std::size_t y) {
    out.append(std::exchange(separator, ","))
        .append("{\"from\":")
        .append(std::to_string(x))
        .append(",\"to\":")
        .append(std::to_string(y));
    out.append(",\"labels\":[")
        .append(positions.at(graph.labels(x, y)))
        .append(graph.strong(x, y) ? "],\"strong\":true}" : "],\"strong\":false}");
    if (out.size() < 1U << 16U) return;
    std::fwrite(out.data(), 1, out.size(), stdout);
    out.clear();
  });
  fmt::print("{}]}}\n", out);
}

}  // namespace

int run_graph(const Options& options) {
  const auto began = std::chrono::steady_clock::now();
  Reporter reporter(options.output);
  Report failure;
  failure.name = options.spec.value_or("graph");
  guard(failure, [&](Report& /*report*/) {
    if (!options.spec || options.bag.empty()) refuse("graph needs --spec and --bag");
    if (options.dot && options.output.json) refuse("give --dot or --json, not both");
    const ChosenSpec chosen(*options.spec, options);
    const AnySpec& spec = chosen.spec();
    const theory::Bag bag = parse_calls(spec, options.bag, "--bag");
    const bool draws = options.svg || options.output.html;
    if (draws && bag.size() > kLargestBagDrawn) refuse("pictures are of bags of at most {} calls", kLargestBagDrawn);
    const std::unique_ptr<AnyState> state = spec.initial->clone();
    for (const Invocation& call : parse_calls(spec, options.verify.before, "--before")) apply(spec, *state, call);
    Budget budget = options.budget();
    const theory::Graph graph(spec, *state, bag, budget);
    const std::string title = fmt::format("{} from state {}: {}, {} of {} possible, {}", spec.name, show(*state),
                                          counted(graph.nodes().size(), "node"), counted(graph.edges(), "edge"),
                                          grouped(graph.pairs()), counted(graph.classes(), "class"));
    const std::string svg = draws ? svg_of(dot_of(spec, bag, graph), budget) : "";
    if (options.svg) write_file(*options.svg, svg);
    if (options.output.html)
      write_file(*options.output.html,
                 html_page(Json::array({html_section(title, "", show_graph(spec, bag, graph), svg)})));
    if (options.output.json)
      return print_graph_json(spec, graph,
                              std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
    reporter.print(options.dot ? dot_of(spec, bag, graph) : title + "\n" + show_graph(spec, bag, graph));
  });
  if (failure.verdict == Verdict::ok) return 0;
  reporter.run(failure.name, [&](Report& report) { report = failure; });
  return reporter.finish();
}

}  // namespace adjusted
