// The references of the paper's Table 1, and the register and the mutex of Jepsen's tests.
#pragma once

#include <adjusted/specs/any_spec.hpp>

namespace adjusted::specs {

struct R1 : Shipped {
  using State = Value;
  static void set(State& s, const Value& x) {
    if (!x.is_nil()) s = x;
  }
  static Value get(const State& s) { return s; }

  using Stock = R1;
  static constexpr std::string_view name = "R1";
  static constexpr Family family = Family::reference;
  static State parse(const Value& from) { return from; }
  static void list(Listing auto spec) { spec.template op<set>(arguments::fresh()).template op<get>(); }
};

struct R2 : R1 {
  static void set(State& s, const Value& x) {
    if (s.is_nil()) s = x;
  }

  static constexpr std::string_view name = "R2";
  static constexpr Family family = Family::other;
  static void list(Listing auto spec) { spec.template op<set>(arguments::fresh()).template op<get>(); }
};

struct CasRegister : Shipped {
  using State = Value;
  static Value read(const State& s) { return s; }
  static void write(State& s, const Value& x) { s = x; }
  static bool cas(State& s, const Value& from, const Value& to) {
    if (s != from) return false;
    s = to;
    return true;
  }

  using Stock = CasRegister;
  static constexpr std::string_view name = "cas-register";
  static constexpr Family family = Family::reference;
  static State parse(const Value& from) { return from; }
  static void list(Listing auto spec) { spec.template op<write>().template op<cas>().template op<read>(); }
};

/// Each operation says whether it was possible.
struct Mutex : Shipped {
  using State = bool;
  static bool acquire(State& held) { return !std::exchange(held, true); }
  static bool release(State& held) { return std::exchange(held, false); }

  using Stock = Mutex;
  static constexpr std::string_view name = "mutex";
  static constexpr Family family = Family::mutex;
  static State parse(const Value& from) { return from.boolean(); }
  static void list(Listing auto spec) { spec.template op<acquire>().template op<release>(); }
};

}  // namespace adjusted::specs
