// Reads the file, sifts each command's flags, and follows symbols from object to object.
#include "checker/subject/compile_commands.hpp"

#include <simdjson.h>

#include "checker/core/files.hpp"
#include "checker/subject/compiler.hpp"

namespace adjusted {
namespace {

bool starts_with_one_of(std::string_view flag, std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts, [&](std::string_view start) { return flag.starts_with(start); });
}

/// Optimisation, debug information, warnings and other instrumentation are the tool's to choose. Assertions stay on,
/// since one that is compiled away could never fail.
bool shapes_only_the_output(std::string_view flag) {
  if (flag.starts_with("-Wp,") || flag.starts_with("-Wa,") || flag.starts_with("-Wno-")) return false;
  return flag == "-c" || flag == "-DNDEBUG" || flag == "-pg" || flag == "-pipe" || flag == "-fpic" || flag == "-fpie" ||
         flag == "-fPIE" || (flag.starts_with("-g") && !flag.starts_with("-gcc")) ||
         starts_with_one_of(flag, {"-O",
                                   "-W",
                                   "-M",
                                   "-pedantic",
                                   "-flto",
                                   "-fno-fat-lto",
                                   "-ffat-lto",
                                   "-fsanitize",
                                   "-fno-sanitize",
                                   "--coverage",
                                   "-fprofile",
                                   "-ftest-coverage",
                                   "-fcoverage",
                                   "-fstack-protector",
                                   "-fdiagnostics",
                                   "-fcolor",
                                   "-fpch",
                                   "-ffile-prefix-map",
                                   "-fdebug-prefix-map",
                                   "-D_FORTIFY_SOURCE",
                                   "-fmodule",
                                   "-fdeps"});
}

bool is_launcher(const std::filesystem::path& program) {
  return starts_with_one_of(program.filename().string(), {"ccache", "sccache", "distcc", "icecc"});
}

std::size_t shared_length(const std::filesystem::path& a, const std::filesystem::path& b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a.native(), b.native()).in1 - a.native().begin());
}

Command words_of(simdjson::dom::element entry) {
  simdjson::dom::array arguments;
  if (entry["arguments"].get(arguments) != simdjson::SUCCESS) {
    // CMake leaves a dollar sign as it escaped it for Make or Ninja.
    std::string command(entry["command"].get_string().value());
    for (std::size_t at = 0; (at = command.find("\\$$", at)) != std::string::npos; at += 2) command.erase(at + 1, 1);
    return shell_words(command);
  }
  Command words;
  for (const simdjson::dom::element word : arguments) words.emplace_back(word.get_string().value());
  return words;
}

}  // namespace

CompileCommands::CompileCommands(const std::filesystem::path& file) : file_(file) {
  simdjson::dom::parser parser;
  try {
    const simdjson::dom::array all = parser.parse(simdjson::padded_string(read_file(file)));
    for (const simdjson::dom::element item : all) {
      Entry& entry = entries_.emplace_back();
      Unit& unit = entry.unit;
      unit.is_listed = true;
      unit.directory = absolute(file).parent_path() / item["directory"].get_string().value();
      const auto resolved = [&](std::string_view path) { return (unit.directory / path).lexically_normal(); };
      unit.source = resolved(item["file"].get_string().value());
      const Command words = words_of(item);
      auto word = std::ranges::find_if_not(words, is_launcher);
      if (word == words.end()) refuse("{}: entry {} has no command", file.string(), entries_.size());
      unit.compiler = "'" + (word->find('/') == std::string::npos ? *word : resolved(*word).string()) + "'";
      for (++word; word != words.end(); ++word) {
        entry.is_lto |= word->starts_with("-flto");
        const auto follow = words.end() - word - 1;
        if (follow >= 3 && *word == "-Xclang" && word[1] == "-include-pch") {
          word += 3;
        } else if (follow >= 1 && (*word == "-o" || *word == "-MF" || *word == "-MT" || *word == "-MQ")) {
          if (*word++ == "-o") entry.object = resolved(*word);
        } else if (!shapes_only_the_output(*word) && resolved(*word) != unit.source) {
          unit.flags.push_back(*word);
        }
      }
      if (entry.object.empty()) entry.object = resolved(unit.source.filename().replace_extension(".o").string());
    }
  } catch (const simdjson::simdjson_error& problem) {
    refuse("{}: {}it must be a list of objects with \"directory\", \"file\", and \"command\" or \"arguments\" ({})",
           file.string(), entries_.empty() ? "" : fmt::format("entry {}: ", entries_.size()), problem.what());
  }
}

const Unit* CompileCommands::making(const std::filesystem::path& object) const {
  const auto found = std::ranges::find(entries_, object, &Entry::object);
  return found == entries_.end() ? nullptr : &found->unit;
}

const Unit* CompileCommands::compiling(const std::filesystem::path& source) const {
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) { return entry.unit.source == source; });
  return found == entries_.end() ? nullptr : &found->unit;
}

const Unit* CompileCommands::nearest_to(const std::filesystem::path& source) const {
  const auto likeness = [&](const Entry& entry) {
    return std::pair((entry.unit.source.extension() == ".c") == (source.extension() == ".c"),
                     shared_length(entry.unit.source, source));
  };
  return entries_.empty() ? nullptr : &std::ranges::max_element(entries_, {}, likeness)->unit;
}

std::vector<Unit> CompileCommands::needed_by(std::span<const std::string> objects, const Compile& compile) const {
  std::map<std::string, const Entry*> definers;
  std::map<const Entry*, std::string> symbols;
  bool is_built = entries_.empty();
  for (const Entry& entry : entries_) {
    if (entry.object.extension() != ".o" || !is_regular_file(entry.object)) continue;
    is_built = true;
    try {
      symbols[&entry] = entry.is_lto ? compile(entry.unit) : entry.object.string();
    } catch (const InputError&) {
      // If it is needed after all, the link says what is missing.
      continue;
    }
    const ObjectFile object(symbols[&entry]);
    if (object.exported().contains("main")) continue;
    for (const std::string_view name : object.exported()) definers.try_emplace(std::string(name), &entry);
  }
  if (!is_built)
    refuse("{}: none of its objects exists; build the project first, or name the sources after it", file_.string());
  for (const std::string& path : objects) {
    const ObjectFile object(path);
    for (const std::string_view name : object.exported()) definers.erase(std::string(name));
  }
  std::vector<Unit> needed;
  std::set<const Entry*> taken;
  for (std::vector<std::string> open(objects.begin(), objects.end()); !open.empty();) {
    const ObjectFile object(open.back());
    open.pop_back();
    for (const std::string_view name : object.undefined()) {
      const auto definer = definers.find(std::string(name));
      if (definer == definers.end() || !taken.insert(definer->second).second) continue;
      needed.push_back(definer->second->unit);
      open.push_back(symbols[definer->second]);
    }
  }
  return needed;
}

}  // namespace adjusted
