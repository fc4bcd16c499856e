#include "checker/engines/scenario.hpp"

#include "checker/history/edn.hpp"
#include "checker/history/text.hpp"

namespace adjusted {
namespace {

/// Takes one call from the front of `text`.
Invocation take_call(const AnySpec& spec, std::string_view& text) {
  const std::string_view name = trimmed(text.substr(0, text.find_first_of("(;|")));
  if (name.empty()) refuse("expected a call such as {}(…)", spec.operations.front().name);
  const std::optional<std::uint16_t> op = find_operation(spec, name);
  if (!op) refuse("spec {} has no operation '{}'; it has {}", spec.name, name, operation_names(spec));
  Invocation call{*op, {}};
  std::string_view rest = trimmed(text.substr(name.size()));
  if (rest.starts_with('(')) {
    EdnReader reader(rest);
    call.args = reader.value().list();
    rest = reader.rest();
  }
  check_arguments(spec, spec.operations[*op], call.args);
  text = rest;
  return call;
}

std::vector<Calls> parse_threads(const AnySpec& spec, std::string_view whole, std::string_view option) {
  std::vector<Calls> threads(1);
  std::string_view text = trimmed(whole);
  try {
    if (text.empty()) return threads;
    for (;;) {
      threads.back().push_back(take_call(spec, text));
      text = trimmed(text);
      const bool separated = text.starts_with(';');
      if (separated) text = trimmed(text.substr(1));
      if (text.empty()) return threads;
      if (text[0] == '|') {
        threads.emplace_back();
        text = trimmed(text.substr(1));
      } else if (!separated) {
        refuse("expected ';' or '|'");
      }
    }
  } catch (const InputError& problem) {
    refuse("{}, column {}: {}", option, text.data() - whole.data() + 1, problem.what());
  }
}

}  // namespace

std::size_t Scenario::concurrent_calls() const {
  std::size_t count = 0;
  for (const Calls& thread : threads) count += thread.size();
  return count;
}

Thread thread_info(const AnySpec& spec, const Calls& calls, std::size_t index, std::size_t count) {
  Thread thread{static_cast<int>(index), static_cast<int>(count)};
  for (const Invocation& call : calls)
    (spec.operations[call.op].role == Role::writer ? thread.writes : thread.reads) = true;
  return thread;
}

std::string show(const AnySpec& spec, const Calls& calls) {
  std::string text;
  for (const Invocation& call : calls) text += (text.empty() ? "" : "; ") + show(spec, call);
  return text;
}

std::string show_threads(const AnySpec& spec, const Scenario& scenario) {
  std::string text;
  for (const Calls& thread : scenario.threads) text += (text.empty() ? "" : " | ") + show(spec, thread);
  return text;
}

std::string show(const AnySpec& spec, const Scenario& scenario) {
  return show_threads(spec, scenario) + (scenario.before.empty() ? "" : "   before: " + show(spec, scenario.before)) +
         (scenario.after.empty() ? "" : "   after: " + show(spec, scenario.after));
}

Calls parse_calls(const AnySpec& spec, std::string_view text, std::string_view option) {
  std::vector<Calls> threads = parse_threads(spec, text, option);
  if (threads.size() > 1) refuse("{}: separate these calls with ';', not '|'", option);
  return std::move(threads[0]);
}

Scenario parse_scenario(const AnySpec& spec, std::string_view threads, std::string_view before,
                        std::string_view after) {
  Scenario scenario{parse_threads(spec, threads, "--scenario"), parse_calls(spec, before, "--before"),
                    parse_calls(spec, after, "--after")};
  if (scenario.threads[0].empty()) refuse("--scenario: it has no call");
  return scenario;
}

}  // namespace adjusted
