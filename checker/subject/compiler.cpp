// Asks a compiler what it is, and which C++ library it has.
#include "checker/subject/compiler.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstring>
#include <map>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr const char* kEarlierPreload = "ADJUSTED_EARLIER_PRELOAD";

/// The value of a macro in what `-dM` prints; 0 if it is not there.
int macro_in(std::string_view macros, std::string_view name) {
  const std::string start = fmt::format("#define {} ", name);
  const std::size_t at = macros.find(start);
  if (at == std::string_view::npos) return 0;
  macros.remove_prefix(at + start.size());
  return static_cast<int>(parse_integer(macros.substr(0, macros.find('\n'))).value_or(0));
}

}  // namespace

const Compiler& compiler_named(const std::string& command) {
  static std::map<std::string, Compiler> known;
  if (const auto found = known.find(command); found != known.end()) return found->second;
  const Finished asked = run_command(shell_words(command) + Command{"-dM", "-E", "-x", "c", "/dev/null"});
  if (!asked.succeeded()) refuse("{} does not work as a compiler: {}", command, trimmed(asked.output));
  const int clang = macro_in(asked.output, "__clang_major__");
  const Compiler compiler{shell_words(command), clang != 0, clang != 0 ? clang : macro_in(asked.output, "__GNUC__")};
  constexpr int oldest_gcc = 12;
  constexpr int oldest_clang = 14;
  if (compiler.version < (compiler.is_clang ? oldest_clang : oldest_gcc)) {
    refuse("{} is {} {}, and subjects need g++ {} or clang {}, or later; name one in ADJUSTED_CXX", command,
           compiler.is_clang ? "clang" : "g++", compiler.version, oldest_gcc, oldest_clang);
  }
  if (macro_in(asked.output, "__x86_64__") == 0)
    refuse("{} does not compile for x86-64, which the engines need", command);
  return known[command] = compiler;
}

void require_standard_library(const std::string& compiler, bool libcxx, const Budget& budget) {
  Command command = shell_words(compiler) + Command{"-std=c++20", "-fsyntax-only", "-x", "c++", "/dev/null"};
  command = command + Command{"-include", "system_error"} + (libcxx ? Command{"-stdlib=libc++"} : Command());
  const Finished tried = run_command(command, budget);
  if (tried.succeeded()) return;
  const std::string_view said = tried.output;
  const std::string_view error = said.substr(std::min(said.find("error: "), said.size()));
  refuse("{} cannot compile the headers of its {} as C++20; name another compiler in ADJUSTED_CXX ({})", compiler,
         libcxx ? "libc++" : "libstdc++", error.substr(0, error.find('\n')));
}

std::filesystem::path libcxx_folder_of(const std::string& compiler) {
  const Finished asked = run_command(shell_words(compiler) + Command{"-print-file-name=libc++.so"});
  std::error_code problem;
  const std::filesystem::path library = std::filesystem::canonical(trimmed(asked.output), problem);
  return problem ? "/usr/lib" : library.parent_path();
}

std::optional<std::filesystem::path> newer_runtime_of(const std::string& compiler) {
  const Finished asked = run_command(shell_words(compiler) + Command{"-print-file-name=libstdc++.so"});
  Dl_info loaded{};
  std::error_code problem;
  const std::filesystem::path theirs = std::filesystem::canonical(trimmed(asked.output), problem);
  if (problem || dladdr(dlsym(RTLD_DEFAULT, "_ZSt9terminatev"), &loaded) == 0) return std::nullopt;
  const std::filesystem::path ours = std::filesystem::canonical(loaded.dli_fname, problem);
  return strverscmp(theirs.filename().c_str(), ours.filename().c_str()) > 0 ? std::optional(theirs) : std::nullopt;
}

void adopt_runtime_of(const std::string& compiler) {
  // The programs that this one starts get the environment that it was given.
  if (const char* earlier = std::getenv(kEarlierPreload)) {
    *earlier == 0 ? unsetenv("LD_PRELOAD") : setenv("LD_PRELOAD", earlier, 1);
    unsetenv(kEarlierPreload);
    return;
  }
  const std::optional<std::filesystem::path> runtime = newer_runtime_of(compiler);
  if (!runtime) return;
  const std::string earlier = std::getenv("LD_PRELOAD") == nullptr ? "" : std::getenv("LD_PRELOAD");
  setenv(kEarlierPreload, earlier.c_str(), 1);
  setenv("LD_PRELOAD", (runtime->string() + " " + earlier).c_str(), 1);
  std::string line = read_file("/proc/self/cmdline");
  std::vector<char*> words;
  for (std::size_t at = 0; at < line.size(); at = line.find('\0', at) + 1) words.push_back(&line[at]);
  words.push_back(nullptr);
  execv(std::filesystem::read_symlink("/proc/self/exe").c_str(), words.data());
  refuse("cannot start again with {}: {}", runtime->string(), std::strerror(errno));
}

Command shell_words(std::string_view text) {
  Command words;
  bool in_word = false;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
      in_word = false;
      continue;
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    const bool escapes = c == '\\' && i + 1 < text.size() &&
                         (quote == 0 || (quote == '"' && std::strchr("\"\\$`", text[i + 1]) != nullptr));
    if (escapes) {
      words.back() += text[++i];
    } else if (quote == 0 ? c == '"' || c == '\'' : c == quote) {
      quote = quote == 0 ? c : '\0';
    } else {
      words.back() += c;
    }
  }
  return words;
}

}  // namespace adjusted
