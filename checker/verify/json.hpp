// The engines' results as JSON: how a child process reports them, and the body of a counterexample file.
#pragma once

#include <nlohmann/json.hpp>

#include "checker/verify/search.hpp"

namespace adjusted {

using Json = nlohmann::ordered_json;

/// Text that is not UTF-8 is kept as replacement characters, and control characters are escaped.
std::string dump(const Json& json, int indent = -1);

void to_json(Json& json, const Value& value);
void from_json(const Json& json, Value& value);
void to_json(Json& json, const Invocation& call);
void from_json(const Json& json, Invocation& call);
void to_json(Json& json, const Scenario& scenario);
void from_json(const Json& json, Scenario& scenario);
void to_json(Json& json, const Step& step);
void from_json(const Json& json, Step& step);
void to_json(Json& json, const Settings& settings);
void from_json(const Json& json, Settings& settings);
void to_json(Json& json, const Violation& violation);
void from_json(const Json& json, Violation& violation);
void to_json(Json& json, const SearchResult& searched);
void from_json(const Json& json, SearchResult& searched);

/// Throws std::invalid_argument for a name that the enum does not have.
template <Named E>
E enum_from(const Json& json) {
  const std::optional<E> value = named<E>(json.get<std::string>());
  if (!value) throw std::invalid_argument("unknown name " + dump(json));
  return *value;
}

}  // namespace adjusted
