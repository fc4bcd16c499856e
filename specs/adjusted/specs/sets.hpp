// The sets of the paper's Table 1.
#pragma once

#include <adjusted/specs/any_spec.hpp>

#include <set>

namespace adjusted::specs {

struct S1 : Shipped {
  using State = std::set<Value>;
  static bool add(State& s, const Value& x) { return s.insert(x).second; }
  static bool remove(State& s, const Value& x) { return s.erase(x) == 1; }
  static bool contains(const State& s, const Value& x) { return s.contains(x); }

  using Stock = S1;
  static constexpr std::string_view name = "S1";
  static constexpr Family family = Family::set;
  static State parse(const Value& from) { return {from.list().begin(), from.list().end()}; }
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<add>(key).template op<remove>(key).template op<contains>(key);
  }
};

struct S2 : S1 {
  static void add(State& s, const Value& x) { s.insert(x); }
  static void remove(State& s, const Value& x) { s.erase(x); }

  using Stock = S2;
  static constexpr std::string_view name = "S2";
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<add>(key).template op<remove>(key).template op<contains>(key);
  }
};

struct S3 : S2 {
  static void remove(State& /*s*/, const Value& /*x*/) {}

  using Stock = S3;
  static constexpr std::string_view name = "S3";
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<add>(key).template op<remove>(key).template op<contains>(key);
  }
};

}  // namespace adjusted::specs
