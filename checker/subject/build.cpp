#include "checker/subject/build.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>
#include <iomanip>
#include <set>
#include <sstream>

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/subject/installation.hpp"
#include "checker/subject/intercepted.hpp"
#include "checker/x86_64/assembly.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;
using Product = BuildRequest::Product;

/// Raise it when the same command lines come to give another module, so that cached ones are built again.
constexpr std::uint64_t kRevision = 1;

std::uint64_t hash_text(std::uint64_t seed, std::string_view text) {
  for (const char c : text) seed = (seed ^ static_cast<unsigned char>(c)) * 0x100000001b3U;
  return mix(seed, text.size());
}

Command operator+(Command a, const Command& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

Command words_of(std::string_view text) {
  std::istringstream in{std::string(text)};
  return {std::istream_iterator<std::string>(in), {}};
}

std::uint64_t stamp(const fs::path& file) {
  std::error_code ignored;
  return mix(static_cast<std::uint64_t>(fs::last_write_time(file, ignored).time_since_epoch().count()),
             fs::file_size(file, ignored));
}

/// The prerequisites in a make rule that the compiler wrote.
void add_dependencies(std::string_view rule, std::set<fs::path>& files) {
  std::string name;
  for (std::size_t i = rule.find(": ") + 1; i < rule.size(); ++i) {
    const bool escaped = (rule[i] == '\\' || rule[i] == '$') && i + 1 < rule.size();
    if (escaped) ++i;
    if (rule[i] != '\n' && (escaped || rule[i] != ' ')) {
      name += rule[i];
    } else if (!name.empty()) {
      files.insert(fs::absolute(std::exchange(name, "")).lexically_normal());
    }
  }
}

class Compilation {
 public:
  Compilation(const BuildRequest& request, const Budget& budget) : request_(request), budget_(budget) {
    const Installation& installation = Installation::current();
    if (!fs::is_regular_file(request.source)) refuse("{}: there is no such file", request.source.string());
    built_.compiler = request.compiler.empty() ? installation.compiler : request.compiler;
    sources_ = {fs::absolute(request.source).lexically_normal()};
    sort_flags();
    std::uint64_t key = hash_text(static_cast<std::uint64_t>(request.product), built_.compiler + sources_[0].string());
    for (const std::string& word : recipe()) key = hash_text(key, word);
    for (const std::string& flag : request.flags) key = hash_text(key, flag + '\0' + fs::current_path().string());
    for (const std::string_view name : intercepted()) key = hash_text(key, name);
    directory_ = installation.cache / fmt::format("{}-{:016x}", request.source.stem().string(), key + kRevision);
    built_.file = directory_ / (request.product == Product::stress ? "stress" : "module.so");
  }

  /// Whether the manifest lists inputs that are all as they were. Reads the rest of it.
  bool cached() {
    std::ifstream manifest(directory_ / "manifest");
    std::size_t inputs = 0;
    if (!(manifest >> built_.fingerprint >> inputs) || !fs::exists(built_.file)) return false;
    std::string text;
    for (std::uint64_t was = 0; inputs > 0; --inputs) {
      if (!(manifest >> was >> std::quoted(text)) || stamp(text) != was) return false;
    }
    for (built_.warnings.clear(); manifest >> std::quoted(text);) built_.warnings.push_back(text);
    return true;
  }

  Built run() && {
    if (cached()) return std::move(built_);
    std::error_code problem;
    fs::create_directories(directory_, problem);
    const int lock = open((directory_ / "lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0644);
    if (lock < 0) refuse("{}: cannot be written; set ADJUSTED_CACHE to a folder that can", directory_.string());
    const std::unique_ptr<const int, void (*)(const int*)> unlock(&lock, [](const int* file) { close(*file); });
    while (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      if (budget_.expired()) budget_.time_out();
      usleep(20'000);
    }
    if (!cached()) compile_and_link();
    return std::move(built_);
  }

 private:
  void sort_flags() {
    const std::set<std::string_view> with_value = {"-I", "-D", "-U", "-include", "-isystem", "-iquote", "-idirafter"};
    const std::set<fs::path> source_endings = {".cpp", ".cc", ".cxx", ".c++", ".C"};
    for (auto flag = request_.flags.begin(); flag != request_.flags.end(); ++flag) {
      if (flag->empty()) continue;
      const bool is_option = flag->starts_with('-');
      if (flag->starts_with("-fsanitize") || flag->starts_with("-fno-sanitize") || flag->starts_with("-flto")) {
        refuse("{} would change the instrumentation that the engines rely on; leave it out", *flag);
      }
      if ((with_value.contains(*flag) || *flag == "-L" || *flag == "-l") && flag + 1 != request_.flags.end()) {
        Command& flags = with_value.contains(*flag) ? compile_flags_ : link_flags_;
        flags.push_back(*flag);
        flags.push_back(*++flag);
      } else if (!is_option && source_endings.contains(fs::path(*flag).extension())) {
        sources_.push_back(fs::absolute(*flag).lexically_normal());
      } else if (!is_option || flag->starts_with("-l") || flag->starts_with("-L") || flag->starts_with("-Wl,")) {
        link_flags_.push_back(is_option ? *flag : fs::absolute(*flag).string());
      } else {
        compile_flags_.push_back(*flag);
        if (*flag == "--coverage") link_flags_.push_back(*flag);
      }
    }
    if (request_.product == Product::stress)
      sources_.push_back(Installation::current().data / "checker/engines/native/driver.cpp");
  }

  Command recipe() const {
    Command flags = {"-std=c++20", "-g1", "-gdwarf-4", "-pthread", "-U_FORTIFY_SOURCE"};
    if (request_.product != Product::stress)
      flags = flags + Command{"-fPIC", "-fvisibility=hidden", "-fno-stack-protector"};
    if (request_.product == Product::module)
      flags =
          flags + Command{"-fno-builtin", "-mcx16", "-isystem", Installation::current().data / "checker/subject/shim"};
    flags.emplace_back(request_.product == Product::stress ? "-O1" : "-O2");
    flags = flags + compile_flags_;
    for (const fs::path& directory : Installation::current().include_directories)
      flags.push_back("-I" + directory.string());
    return flags;
  }

  std::string compiler(const Command& arguments) const {
    Finished finished = run_command(words_of(built_.compiler) + arguments, budget_);
    if (!finished.succeeded()) refuse("{} does not compile:\n{}", request_.source.string(), trimmed(finished.output));
    return std::move(finished.output);
  }

  /// The engines must see the code that ships, so the source is not told that it is being instrumented.
  fs::path compile(const fs::path& source, const std::string& stem, bool clang) {
    const Command flags = recipe();
    const Command depend = {"-MD", "-MF", stem + ".d"};
    const Command sanitize = clang ? Command{"-fsanitize=thread"} : Command{"-fsanitize=thread", "-Wno-tsan"};
    std::string said;
    if (request_.product != Product::module) {
      said = compiler(flags + (request_.product == Product::stress ? sanitize : Command()) + depend +
                      Command{"-c", source, "-o", stem + ".o"});
    } else {
      if (clang) said = compiler(flags + depend + Command{"-E", source, "-o", stem + ".ii"});
      const Command input = clang ? Command{"-w", "-mllvm", "-tsan-instrument-read-before-write", stem + ".ii"}
                                  : depend + Command{"-U__SANITIZE_THREAD__", source};
      said += compiler(flags + sanitize + input + Command{"-S", "-o", stem + ".s"});
      const std::string assembly = read_file(stem + ".s");
      for (std::string& warning : unseen_instructions(assembly)) built_.warnings.push_back(std::move(warning));
      write_file(stem + ".s", with_marked_blocks(assembly));
      compiler({"-c", stem + ".s", "-o", stem + ".o"});
    }
    std::fputs(said.c_str(), stderr);
    add_dependencies(read_file(stem + ".d"), inputs_);
    for (const char* ending : {".ii", ".s"}) fs::remove(stem + ending);
    return stem + ".o";
  }

  Command link_options() const {
    if (request_.product == Product::stress) return {"-fsanitize=thread", "-pthread", "-latomic"};
    write_file(directory_ / "exports", "{ global: adjusted_register; local: *; };\n");
    Command options = {"-shared", "-Wl,-z,norelro,-z,now,-Bsymbolic",
                       "-Wl,--version-script=" + (directory_ / "exports").string()};
    if (request_.product == Product::spec) return options;
    for (const std::string_view name : intercepted()) options.push_back(fmt::format("-Wl,--wrap={}", name));
    return options;
  }

  void compile_and_link() {
    fmt::print(stderr, "compiling {}\n", printable(request_.source.filename().string()));
    const auto began = fs::file_time_type::clock::now();
    fs::remove(directory_ / "manifest");
    built_.warnings.clear();
    const bool clang = compiler({"--version"}).find("clang") != std::string::npos;
    Command objects;
    for (const fs::path& source : sources_)
      objects.push_back(compile(source, directory_ / std::to_string(objects.size()), clang));
    const fs::path draft = built_.file.string() + ".part";
    compiler(objects + link_flags_ + link_options() + Command{"-o", draft});
    fs::rename(draft, built_.file);
    for (const std::string& object : objects) fs::remove(object);
    for (const std::string& flag : link_flags_) {
      if (!flag.starts_with('-') && fs::is_regular_file(flag)) inputs_.insert(flag);
      const bool is_library = flag.starts_with("-l") || (!flag.starts_with('-') && fs::is_regular_file(flag));
      if (!is_library || flag == "-lpthread" || flag == "-latomic" || flag == "-lm" || flag == "-ldl" || flag == "-lrt")
        continue;
      built_.warnings.push_back(
          fmt::format("{} is not instrumented: its accesses and its synchronisation are unseen by "
                      "the engine; pass its sources instead",
                      flag));
    }
    write_manifest(began);
  }

  void write_manifest(fs::file_time_type began) {
    std::uint64_t fingerprint = 0;
    std::ostringstream rest;
    for (const fs::path& input : inputs_) {
      const bool is_harness = input.string().find("/adjusted/spec") != std::string::npos ||
                              input.filename() == "subject.hpp" || input.filename() == "binding.hpp" ||
                              input.string().find("/subject/shim/") != std::string::npos;
      if (!is_harness && !input.string().starts_with("/usr/include/") && !input.string().starts_with("/usr/lib/")) {
        fingerprint += hash_text(0, read_file(input));
      }
      // A file that was saved during the build may have been read before that.
      rest << (fs::last_write_time(input) > began ? 0 : stamp(input)) << ' ' << std::quoted(input.string()) << '\n';
    }
    for (const std::string& warning : built_.warnings) rest << std::quoted(warning) << '\n';
    built_.fingerprint = fmt::format("{:016x}", fingerprint);
    write_file(directory_ / "manifest", fmt::format("{} {}\n{}", built_.fingerprint, inputs_.size(), rest.str()));
  }

  const BuildRequest& request_;
  const Budget& budget_;
  std::vector<fs::path> sources_;
  Command compile_flags_;
  Command link_flags_;
  std::set<fs::path> inputs_;
  fs::path directory_;
  Built built_;
};

}  // namespace

Built build(const BuildRequest& request, const Budget& budget) { return Compilation(request, budget).run(); }

void build_all(std::span<const BuildRequest> requests, unsigned jobs, const Budget& budget) {
  std::vector<const BuildRequest*> stale;
  for (const BuildRequest& request : requests) {
    try {
      if (!Compilation(request, budget).cached()) stale.push_back(&request);
    } catch (const InputError&) {
      continue;
    }
  }
  if (stale.size() < 2) return;
  const auto attempt = [&](std::size_t i) -> std::string {
    try {
      return build(*stale[i], budget).fingerprint;
    } catch (const std::exception& problem) {
      return problem.what();
    }
  };
  run_jobs(stale.size(), jobs, budget, attempt,
           [](std::size_t /*index*/, const Finished& /*finished*/) { return true; });
}

}  // namespace adjusted
