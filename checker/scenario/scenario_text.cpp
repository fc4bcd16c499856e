// Writes scenarios as text, with long runs in a short form, and reads that text back.
#include <charconv>

#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/scenario/scenario.hpp"

namespace adjusted {
namespace {

/// Shorter runs, and the calls of a short list, are written out.
constexpr std::size_t kLeastRepeats = 4;
constexpr std::size_t kLongestGroup = 6;
constexpr std::size_t kMostCallsInText = 1'000'000;

/// A call each of whose arguments moves on by its step with each repetition.
struct Pattern {
  Invocation first;
  std::vector<Int> steps;

  Invocation at(std::size_t repetition) const {
    Invocation call = first;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (steps[i] != 0) call.args[i] = first.args[i].integer() + steps[i] * static_cast<Int>(repetition);
    }
    return call;
  }
};

Pattern pattern_of(const Invocation& first, const Invocation& second) {
  Pattern pattern{first, std::vector<Int>(first.args.size())};
  const auto is_small = [](const Value& value) {
    constexpr Int most = Int{1} << 40U;
    return value.is(Value::Kind::integer) && value.integer() > -most && value.integer() < most;
  };
  for (std::size_t i = 0; i < first.args.size() && first.op == second.op; ++i) {
    if (is_small(first.args[i]) && is_small(second.args[i]))
      pattern.steps[i] = second.args[i].integer() - first.args[i].integer();
  }
  return pattern;
}

struct Group {
  std::vector<Pattern> patterns;
  std::size_t repeats = 1;

  std::size_t calls() const { return patterns.size() * repeats; }
};

/// The group that covers most of the front of `calls`.
Group longest_group(std::span<const Invocation> calls) {
  Group best{{pattern_of(calls[0], calls[0])}};
  for (std::size_t length = 1; length <= kLongestGroup && length * kLeastRepeats <= calls.size(); ++length) {
    Group group;
    for (std::size_t i = 0; i < length; ++i) group.patterns.push_back(pattern_of(calls[i], calls[length + i]));
    std::size_t matched = length;
    while (matched < calls.size() && calls[matched] == group.patterns[matched % length].at(matched / length)) ++matched;
    group.repeats = matched / length;
    if (group.repeats >= kLeastRepeats && group.calls() > best.calls()) best = std::move(group);
  }
  return best;
}

std::string show_group(const AnySpec& spec, const Group& group) {
  std::string text;
  bool has_range = false;
  for (const Pattern& pattern : group.patterns) {
    text += (text.empty() ? "" : "; ") + spec.operations[pattern.first.op].name + "(";
    const Invocation last = pattern.at(group.repeats - 1);
    for (std::size_t i = 0; i < pattern.steps.size(); ++i) {
      text += (i == 0 ? "" : ", ") + show(pattern.first.args[i]);
      if (pattern.steps[i] != 0) text += ".." + show(last.args[i]);
      if (std::abs(pattern.steps[i]) > 1) text += fmt::format(" by {}", std::abs(pattern.steps[i]));
      has_range |= pattern.steps[i] != 0;
    }
    text += ")";
  }
  if (group.patterns.size() > 1) return fmt::format("({}) × {}", text, group.repeats);
  return has_range || group.repeats == 1 ? text : fmt::format("{} × {}", text, group.repeats);
}

class CallsReader {
 public:
  CallsReader(const AnySpec& spec, std::string_view text) : spec_(spec), whole_(text), text_(text) {}

  std::vector<Calls> threads(std::string_view option) {
    std::vector<Calls> threads(1);
    try {
      if (at_end()) return threads;
      for (;;) {
        read_group(threads.back());
        const bool separated = take(";");
        if (at_end()) return threads;
        if (take("|")) {
          threads.emplace_back();
        } else if (!separated) {
          refuse("expected ';' or '|'");
        }
      }
    } catch (const InputError& problem) {
      refuse("{}, column {}: {}", option, display_width({whole_.data(), text_.data()}) + 1, problem.what());
    }
  }

 private:
  bool at_end() {
    text_.remove_prefix(std::min(text_.find_first_not_of(" \t\r\n"), text_.size()));
    return text_.empty();
  }

  bool take(std::string_view word) {
    if (at_end() || !text_.starts_with(word)) return false;
    text_.remove_prefix(word.size());
    at_end();
    return true;
  }

  Int integer(std::string_view what) {
    Int number = 0;
    const auto [end, error] = std::from_chars(text_.data(), text_.data() + text_.size(), number);
    if (error != std::errc()) refuse("expected {}", what);
    text_.remove_prefix(static_cast<std::size_t>(end - text_.data()));
    return number;
  }

