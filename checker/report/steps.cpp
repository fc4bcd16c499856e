// Lays out steps, stacks and cures.
#include "checker/report/steps.hpp"

#include <fmt/core.h>

#include "checker/core/text.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

std::string thread_name(int thread) { return thread == 0 ? "main" : fmt::format("thread {}", thread); }

/// In a long trace, each run of steps that concern no other thread becomes one row.
std::vector<Row> rows_of(const std::vector<Step>& steps, bool in_program) {
  constexpr std::size_t most_unfolded = 40;
  std::vector<Row> rows;
  for (auto step = steps.begin(); step != steps.end();) {
    const auto run = std::find_if(step, steps.end(), [&](const Step& next) {
      return next.weight != Step::Weight::minor || next.thread != step->thread;
    });
    if (steps.size() > most_unfolded && run - step > 1) {
      rows.push_back({"…", thread_name(step->thread),
                      fmt::format("  {} steps on memory that no other thread changes or reads", run - step)});
      step = run;
      continue;
    }
    // Such a step is the binding's own, as when it frees a copy of an argument.
    if (step->weight == Step::Weight::minor && step->place.empty()) {
      ++step;
      continue;
    }
    const std::string_view mark = step->kind == Step::Kind::call           ? ""
                                  : step->weight == Step::Weight::decisive ? "! "
                                                                           : "  ";
    rows.push_back({std::to_string(step - steps.begin() + 1), thread_name(step->thread), std::string(mark) + step->text,
                    where(*step, in_program)});
    ++step;
  }
  constexpr Int head = 50;
  constexpr Int tail = 90;
  if (std::ssize(rows) > head + tail + 1) {
    rows[head] = {"…", "", fmt::format("{} more rows, in the saved file", std::ssize(rows) - head - tail)};
    rows.erase(rows.begin() + head + 1, rows.end() - tail);
  }
  return rows;
}

std::string show_cure(const Finding& finding) {
  std::vector<Row> rows;
  rows.reserve(finding.cure.size());
  for (const Strengthening& change : finding.cure)
    rows.push_back({change.place, std::string(name_of(change.kind)),
                    fmt::format("{} → {}", name_of(change.from), name_of(change.to))});
  const bool marks = std::ranges::count(finding.violation.steps, Step::Weight::decisive, &Step::weight) > 0;
  const std::string_view why = finding.preemptions ? ""
                               : marks ? "It needs weak memory: the loads marked ! miss a store that came before them. "
                                       : "It needs weak memory. ";
  return rows.empty() ? ""
                      : fmt::format("\n  {}This scenario holds with {}:\n{}", why,
                                    rows.size() == 1 ? "a stronger order" : "stronger orders", table(rows, "    "));
}

}  // namespace

std::string where(const Step& step, bool in_program) {
  std::span<const std::pair<std::string, std::string>> stack = step.stack;
  // The outermost function is the subject's binding.
  while (!in_program && stack.size() > 1 && stack.back().first.find("operator()") != std::string::npos)
    stack = stack.first(stack.size() - 1);
  if (stack.size() < 2) return step.place;
  const std::string& caller = (in_program ? stack[1] : stack.back()).second;
  const bool same_file = caller.starts_with(step.place.substr(0, step.place.rfind(':') + 1));
  return caller == step.place
             ? caller
             : step.place + ", from " + (same_file ? "line " + caller.substr(caller.rfind(':') + 1) : caller);
}

std::string show_details(const std::vector<Step>& details, bool with_stacks) {
  std::vector<Row> rows;
  for (const Step& step : details) {
    rows.push_back({thread_name(step.thread) + " " + step.text, step.place});
    if (!with_stacks) continue;
    for (const auto& [function, place] : step.stack)
      rows.push_back({"    in " + (function.find("operator()") == std::string::npos ? function : "a lambda"), place});
  }
  return table(rows, "    ");
}

std::string show_execution(const Finding& finding, bool in_program) {
  const Violation& violation = finding.violation;
  std::string text = show_cure(finding);
  if (violation.steps.empty()) return text;
  text += finding.preemptions
              ? fmt::format("\n  Steps, a plain interleaving with {}:\n", counted(*finding.preemptions, "preemption"))
              : "\n  Steps:\n";
  text += table(rows_of(violation.steps, in_program), "    ", "r");
  std::vector<Step> blocks = violation.blocks;
  constexpr std::size_t most_blocks = 16;
  std::erase_if(blocks, [](const Step& block) { return block.place.empty(); });
  blocks.resize(std::min(blocks.size(), most_blocks));
  return blocks.empty() ? text : text + "\n  Blocks:\n" + show_details(blocks, false);
}

}  // namespace adjusted
