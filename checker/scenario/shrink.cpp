#include <rapidcheck.h>

#include "checker/scenario/generate.hpp"

namespace adjusted {
namespace {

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
    for (auto i = std::ssize(part_of(copy, part)); i-- > 0;) {
      add([&](Scenario& s) { part_of(s, part).erase(part_of(s, part).begin() + i); });
    }
  }

  void less_concurrency(std::size_t t) {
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
      const auto renumber = [&](Calls& calls) {
        for (Invocation& call : calls) {
          for (std::size_t i = 0; i < call.args.size(); ++i) {
            if (spec.operations[call.op].parameters[i].kind == Domain::Kind::fresh) call.args[i] = next++;
          }
        }
      };
      renumber(s.before);
      std::ranges::for_each(s.threads, renumber);
      renumber(s.after);
    });
  }

  const Scenario& from_;
};

}  // namespace

Scenario shrink(const AnySpec& spec, const Scenario& scenario, const std::function<bool(const Scenario&)>& fails) {
  const auto smaller = [&](const Scenario& from) { return rc::seq::fromContainer(Candidates(spec, from).all); };
  return rc::shrinkable::findLocalMin(rc::shrinkable::shrinkRecur(scenario, smaller), fails).first;
}

}  // namespace adjusted
