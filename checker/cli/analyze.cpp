// The `analyze` command.
#include "checker/cli/specs.hpp"
#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/report/drawing.hpp"
#include "checker/report/html.hpp"
#include "checker/report/table.hpp"

namespace adjusted {
namespace {

using theory::Claim;

std::string show_case(const AnySpec& spec, const theory::Witness& witness) {
  return "{" + show(spec, witness.bag) + "}" + (witness.before.empty() ? "" : " after " + show(spec, witness.before));
}

/// Collects a table and the same as JSON, in which a claim is a boolean with its witness beside it.
struct Findings {
  const AnySpec& spec;
  std::vector<Row> rows;

  void add(Json& object, const std::string& field, const std::string& label, const Claim& claim) {
    object[field] = claim.holds();
    if (claim.refuted_by)
      object["witnesses"][field] = {{"before", show(spec, claim.refuted_by->before)},
                                    {"bag", show(spec, claim.refuted_by->bag)}};
    rows.push_back({label, claim.holds() ? "yes" : "no",
                    claim.refuted_by ? show_case(spec, *claim.refuted_by) : "within the bounds"});
  }

  Json add_levels(const std::vector<theory::Level>& levels, std::string_view whose) {
    Json list = Json::array();
    for (const theory::Level& level : levels) {
      if (level.classes == 0) continue;
      const double density = static_cast<double>(level.edges) / static_cast<double>(level.pairs);
      list.push_back({{"k", level.size},
                      {"l", level.classes},
                      {"density", density},
                      {"before", show(spec, level.most_classes.before)},
                      {"bag", show(spec, level.most_classes.bag)}});
      rows.push_back({fmt::format("{}, bags of {}", whose, level.size),
                      fmt::format("D({},{})", level.size, level.classes),
                      fmt::format("density {:.3f}; {}", density,
                                  level.classes > 1 ? show_case(spec, level.most_classes)
                                                    : "every graph within the bounds is connected")});
    }
    return list;
  }

