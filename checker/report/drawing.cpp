// Writes DOT, and runs Graphviz on it.
#include "checker/report/drawing.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <iomanip>
#include <sstream>

#include "checker/core/error.hpp"
#include "checker/core/process.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

std::string dot_string(const std::string& text) { return (std::ostringstream() << std::quoted(text)).str(); }

}  // namespace

std::string letters_of(const theory::Permutation& permutation) {
  std::string letters;
  for (const std::uint8_t position : permutation) letters += static_cast<char>('a' + position);
  return letters;
}

std::string letters_of(theory::Labels labels) {
  std::string letters;
  for (unsigned rest = labels; rest != 0; rest &= rest - 1) letters += static_cast<char>('a' + std::countr_zero(rest));
  return letters;
}

std::string dot_of(const AnySpec& spec, const theory::Bag& bag, const theory::Graph& graph) {
  std::string legend;
  for (std::size_t i = 0; i < bag.size(); ++i)
    legend += fmt::format("{} = {}   ", static_cast<char>('a' + i), show(spec, bag[i]));
  std::string dot = fmt::format(
      "graph indistinguishability {{\n  layout={}; overlap=false; label={};\n  node [style=filled, "
      "colorscheme=pastel19];\n",
      bag.size() <= 3 ? "circo" : "neato", dot_string(legend + "bold: strong"));
  for (std::size_t x = 0; x < graph.nodes().size(); ++x)
    dot += fmt::format("  x{} [label=\"{}\", fillcolor={}];\n", x + 1, letters_of(graph.nodes()[x]),
                       graph.class_of(x) + 1);
  graph.for_each_edge([&](std::size_t x, std::size_t y) {
    dot += fmt::format("  x{} -- x{} [label=\"{}\"{}];\n", x + 1, y + 1, letters_of(graph.labels(x, y)),
                       graph.strong(x, y) ? ", penwidth=2.5" : "");
  });
  return dot + "}\n";
}

std::string dot_of(std::span<const theory::Object> objects, std::span<const theory::Arrow> arrows) {
  std::string dot = "digraph adjustments {\n  rankdir=LR;\n  node [shape=plaintext];\n";
  for (const theory::Arrow& arrow : arrows) {
    dot += fmt::format("  {} -> {} [label=\"{}\"];\n", dot_string(theory::name_of(objects[arrow.from])),
                       dot_string(theory::name_of(objects[arrow.to])), arrow.how.steps);
  }
  return dot + "}\n";
}

std::string svg_of(const std::string& dot, const Budget& budget) {
  const Finished drawn = run_job(budget, [&]() -> std::string {
    dup2(memfd_create("graph", 0), STDIN_FILENO);
    if (pwrite(STDIN_FILENO, dot.data(), dot.size(), 0) != std::ssize(dot)) _exit(1);
    become({"dot", "-q", "-Tsvg"});
  });
  if (!drawn.succeeded())
    refuse("Graphviz cannot draw the picture; is the package graphviz installed? {}", trimmed(drawn.output));
  return drawn.output;
}

}  // namespace adjusted
