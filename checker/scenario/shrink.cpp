// The smaller scenarios to try in place of one that fails.
#include "checker/scenario/shrink.hpp"

#include <rapidcheck.h>

#include "checker/linearize/minimise.hpp"
#include "checker/scenario/generate.hpp"

namespace adjusted {
namespace {

/// Of a run of more calls than this, only those near its ends are tried one by one.
constexpr std::size_t kLongRun = 12;

std::vector<Calls*> parts_in_order(Scenario& scenario) {
  std::vector<Calls*> parts = {&scenario.before};
  for (Calls& thread : scenario.threads) parts.push_back(&thread);
  parts.push_back(&scenario.after);
  return parts;
}

template <std::invocable<Value&> Visit>
void for_each_wide_key(const AnySpec& spec, Scenario& scenario, const Visit& visit) {
  for (Calls* calls : parts_in_order(scenario)) {
    for (Invocation& call : *calls) {
      for (std::size_t i = 0; i < call.args.size(); ++i) {
        const Domain::Kind kind = spec.operations[call.op].parameters[i].kind;
        if ((kind == Domain::Kind::any_key || kind == Domain::Kind::priority) && call.args[i].is(Value::Kind::integer))
          visit(call.args[i]);
      }
    }
  }
}

/// Every candidate is smaller in threads, calls, concurrent calls or arguments, in that order, so shrinking ends.
class Candidates {
 public:
  Candidates(const AnySpec& spec, const Scenario& scenario) : from_(scenario) {
    for (std::size_t t = 0; t < scenario.threads.size(); ++t) fewer_threads(t);
    if (scenario.after.size() > 1) add([](Scenario& s) { s.after.clear(); });
    if (scenario.before.size() > 1) add([](Scenario& s) { s.before.clear(); });
    for (std::size_t part = 0; part < scenario.threads.size() + 2; ++part) fewer_calls(part);
    for (std::size_t t = 0; t < scenario.threads.size(); ++t) less_concurrency(t);
    renumber_fresh_values(spec);
    plainer_keys(spec);
  }

  std::vector<Scenario> all;

 private:
  template <std::invocable<Scenario&> Change>
  void add(const Change& change) {
    Scenario next = from_;
    change(next);
    std::erase(next.threads, Calls());
    if (!next.threads.empty() && next != from_) all.push_back(std::move(next));
  }

  static void move_calls(Calls& from, Calls& to, bool in_front) {
    to.insert(in_front ? to.begin() : to.end(), from.begin(), from.end());
    from.clear();
  }

  void fewer_threads(std::size_t t) {
    add([&](Scenario& s) { s.threads[t].clear(); });
    add([&](Scenario& s) { move_calls(s.threads[t], s.before, false); });
    add([&](Scenario& s) { move_calls(s.threads[t], s.after, true); });
    for (std::size_t other = 0; other < from_.threads.size(); ++other) {
      if (other != t) add([&](Scenario& s) { move_calls(s.threads[t], s.threads[other], false); });
    }
  }

  static Calls& part_of(Scenario& s, std::size_t part) {
    return part == 0 ? s.after : part == 1 ? s.before : s.threads[part - 2];
  }

  void fewer_calls(std::size_t part) {
    Scenario copy = from_;
    const auto length = std::ssize(part_of(copy, part));
    for (auto i = length; i-- > 0;) {
      if (length > 2 * static_cast<Int>(kLongRun) && i >= 2 && i < length - 3) continue;
      add([&](Scenario& s) { part_of(s, part).erase(part_of(s, part).begin() + i); });
    }
  }

  void less_concurrency(std::size_t t) {
    for (auto count = std::ssize(from_.threads[t]) - 1; count > 1; count /= 2) {
      add([&](Scenario& s) {
        s.before.insert(s.before.end(), s.threads[t].begin(), s.threads[t].begin() + count);
        s.threads[t].erase(s.threads[t].begin(), s.threads[t].begin() + count);
      });
    }
    add([&](Scenario& s) {
      s.before.push_back(s.threads[t].front());
      s.threads[t].erase(s.threads[t].begin());
    });
    add([&](Scenario& s) {
      s.after.insert(s.after.begin(), s.threads[t].back());
      s.threads[t].pop_back();
    });
  }

  void renumber_fresh_values(const AnySpec& spec) {
    add([&](Scenario& s) {
      Int next = 1;
      for (Calls* calls : parts_in_order(s)) number_fresh_values(spec, *calls, next);
    });
  }

