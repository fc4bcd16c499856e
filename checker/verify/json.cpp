// Converts each type to JSON and back.
#include "checker/verify/json.hpp"

#include <fmt/core.h>

namespace adjusted {

std::string dump(const Json& json, int indent) { return json.dump(indent, ' ', true, Json::error_handler_t::replace); }

void to_json(Json& json, const Value& value) {
  switch (value.kind()) {
    case Value::Kind::nil:
      json = nullptr;
      return;
    case Value::Kind::boolean:
      json = value.boolean();
      return;
    case Value::Kind::integer:
      json = value.integer();
      return;
    case Value::Kind::real:
      json = value.real();
      return;
    case Value::Kind::string:
      json = value.string();
      return;
    case Value::Kind::list:
      json = Json::array();
      for (const Value& item : value.list()) to_json(json.emplace_back(), item);
  }
}

void from_json(const Json& json, Value& value) {
  value = Value();
  if (json.is_boolean()) value = json.get<bool>();
  if (json.is_number_integer()) value = json.get<Int>();
  if (json.is_number_float()) value = json.get<double>();
  if (json.is_string()) value = json.get<std::string>();
  if (!json.is_array()) return;
  Value::List items;
  for (const Json& item : json) from_json(item, items.emplace_back());
  value = std::move(items);
}

void to_json(Json& json, const Invocation& call) {
  json = Json::array({call.op});
  for (const Value& arg : call.args) to_json(json.emplace_back(), arg);
}

void from_json(const Json& json, Invocation& call) {
  call = {json.at(0), {}};
  for (std::size_t i = 1; i < json.size(); ++i) from_json(json[i], call.args.emplace_back());
}

void to_json(Json& json, const Scenario& scenario) {
  json = Json::array({scenario.threads, scenario.before, scenario.after});
}

void from_json(const Json& json, Scenario& scenario) {
  json.at(0).get_to(scenario.threads);
  json.at(1).get_to(scenario.before);
  json.at(2).get_to(scenario.after);
}

void to_json(Json& json, const Step& step) {
  json = {{"thread", step.thread}, {"kind", name_of(step.kind)}, {"text", step.text}};
  step.place.empty() ? json["frames"] = step.frames : json["place"] = step.place;
  if (step.stack.size() > 1) {
    for (const auto& [function, place] : step.stack) json["stack"].push_back(Json::array({function, place}));
  }
  if (step.weight != Step::Weight::usual) json["weight"] = name_of(step.weight);
}

void from_json(const Json& json, Step& step) {
  step = {json.at("thread"), enum_from<Step::Kind>(json.at("kind")), json.at("text"), json.value("frames", Frames()),
          json.value("place", "")};
  step.stack = json.value("stack", decltype(step.stack)());
  if (json.contains("weight")) step.weight = enum_from<Step::Weight>(json["weight"]);
}

void to_json(Json& json, const Settings& settings) {
  json = {{"progress", settings.progress},     {"reuse_addresses", settings.reuse_addresses},
          {"patience", settings.patience},     {"widened", settings.widened},
          {"suppressed", settings.suppressed}, {"weakened", Json::array()}};
  json.update({{"share_addresses", settings.share_addresses},
               {"spurious_failures", settings.spurious_failures},
               {"asymmetric_fences", settings.asymmetric_fences},
               {"endless", settings.endless},
               {"trusted", settings.trusted}});
  if (settings.hosted) json.update({{"parents", settings.parents}, {"arguments", settings.arguments}});
  for (const Weakening& weakening : settings.weakened) {
    json["weakened"].push_back({{"site", fmt::format("{:x}", weakening.site)},
                                {"order", name_of(weakening.order)},
                                {"on_failure", weakening.on_failure}});
  }
}

void from_json(const Json& json, Settings& settings) {
  json.at("progress").get_to(settings.progress);
  json.at("reuse_addresses").get_to(settings.reuse_addresses);
  json.at("patience").get_to(settings.patience);
  settings.share_addresses = json.value("share_addresses", false);
  settings.spurious_failures = json.value("spurious_failures", false);
  settings.asymmetric_fences = json.value("asymmetric_fences", false);
  settings.endless = json.value("endless", std::set<SiteId>());
  settings.trusted = json.value("trusted", std::vector<std::string>());
  settings.hosted = json.contains("parents");
  settings.parents = json.value("parents", std::vector<ThreadId>());
  settings.arguments = json.value("arguments", std::vector<std::string>());
  if (settings.parents.size() >= kMostThreadsAtOnce) throw std::invalid_argument("it has too many threads");
  json.at("widened").get_to(settings.widened);
  json.at("suppressed").get_to(settings.suppressed);
  for (const auto& [code, size] : settings.widened) {
    if (!std::has_single_bit(size) || size > sizeof(Word))
      throw std::invalid_argument("an atomic object has 1, 2, 4, 8 or 16 bytes");
  }
  for (const Json& item : json.at("weakened")) {
    settings.weakened.push_back({std::stoull(item.at("site").get<std::string>(), nullptr, 16),
                                 enum_from<MemoryOrder>(item.at("order")), item.at("on_failure")});
  }
}

void to_json(Json& json, const Violation& violation) {
  json = {{"verdict", name_of(violation.verdict)},
          {"message", violation.message},
          {"details", violation.details},
          {"order", name_of(violation.settings.order)},
          {"tuning", violation.settings},
          {"choices", Json::array()},
          {"history", Json::array()},
          {"steps", violation.steps}};
  if (!violation.blocks.empty()) json["blocks"] = violation.blocks;
  if (!violation.output.empty()) json["output"] = violation.output;
  for (const Move& move : violation.script) json["choices"].push_back({move.thread, move.pick});
  for (const CallRecord& call : violation.calls) {
    Json& item = json["history"].emplace_back(Json::object());
    if (call.started) item = {{"start", call.start}};
    std::vector<std::uint16_t> after(call.after.begin(), call.after.end());
    while (!after.empty() && after.back() == 0) after.pop_back();
    if (!after.empty()) item["after"] = after;
    if (call.returned) item.update({{"end", call.end}, {"result", call.result}});
    if (call.gave_up) item["gave_up"] = true;
  }
}

void from_json(const Json& json, Violation& violation) {
  violation.verdict = enum_from<Verdict>(json.at("verdict"));
  json.at("message").get_to(violation.message);
  json.at("details").get_to(violation.details);
  json.at("tuning").get_to(violation.settings);
  violation.settings.order = enum_from<Order>(json.at("order"));
  json.at("steps").get_to(violation.steps);
  violation.blocks = json.value("blocks", std::vector<Step>());
  violation.output = json.value("output", "");
  for (const Json& move : json.at("choices")) violation.script.push_back({move.at(0), move.at(1)});
  for (const Json& item : json.at("history")) {
    violation.calls.push_back({item.contains("start"), item.contains("end"), item.value("result", Json()).get<Value>(),
                               item.value("start", Time{0}), item.value("end", kNever)});
    violation.calls.back().gave_up = item.value("gave_up", false);
    std::size_t thread = 0;
    for (const Json& count : item.value("after", Json::array()))
      count.get_to(violation.calls.back().after.at(thread++));
  }
}

void to_json(Json& json, const SearchResult& searched) {
  const Observations& seen = searched.observations;
  json = Json::array({name_of(searched.coverage), searched.executions, searched.blocked, searched.dismissed,
                      searched.work, searched.tree_hash, searched.finished, seen.warnings, seen.loops_cut, seen.trusted,
                      seen.suppressed, seen.failed, seen.succeeded});
  Json& sites = json.emplace_back(Json::array());
  for (const auto& [id, site] : seen.sites)
    sites.push_back({id, site.kind, site.order, site.failure_order, site.frames});
  if (searched.violation) json.push_back(*searched.violation);
}

void from_json(const Json& json, SearchResult& searched) {
  Observations& seen = searched.observations;
  searched.coverage = enum_from<Coverage>(json.at(0));
  std::size_t next = 1;
  const auto take = [&](auto&... fields) { (json.at(next++).get_to(fields), ...); };
  take(searched.executions, searched.blocked, searched.dismissed, searched.work, searched.tree_hash, searched.finished,
       seen.warnings, seen.loops_cut, seen.trusted, seen.suppressed, seen.failed, seen.succeeded);
  for (const Json& site : json.at(next++)) seen.sites[site.at(0)] = {site.at(1), site.at(2), site.at(3), site.at(4)};
  if (next < json.size()) searched.violation = json.at(next).get<Violation>();
}

}  // namespace adjusted
