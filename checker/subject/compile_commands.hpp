// Takes sources and their flags from the compile_commands.json of a project's own build.
#pragma once

#include "checker/subject/unit.hpp"

namespace adjusted {

class CompileCommands {
 public:
  /// Throws InputError.
  explicit CompileCommands(const std::filesystem::path& file);

  /// The unit that makes this object, or that compiles this source; or null. Its flags are those that give the source
  /// its meaning, without the ones that only shape the output.
  const Unit* making(const std::filesystem::path& object) const;
  const Unit* compiling(const std::filesystem::path& source) const;
  /// For a source that is not listed: the unit in the same language whose path is most like it; or null.
  const Unit* nearest_to(const std::filesystem::path& source) const;

  /// The units that define what these objects use and lack, and so on. It looks at the objects of the project's last
  /// build. One that is left to the linker to optimise shows no symbols, so `compile` must give another.
  using Compile = std::function<std::string(const Unit&)>;
  std::vector<Unit> needed_by(std::span<const std::string> objects, const Compile& compile) const;

 private:
  struct Entry {
    Unit unit;
    std::filesystem::path object;
    bool is_lto = false;
  };

  std::filesystem::path file_;
  std::vector<Entry> entries_;
};

}  // namespace adjusted