  /// All the keys become 1, 2, 3 and so on, by their order or as they come; or one of them becomes a small one.
  void plainer_keys(const AnySpec& spec) {
    const std::set<Int> keys = wide_keys_of(spec, from_);
    const auto rename = [&](const std::map<Int, Int>& names) {
      Int gain = 0;
      for (const auto& [old, name] : names) gain += strangeness(old) - strangeness(name);
      if (gain <= 0) return;
      add([&](Scenario& s) {
        for_each_wide_key(spec, s,
                          [&](Value& key) { key = names.contains(key.integer()) ? names.at(key.integer()) : key; });
      });
    };
    std::map<Int, Int> names;
    Scenario copy = from_;
    for_each_wide_key(spec, copy, [&](const Value& key) { names.try_emplace(key.integer(), std::ssize(names) + 1); });
    rename(names);
    for (Int next = 1; auto& [old, name] : names) name = next++;
    rename(names);
    constexpr std::size_t most_one_by_one = 6;
    for (const Int key : keys.size() <= most_one_by_one ? keys : std::set<Int>()) {
      for (const Int small : {1, 2, 3, 0, -1}) {
        if (!keys.contains(small)) rename({{key, small}});
      }
    }
  }

  static Int strangeness(Int key) { return key > 0 ? std::max<Int>(key - 3, 0) : 2 - 2 * key; }

  const Scenario& from_;
};

/// Takes out the first `count` calls of each operation, which keeps adds and takes in balance.
Scenario without_first(Scenario scenario, std::size_t count) {
  std::map<std::uint16_t, std::size_t> all;
  for (const Calls* calls : parts_in_order(scenario)) {
    for (const Invocation& call : *calls) ++all[call.op];
  }
  std::map<std::uint16_t, std::size_t> met;
  for (Calls* calls : parts_in_order(scenario))
    std::erase_if(*calls, [&](const Invocation& call) { return all[call.op] > count && met[call.op]++ < count; });
  return scenario;
}

/// One call at a time would take a search for each of thousands.
void shorten_long_runs(const AnySpec& spec, Scenario& scenario, const std::function<bool(const Scenario&)>& fails) {
  const auto attempt = [&](Scenario candidate) {
    std::erase(candidate.threads, Calls());
    if (candidate.threads.size() != scenario.threads.size() || candidate == scenario || !fails(candidate)) return false;
    scenario = std::move(candidate);
    return true;
  };
  const auto with_part = [&](std::size_t part, Calls calls) {
    Scenario candidate = scenario;
    *parts_in_order(candidate)[part] = std::move(calls);
    return candidate;
  };
  const std::size_t parts = scenario.threads.size() + 2;
  attempt(with_part(parts - 1, {}));
  for (std::uint16_t op = 0; op < static_cast<std::uint16_t>(spec.operations.size()); ++op) {
    Calls before = scenario.before;
    std::erase_if(before, [&](const Invocation& call) { return call.op == op; });
    attempt(with_part(0, std::move(before)));
  }
  for (std::size_t count = std::bit_floor(scenario.calls() / 2); count > 0; count /= 2) {
    while (attempt(without_first(scenario, count))) {
    }
  }
  // Sorted by operation, it may read "offer(1..9); poll() × 5".
  Calls sorted = scenario.before;
  std::ranges::stable_sort(sorted, {}, &Invocation::op);
  attempt(with_part(0, std::move(sorted)));
  for (std::size_t part = parts; part-- > 0;) {
    Calls calls = *parts_in_order(scenario)[part];
    constexpr std::size_t most_calls_tried = 60'000;
    if (calls.size() > kLongRun)
      minimise(
          calls, [&](const Calls& rest) { return attempt(with_part(part, rest)); }, most_calls_tried);
  }
}

}  // namespace

std::set<Int> wide_keys_of(const AnySpec& spec, const Scenario& scenario) {
  std::set<Int> keys;
  Scenario copy = scenario;
  for_each_wide_key(spec, copy, [&](const Value& key) { keys.insert(key.integer()); });
  return keys;
}

Scenario shrink(const AnySpec& spec, const Scenario& scenario, const std::function<bool(const Scenario&)>& fails) {
  std::set<Scenario> passed;
  const auto fails_afresh = [&](const Scenario& candidate) {
    return !passed.contains(candidate) && (fails(candidate) || !passed.insert(candidate).second);
  };
  Scenario shorter = scenario;
  for (std::size_t calls = SIZE_MAX; shorter.calls() > kLongRun && shorter.calls() < calls - calls / 8;) {
    calls = shorter.calls();
    shorten_long_runs(spec, shorter, fails_afresh);
  }
  // A long thread could go into the prefix a call at a time, with a round of candidates for each.
  std::size_t tries_left = shorter.calls() > 4 * kLongRun ? 120 : SIZE_MAX;
  const auto smaller = [&](const Scenario& from) { return rc::seq::fromContainer(Candidates(spec, from).all); };
  return rc::shrinkable::findLocalMin(rc::shrinkable::shrinkRecur(shorter, smaller),
                                      [&](const Scenario& candidate) {
                                        if (tries_left == 0) return false;
                                        --tries_left;
                                        return candidate == shorter || fails_afresh(candidate);
                                      })
      .first;
}

}  // namespace adjusted