  void expect_repeats(std::uint64_t count) {
    if (count == 0 || count > kMostCallsInText) refuse("a run has from 1 to {} calls", grouped(kMostCallsInText));
    if (repeats_.value_or(count) != count)
      refuse("this makes {} calls, but an earlier range makes {}", count, *repeats_);
    repeats_ = count;
  }

  /// "1..16", or "0..4096 by 64". Gives its step.
  Int read_range(Value& first) {
    const Int from = integer("an integer");
    take("..");
    const Int to = integer("the last integer of the range");
    const Int step = take("by") ? integer("the step of the range") : 1;
    Int distance = 0;
    if (__builtin_sub_overflow(std::max(from, to), std::min(from, to), &distance) || step <= 0 || distance % step != 0)
      refuse("steps of {} do not lead from {} to {}; give a positive step that does", step, from, to);
    expect_repeats(static_cast<std::uint64_t>(distance / step) + 1);
    first = from;
    return from <= to ? step : -step;
  }

  void read_argument(Pattern& pattern) {
    const std::size_t digits = text_.find_first_not_of("0123456789", text_.starts_with('-') ? 1 : 0);
    if (digits != 0 && digits != std::string_view::npos && text_.substr(digits).starts_with(".."))
      return pattern.steps.push_back(read_range(pattern.first.args.emplace_back()));
    EdnReader reader(text_);
    pattern.first.args.push_back(without_literals(reader.value()));
    pattern.steps.push_back(0);
    text_ = reader.rest();
  }

  Pattern read_call() {
    const std::string_view start = text_;
    const std::string_view name = trimmed(text_.substr(0, std::min(text_.find_first_of("();|* "), text_.find("×"))));
    if (name.empty()) refuse("expected a call such as {}(…)", spec_.operations.front().name);
    const std::optional<std::uint16_t> op = find_operation(spec_, name);
    if (!op) refuse("spec {} has no operation '{}'; it has {}", spec_.name, name, operation_names(spec_));
    Pattern pattern{{*op, {}}, {}};
    take(name);
    for (const bool listed = take("("); listed && !take(")"); take(",")) {
      if (at_end()) refuse("expected ')'");
      read_argument(pattern);
    }
    const std::string_view rest = std::exchange(text_, start);
    check_arguments(spec_, spec_.operations[*op], pattern.first.args);
    check_arguments(spec_, spec_.operations[*op], pattern.at(repeats_.value_or(1) - 1).args);
    text_ = rest;
    return pattern;
  }

  void read_group(Calls& calls) {
    repeats_.reset();
    const bool enclosed = take("(");
    std::vector<Pattern> patterns = {read_call()};
    while (enclosed && take(";") && !text_.starts_with(')')) patterns.push_back(read_call());
    if (enclosed && !take(")")) refuse("expected ';' or ')'");
    if (take("×") || take("*") || take("x")) expect_repeats(static_cast<std::uint64_t>(integer("a number of repeats")));
    if (calls.size() + repeats_.value_or(1) * patterns.size() > kMostCallsInText)
      refuse("that makes more than {} calls", grouped(kMostCallsInText));
    for (std::size_t repetition = 0; repetition < repeats_.value_or(1); ++repetition) {
      for (const Pattern& pattern : patterns) calls.push_back(pattern.at(repetition));
    }
  }

  const AnySpec& spec_;
  std::string_view whole_;
  std::string_view text_;
  /// Of the group that is being read, once a range has said.
  std::optional<std::size_t> repeats_;
};

}  // namespace

std::string show(const AnySpec& spec, const Calls& calls) {
  std::string text;
  for (std::span<const Invocation> rest = calls; !rest.empty();) {
    const Group group = longest_group(calls.size() > kLeastRepeats ? rest : rest.first(1));
    text += (text.empty() ? "" : "; ") + show_group(spec, group);
    rest = rest.subspan(group.calls());
  }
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
  std::vector<Calls> threads = CallsReader(spec, text).threads(option);
  if (threads.size() > 1) refuse("{}: separate these calls with ';', not '|'", option);
  return std::move(threads[0]);
}

Scenario parse_scenario(const AnySpec& spec, std::string_view threads, std::string_view before,
                        std::string_view after) {
  Scenario scenario{CallsReader(spec, threads).threads("--scenario"), parse_calls(spec, before, "--before"),
                    parse_calls(spec, after, "--after")};
  if (scenario.threads[0].empty()) refuse("--scenario: it has no call");
  return scenario;
}

}  // namespace adjusted
