// The maps of the paper's Table 1, and the other specs whose state is a map. A key that maps to ⊥ is absent.
#pragma once

#include <adjusted/specs/any_spec.hpp>

#include <map>

namespace adjusted::specs {

struct Mapping : Shipped {
  using State = std::map<Value, Value>;
  static State parse(const Value& from) {
    State s;
    for (const Value& entry : from.list()) {
      if (entry.list().size() != 2) throw std::invalid_argument("expected pairs of a key and a value");
      assign(s, entry.list()[0], entry.list()[1]);
    }
    return s;
  }

 protected:
  static Value at(const State& s, const Value& k) {
    const auto found = s.find(k);
    return found == s.end() ? Value() : found->second;
  }
  static Value assign(State& s, const Value& k, const Value& v) {
    if (!v.is_nil()) return std::exchange(s[k], v);
    Value old = at(s, k);
    s.erase(k);
    return old;
  }
};

struct M1 : Mapping {
  static Value put(State& s, const Value& k, const Value& v) { return assign(s, k, v); }
  static Value remove(State& s, const Value& k) { return assign(s, k, {}); }
  static bool contains(const State& s, const Value& k) { return s.contains(k); }
  static Value get(const State& s, const Value& k) { return at(s, k); }

  using Stock = M1;
  static constexpr std::string_view name = "M1";
  static constexpr Family family = Family::map;
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<put>(key, arguments::fresh()).template op<remove>(key);
    spec.template op<contains>(key).template op<get>(key);
  }
};

struct M2 : M1 {
  static void put(State& s, const Value& k, const Value& v) { assign(s, k, v); }
  static void remove(State& s, const Value& k) { assign(s, k, {}); }

  using Stock = M2;
  static constexpr std::string_view name = "M2";
  static void list(Listing auto spec) {
    M1::list(spec);
    spec.template op<put>(arguments::any_key(), arguments::fresh()).template op<remove>(arguments::any_key());
  }
};

/// M1 without `remove`, and with a `put` that leaves a key's first value in place.
struct GrowingMap : M1 {
  static Value put(State& s, const Value& k, const Value& v) { return s.contains(k) ? at(s, k) : assign(s, k, v); }

  static constexpr std::string_view name = "grow-only-map";
  static constexpr Family family = Family::other;
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<put>(key, arguments::fresh()).template op<contains>(key).template op<get>(key);
  }
};

/// M1 with `ceiling(k)`: the least key that is not below k, or ⊥.
struct OrderedMap : M1 {
  static Value ceiling(const State& s, const Value& k) {
    const auto found = s.lower_bound(k);
    return found == s.end() ? Value() : found->first;
  }

  static constexpr std::string_view name = "ordered-map";
  static constexpr Family family = Family::other;
  static void list(Listing auto spec) {
    M1::list(spec);
    spec.template op<ceiling>(arguments::any_key());
  }
};

/// A store of strings, in which a missing key reads as "".
struct Kv : Mapping {
  static std::string get(const State& s, const Value& k) { return s.contains(k) ? at(s, k).string() : ""; }
  static void put(State& s, const Value& k, const std::string& v) { assign(s, k, v.empty() ? Value() : v); }
  static void append(State& s, const Value& k, const std::string& v) { put(s, k, get(s, k) + v); }

  using Stock = Kv;
  static constexpr std::string_view name = "kv";
  static constexpr Family family = Family::kv;
  static State parse(const Value& from) {
    State s;
    for (const auto& [k, v] : Mapping::parse(from)) put(s, k, v.string());
    return s;
  }
  static void list(Listing auto spec) {
    const Domain key = arguments::any_key();
    spec.template op<put>(key).template op<append>(key).template op<get>(key);
  }
};

/// Registers under transactions. `txn` takes a list of [read k _] and [write k v], and returns it with the reads
/// filled.
struct MultiRegister : Mapping {
  static Value txn(State& s, const Value& steps) {
    Value::List done;
    for (const Value& step : steps.list()) {
      Value::List parts = step.list();
      if (parts.size() != 3) throw std::invalid_argument("a step of a transaction is [read k v] or [write k v]");
      if (const std::string& f = parts[0].string(); f == "read" || f == "r") {
        parts[2] = at(s, parts[1]);
      } else if (f == "write" || f == "w") {
        assign(s, parts[1], parts[2]);
      } else {
        throw std::invalid_argument("a step of a transaction is a read or a write");
      }
      done.emplace_back(std::move(parts));
    }
    return done;
  }

  static constexpr std::string_view name = "multi-register";
  static void list(Listing auto spec) {
    using L = Value::List;
    spec.template op<txn>(
        arguments::one_of({L{L{"write", 1, 1}, L{"write", 2, 1}}, L{L{"read", 1, {}}, L{"write", 2, 2}},
                           L{L{"read", 1, {}}, L{"read", 2, {}}}}));
  }
};

}  // namespace adjusted::specs
