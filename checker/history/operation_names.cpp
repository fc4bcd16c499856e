// Tries the user's names for operations, the usual ones, and Porcupine's numbers.
#include "checker/history/operation_names.hpp"

#include "checker/core/text.hpp"
#include "checker/history/whole_calls.hpp"

namespace adjusted {
namespace {

/// The models in Porcupine's tests, which many others copy, number their operations.
std::string porcupines_name(const AnySpec& spec, const std::string& number) {
  if (spec.family != Family::kv && spec.family != Family::reference) return number;
  if (number == "0" || (number == "true" && spec.family == Family::reference)) return "get";
  if (number == "1" || (number == "false" && spec.family == Family::reference)) return "put";
  if (number != "2") return number;
  return spec.family == Family::kv ? "append" : "cas";
}

}  // namespace

std::uint16_t OperationNames::find(const std::string& name, Place place, bool numbered) {
  if (const auto known = known_.find(name); known != known_.end()) return known->second;
  AnySpec& spec = loaded_.spec;
  if (!spec.initial) throw SpecLacks(place, kNoSpec);
  const auto chosen = std::ranges::find(options_.operations, name, &std::pair<std::string, std::string>::first);
  const bool is_chosen = chosen != options_.operations.end();
  const std::string usual = numbered ? porcupines_name(spec, name) : name;
  const std::string& meant = is_chosen ? chosen->second : usual;
  std::optional<std::uint16_t> found = find_operation(spec, meant);
  if (!found) found = add_whole_call(spec, meant);
  if (!found) {
    throw SpecLacks(place,
                    fmt::format("spec {} has no operation '{}'; it has {}, and --operations gives them other names",
                                spec.name, printable(meant.substr(0, 60)), operation_names(spec)));
  }
  if (!is_chosen && meant != name) {
    loaded_.warnings.push_back(fmt::format("operation {} is read as {}, as in Porcupine's own models (--operations)",
                                           name, spec.operations[*found].name));
  }
  for (const std::string& ignored : options_.ignored_results) {
    if (ignored == name || find_operation(spec, ignored) == found) ignored_.push_back(*found);
  }
  return known_[name] = *found;
}

}  // namespace adjusted