  Json add_operation(const std::string& name, const theory::OperationAnalysis& operation) {
    Json json = {{"name", name}};
    rows.push_back({name});
    add(json, "labeling", "  labeling", operation.labeling);
    add(json, "strongly_labeling", "  strongly labeling", operation.strongly_labeling);
    add(json, "left_mover", "  left-mover", operation.left_mover);
    add(json, "right_mover", "  right-mover", operation.right_mover);
    // The paper's conditions are sufficient; only consensus power is known to rule an implementation out.
    const std::optional<theory::Witness>& power = operation.no_consensus_power.refuted_by;
    const bool left = operation.left_mover.holds();
    const bool right = operation.right_mover.holds();
    json.update({{"update_conflict_free", left    ? Json(true)
                                          : power ? Json(false)
                                                  : Json()},
                 {"invisible", right ? Json(true) : Json()}});
    rows.push_back({"  can be free of update conflicts",
                    left    ? "yes"
                    : power ? "no"
                            : "open",
                    left    ? "as a left-mover"
                    : power ? "it has consensus power: " + show_case(spec, *power)
                            : ""});
    rows.push_back({"  can be invisible", right ? "yes" : "open", right ? "as a right-mover" : ""});
    return json;
  }
};

void report_analysis(const theory::Object& object, theory::Bounds bounds, Budget& budget, Report& report) {
  const theory::Analysis analysis = theory::analyze(object.spec, object.map, bounds, budget);
  Findings findings{object.spec, {}};
  Json& json = report.fields;
  const bool at_least = analysis.consensus_number == bounds.bag_size;
  json = {{"spec", object.spec.name},
          {"access", object.map.name},
          {"bounds", {{"depth", bounds.depth}, {"states", analysis.states}, {"bag_size", bounds.bag_size}}},
          {"consensus_number", analysis.consensus_number},
          {"consensus_number_is_lower_bound", at_least}};
  json["distinguishes"] = findings.add_levels(analysis.of_type, "type");
  if (object.map.name != "all" || object.map.keys_are_owned)
    json["distinguishes_under_map"] = findings.add_levels(analysis.of_object, object.map.name);
  findings.rows.push_back({"consensus number",
                           fmt::format("{}{}", at_least ? "at least " : "", analysis.consensus_number),
                           "of the readable type"});
  findings.add(json, "permissive", "permissive", analysis.permissive);
  json["permissive_agrees"] = analysis.permissive.holds() == (analysis.consensus_number == 1);
  findings.rows.push_back({"  exactly if the number is 1", json["permissive_agrees"] ? "agrees" : "DISAGREES"});
  findings.add(json, "conflict_free_one_shot", "conflict-free, one-shot", analysis.conflict_free_one_shot);
  findings.add(json, "conflict_free_long_lived", "conflict-free, long-lived", analysis.conflict_free_long_lived);
  for (std::size_t op = 0; op < analysis.operations.size(); ++op)
    json["operations"].push_back(findings.add_operation(object.spec.operations[op].name, analysis.operations[op]));
  report.summary = fmt::format(
      "{}, over bags of up to {} calls on two keys and values, from {}", theory::name_of(object), bounds.bag_size,
      analysis.all_states ? "all " + counted(analysis.states, "state") + " that they reach"
                          : fmt::format("{} within {} calls", counted(analysis.states, "state"), bounds.depth));
  report.body = table(findings.rows, "  ");
}

Json adjustment_fields(const theory::Object& adjusted, const theory::Object& original, const theory::Adjustment& how) {
  Json json = {{"from", theory::name_of(original)},
               {"to", theory::name_of(adjusted)},
               {"adjusts", how.holds()},
               {"steps", how.steps},
               {"details", how.details}};
  if (how.lost_edge)
    json["lost_edge"] = {{"before", show(adjusted.spec, how.lost_edge->before)},
                         {"bag", show(adjusted.spec, how.lost_edge->bag)}};
  if (!how.holds()) json["obstacle"] = how.obstacle;
  return json;
}

void report_adjustment(const theory::Object& adjusted, const theory::Object& original, theory::Bounds bounds,
                       Budget& budget, Report& report) {
  const theory::Adjustment how = theory::adjustment(adjusted, original, bounds, budget);
  report.fields = adjustment_fields(adjusted, original, how);
  report.summary = fmt::format("{} {} {}", theory::name_of(adjusted), how.holds() ? "adjusts" : "does not adjust",
                               theory::name_of(original));
  report.summary += how.holds() ? fmt::format(" by {}, on the states within {} calls",
                                              how.steps.empty() ? "no step" : how.steps, bounds.depth)
                                : ": " + how.obstacle;
  for (const std::string& line : how.details) report.body += "  " + line + "\n";
  if (how.lost_edge)
    report.body += "  Against the paper's proposition, it removes an edge from the graph of " +
                   show_case(adjusted.spec, *how.lost_edge) + ".\n";
}

void report_figure(const Options& options, theory::Bounds bounds, Budget& budget, Report& report) {
  const std::vector<theory::Object> objects = theory::figure_3_objects();
  const std::vector<theory::Arrow> arrows = theory::direct_adjustments(objects, bounds, budget);
  std::vector<Row> rows;
  for (const auto& [from, to, how] : arrows) {
    report.fields["adjustments"].push_back(adjustment_fields(objects[to], objects[from], how));
    rows.push_back({theory::name_of(objects[from]), "─" + how.steps + "→", theory::name_of(objects[to]),
                    how.lost_edge ? "removes an edge of " + show_case(objects[to].spec, *how.lost_edge) : ""});
  }
  report.summary = "the direct adjustments among the objects of the paper's Figure 3";
  report.body = table(rows, "  ");
  const std::string svg = options.svg || options.output.html ? svg_of(dot_of(objects, arrows), budget) : "";
  if (options.svg) write_file(*options.svg, svg);
  report.html = html_section("Figure 3", "", report.body, svg);
}

}  // namespace

int run_analyze(const Options& options) {
  const theory::Bounds bounds{options.depth, options.bag_size};
  const bool figure = options.adjusts && options.adjusts->empty();
  if ((options.dot || options.svg) && !figure) refuse("--dot and --svg draw Figure 3: give them with --adjusts alone");
  if (Budget budget = options.budget(); options.dot) {
    const std::vector<theory::Object> objects = theory::figure_3_objects();
    fmt::print("{}", dot_of(objects, theory::direct_adjustments(objects, bounds, budget)));
    return 0;
  }
  Reporter reporter(options.output);
  reporter.run(options.spec.value_or("adjustments"), [&](Report& outer) {
    std::list<ChosenSpec> specs;
    std::vector<theory::Object> objects;
    if (options.spec)
      objects.push_back(
          {specs.emplace_back(*options.spec, options).spec(), chosen_access(options).value_or(access::all)});
    for (std::string text : options.adjusts.value_or(std::vector<std::string>())) {
      std::erase_if(text, [](char c) { return c == '(' || c == ')'; });
      const std::size_t comma = text.find(',');
      objects.push_back(
          {specs.emplace_back(text.substr(0, comma), options).spec(),
           find_access(comma == std::string::npos ? "all" : trimmed(std::string_view(text).substr(comma + 1)))});
    }
    if (objects.size() != (figure ? 0 : options.adjusts ? 2 : 1))
      refuse("give --spec; or two objects to --adjusts, the first of which --spec may name; or --adjusts alone");
    within_budget(options, std::ranges::any_of(specs, &ChosenSpec::foreign), outer,
                  [&](Report& report, Budget& budget) {
                    if (figure) return report_figure(options, bounds, budget, report);
                    options.adjusts ? report_adjustment(objects[0], objects[1], bounds, budget, report)
                                    : report_analysis(objects[0], bounds, budget, report);
                  });
  });
  return reporter.finish();
}

}  // namespace adjusted
