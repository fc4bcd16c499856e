// Expands @FILE, and gives each source the flags that its project compiles it with.
#include "checker/subject/inputs.hpp"

#include "checker/core/files.hpp"
#include "checker/subject/compiler.hpp"
#include "checker/subject/installation.hpp"

namespace adjusted {
namespace {

std::filesystem::path whole_path(const std::filesystem::path& path) { return absolute(path).lexically_normal(); }

/// Each file counts once, so that libraries can name the files of those that they depend on.
void expand(const Command& flags, Command& expanded, Files& read) {
  for (const std::string& flag : flags) {
    if (!flag.starts_with('@')) {
      if (!flag.empty()) expanded.push_back(flag);
    } else if (read.insert(whole_path(flag.substr(1))).second) {
      expand(shell_words(read_file(flag.substr(1))), expanded, read);
    }
  }
}

/// A subject that ships names the libraries that it needs on a line of its own.
Command libraries_of_shipped(const std::filesystem::path& source) {
  constexpr std::string_view label = "// Links with:";
  const std::string text = is_shipped(source) ? read_file(source) : "";
  for (Lines lines(text); lines.next();) {
    if (lines.text().starts_with(label)) return shell_words(lines.text().substr(label.size()));
  }
  return {};
}

void refuse_if_unusable(const std::string& flag) {
  if (flag.starts_with("-fsanitize") || flag.starts_with("-fno-sanitize") || flag.starts_with("-flto"))
    refuse("{} would change the instrumentation that the engines rely on; leave it out", flag);
}

/// Our headers need C++20, whatever the project is written in.
void raise_standard(Unit& unit) {
  std::erase_if(unit.flags, [](const std::string& flag) {
    return flag.starts_with("-std=") && flag.find("++2") == std::string::npos;
  });
  unit.is_listed = false;
}

}  // namespace

BuildInputs::BuildInputs(const BuildRequest& request, const std::string& compiler) {
  const std::set<std::string_view> with_value = {"-I", "-D", "-U", "-include", "-isystem", "-iquote", "-idirafter"};
  const std::set<std::filesystem::path> source_endings = {".c", ".cpp", ".cc", ".cxx", ".c++", ".C"};
  Command flags;
  expand(request.flags, flags, lists);
  const auto list = std::ranges::find_if(
      flags, [](const std::string& flag) { return !flag.starts_with('-') && flag.ends_with(".json"); });
  if (list != flags.end()) {
    to_search.emplace(*list);
    lists.insert(whole_path(*list));
    flags.erase(list);
  }
  std::vector<std::filesystem::path> sources = {whole_path(request.source)};
  for (auto flag = flags.begin(); flag != flags.end(); ++flag) {
    refuse_if_unusable(*flag);
    const bool is_option = flag->starts_with('-');
    if ((with_value.contains(*flag) || *flag == "-L" || *flag == "-l") && flag + 1 != flags.end()) {
      Command& sorted = with_value.contains(*flag) ? compile_flags : link_flags;
      sorted.push_back(*flag);
      sorted.push_back(*++flag);
    } else if (!is_option && (flag->ends_with(".gch") || flag->ends_with(".pch"))) {
      // The sources include the header that this was made from.
      continue;
    } else if (!is_option && source_endings.contains(std::filesystem::path(*flag).extension())) {
      sources.push_back(whole_path(*flag));
    } else if (const Unit* listed = to_search && !is_option ? to_search->making(whole_path(*flag)) : nullptr) {
      units.push_back(*listed);
    } else if (!is_option || flag->starts_with("-l") || flag->starts_with("-L") || flag->starts_with("-Wl,")) {
      link_flags.push_back(is_option ? *flag : whole_path(*flag).string());
    } else {
      compile_flags.push_back(*flag);
      if (*flag == "--coverage") link_flags.push_back(*flag);
    }
  }
  const bool names_sources = sources.size() > 1 || !units.empty();
  for (const std::filesystem::path& source : sources) {
    if (std::ranges::count(units, source, &Unit::source) > 0) continue;
    const Unit* listed = to_search ? to_search->compiling(source) : nullptr;
    const Unit* nearest = to_search && listed == nullptr ? to_search->nearest_to(source) : listed;
    Unit& unit =
        units.emplace_back(nearest != nullptr ? *nearest : Unit{{}, compiler, {}, std::filesystem::current_path()});
    unit.source = source;
    if (listed == nullptr) unit.compiler = compiler;
    if (listed == nullptr && source.extension() != ".c") raise_standard(unit);
  }
  std::ranges::stable_partition(units, [&](const Unit& unit) { return unit.source == sources[0]; });
  if (sources[0].extension() != ".c" && read_file(sources[0]).find("<adjusted/") != std::string::npos)
    raise_standard(units[0]);
  if (request.product == BuildRequest::Product::stress) {
    Unit& driver = units.emplace_back(Unit(units[0]));
    driver.source = Installation::current().data / "checker/engines/native/driver.cpp";
  }
  // The user's own paths are relative to where the tool runs.
  for (std::size_t i = 0; i < compile_flags.size() && to_search; ++i) {
    std::string& flag = compile_flags[i];
    const bool follows = i > 0 && with_value.contains(compile_flags[i - 1]) &&
                         !compile_flags[i - 1].starts_with("-D") && !compile_flags[i - 1].starts_with("-U");
    if (follows && std::filesystem::exists(flag)) flag = whole_path(flag);
    if (flag.starts_with("-I") && flag.size() > 2) flag = "-I" + whole_path(flag.substr(2)).string();
  }
  for (const Unit& unit : units) std::ranges::for_each(unit.flags, refuse_if_unusable);
  if (names_sources) to_search.reset();
  link_flags = link_flags + libraries_of_shipped(request.source);
}

}  // namespace adjusted
