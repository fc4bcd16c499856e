// The counters of the paper's Table 1. A deleted operation changes nothing and returns ⊥.
#pragma once

#include <adjusted/specs/any_spec.hpp>

namespace adjusted::specs {

struct C1 : Shipped {
  using State = Int;
  static Int rmw(State& s, Int x) { return s = static_cast<Int>(std::uint64_t(s) + std::uint64_t(x)); }
  static Int inc(State& s) { return rmw(s, 1); }
  static Int get(const State& s) { return s; }
  static void reset(State& s) { s = 0; }

  using Stock = C1;
  static constexpr std::string_view name = "C1";
  static constexpr Family family = Family::counter;
  static State parse(const Value& from) { return from.integer(); }
  static void list(Listing auto spec) {
    spec.template op<inc>().template op<rmw>(arguments::one_of({2, 3})).template op<get>().template op<reset>();
  }
};

struct C2 : C1 {
  static void rmw(State& /*s*/, Int /*x*/) {}
  static void reset(State& /*s*/) {}

  using Stock = C2;
  static constexpr std::string_view name = "C2";
  static void list(Listing auto spec) {
    C1::list(spec);
    spec.template op<rmw>(arguments::one_of({2, 3})).template op<reset>();
  }
};

struct C3 : C2 {
  static void inc(State& s) { C1::inc(s); }

  using Stock = C3;
  static constexpr std::string_view name = "C3";
  static void list(Listing auto spec) {
    C2::list(spec);
    spec.template op<inc>();
  }
};

}  // namespace adjusted::specs
