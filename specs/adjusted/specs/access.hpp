#pragma once

#include <cstdint>
#include <string_view>

namespace adjusted {

/// A permission map: which threads may make which calls. One thread may be both a writer and a reader.
struct Access {
  enum class Writers : std::uint8_t {
    multiple,
    single,
    commuting  ///< Any number, as long as the writes of different threads commute in the spec.
  };
  enum class Readers : std::uint8_t { multiple, single };
  /// Whether `thread`, counted from 0, may call `operation`.
  using Rule = bool (*)(int thread, std::string_view operation);

  std::string_view name;
  Writers writers = Writers::multiple;
  Readers readers = Readers::multiple;
  /// Each key, the first argument of a write, has one writing thread.
  bool keys_are_owned = false;
  Rule rule = nullptr;

  constexpr Access owned_keys() const { return {name, writers, readers, true, rule}; }
};

namespace access {

inline constexpr Access all{"all", Access::Writers::multiple, Access::Readers::multiple};
inline constexpr Access swmr{"swmr", Access::Writers::single, Access::Readers::multiple};
inline constexpr Access mwsr{"mwsr", Access::Writers::multiple, Access::Readers::single};
inline constexpr Access swsr{"swsr", Access::Writers::single, Access::Readers::single};
inline constexpr Access cwmr{"cwmr", Access::Writers::commuting, Access::Readers::multiple};
inline constexpr Access cwsr{"cwsr", Access::Writers::commuting, Access::Readers::single};

/// A map of your own.
constexpr Access custom(std::string_view name, Access::Rule rule) { return {.name = name, .rule = rule}; }

}  // namespace access
}  // namespace adjusted
