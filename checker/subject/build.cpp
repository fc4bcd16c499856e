// The command lines that compile and link a subject, and the cache of what they make.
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
#include "checker/subject/imports.hpp"
#include "checker/subject/installation.hpp"
#include "checker/subject/intercepted.hpp"
#include "checker/subject/llvm_ir.hpp"
#include "checker/subject/program_image.hpp"
#include "checker/x86_64/assembly.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;
using Product = BuildRequest::Product;

/// Raise it when the same command lines come to give another module, so that cached ones are built again.
constexpr std::uint64_t kRevision = 5;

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
    add_libraries_of_shipped();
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
    const std::set<fs::path> source_endings = {".c", ".cpp", ".cc", ".cxx", ".c++", ".C"};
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

  /// A subject that ships names the libraries that it needs on a line of its own.
  void add_libraries_of_shipped() {
    constexpr std::string_view label = "// Links with:";
    const std::string text = is_shipped(request_.source) ? read_file(request_.source) : "";
    for (Lines lines(text); lines.next();) {
      if (lines.text().starts_with(label)) link_flags_ = link_flags_ + words_of(lines.text().substr(label.size()));
    }
  }

  Command recipe() const {
    Command flags = {"-std=c++20", "-g1", "-gdwarf-4", "-pthread", "-U_FORTIFY_SOURCE"};
    if (request_.product != Product::stress)
      flags = flags + Command{"-fPIC", "-fvisibility=hidden", "-fno-stack-protector"};
    if (request_.product == Product::module)
      flags =
          flags + Command{"-fno-builtin", "-mcx16", "-isystem", Installation::current().data / "checker/subject/shim"};
    // An optimiser drops the accesses whose results a program does not use, and their races with them.
    flags.emplace_back(request_.product == Product::stress ? "-O1" : kind_ == SourceKind::subjects ? "-O2" : "-O0");
    flags = flags + compile_flags_;
    // Every thread-local variable is reached through the hook.
    if (request_.product == Product::module) {
      flags = flags + Command{"-ftls-model=global-dynamic", "-Dtls_model(model)=__tls_model__(model)",
                              "-D__tls_model__(model)=tls_model(\"global-dynamic\")", "-fplt", "-masm=att"};
    }
    for (const fs::path& directory : Installation::current().include_directories)
      flags.push_back("-I" + directory.string());
    return flags;
  }

  std::string compiler(const Command& arguments) const {
    Finished finished = run_command(words_of(built_.compiler) + arguments, budget_);
    if (!finished.succeeded()) refuse("{} does not compile:\n{}", request_.source.string(), trimmed(finished.output));
    return std::move(finished.output);
  }

  /// The recipe for one source, which may be C.
  Command recipe_for(const fs::path& source) const {
    Command flags = recipe();
    const bool is_c = source.extension() == ".c";
    std::erase_if(flags, [&](const std::string& flag) {
      return flag.starts_with("-std=") && is_c == (flag.find("++") != std::string::npos);
    });
    // Padding must be the same in every execution, since an atomic compares it.
    if (request_.product == Product::module && recent_) flags.emplace_back("-ftrivial-auto-var-init=zero");
    if (source == test_adapter()) flags.emplace_back("-fno-access-control");
    return is_c ? flags + Command{"-x", "c"} : flags;
  }

  /// The engines must see the code that ships, so the source is not told that it is being instrumented.
  std::string instrument_with_gcc(const Command& flags, const fs::path& source, const std::string& stem) const {
    return compiler(flags + Command{"-fsanitize=thread", "-Wno-tsan", "-U__SANITIZE_THREAD__", "-mtls-dialect=gnu",
                                    "-MD", "-MF", stem + ".d", source, "-S", "-o", stem + ".s"});
  }

  std::string instrument_with_clang(const Command& flags, const fs::path& source, const std::string& stem) const {
    std::string said = compiler(flags + Command{"-MD", "-MF", stem + ".d", "-E", source, "-o", stem + ".ii"});
    const Command sanitize =
        flags + Command{"-w", "-fsanitize=thread", "-mllvm", "-tsan-instrument-read-before-write", "-S"};
    const Command untouched = {"-Xclang", "-disable-llvm-passes"};
    const std::string code = stem + ".ll";
    const Command input = {"-x", source.extension() == ".c" ? "cpp-output" : "c++-cpp-output", stem + ".ii"};
    if (!recent_) return said + compiler(sanitize + input + Command{"-o", stem + ".s"});
    compiler(sanitize + untouched + input + Command{"-emit-llvm", "-o", code});
    write_file(code, with_weak_exchanges_announced(read_file(code)));
    compiler(sanitize + Command{"-emit-llvm", "-x", "ir", code, "-o", stem + ".2.ll"});
    write_file(code, with_all_accesses_reported(read_file(stem + ".2.ll")));
    compiler(sanitize + untouched + Command{"-x", "ir", code, "-o", stem + ".s"});
    return said;
  }

  fs::path compile(const fs::path& source, const std::string& stem, bool clang) {
    const Command flags = recipe_for(source);
    std::string said;
    if (request_.product == Product::module) {
      said = clang ? instrument_with_clang(flags, source, stem) : instrument_with_gcc(flags, source, stem);
      const std::string assembly = with_gates(with_marked_blocks(read_file(stem + ".s")), !clang || !recent_);
      write_file(stem + ".s", kind_ == SourceKind::program ? with_initialisers_put_off(assembly) : assembly);
      compiler({"-c", stem + ".s", "-o", stem + ".o"});
    } else {
      const Command sanitize = clang ? Command{"-fsanitize=thread"} : Command{"-fsanitize=thread", "-Wno-tsan"};
      said = compiler(flags + (request_.product == Product::stress ? sanitize : Command()) +
                      Command{"-MD", "-MF", stem + ".d", "-c", source, "-o", stem + ".o"});
    }
    std::fputs(said.c_str(), stderr);
    add_dependencies(read_file(stem + ".d"), inputs_);
    for (const char* ending : {".ii", ".ll", ".2.ll", ".s"}) fs::remove(stem + ending);
    return stem + ".o";
  }

  /// Code from object files and archives becomes part of the module, so its calls must be sent to the gate by the
  /// linker.
  Command gates_for_linked_code(const Command& objects, const fs::path& module) const {
    std::set<std::string> wanted;
    std::set<std::string> own;
    for (const std::string& object : objects) {
      const ObjectFile file(object);
      wanted.insert(file.undefined().begin(), file.undefined().end());
      own.insert(file.functions().begin(), file.functions().end());
    }
    const ObjectFile linked(module);
    std::vector<std::string> names;
    Command options = {directory_ / "gates.s"};
    for (const std::string& name : wanted) {
      if (own.contains(name) || !linked.functions().contains(name) || treatment_of(name, "") != Treatment::unseen)
        continue;
      names.push_back(name);
      options.push_back("-Wl,--wrap=" + name);
    }
    if (names.empty()) return {};
    write_file(options[0], gates_for(names));
    return options;
  }

  Command link_options() const {
    if (request_.product == Product::stress) return {"-fsanitize=thread", "-pthread", "-latomic"};
    write_file(directory_ / "exports", "{ global: adjusted_register; local: *; };\n");
    Command options = {"-shared", "-Wl,-z,norelro,-z,now,-Bsymbolic",
                       "-Wl,--version-script=" + (directory_ / "exports").string()};
    if (request_.product == Product::spec) return options;
    // libgcc has a __wrap_pthread_create of its own, for split stacks, which the linker would take.
    write_file(directory_ / "create.s", jump_from("__wrap_pthread_create", "adjusted_pthread_create"));
    options.push_back(directory_ / "create.s");
    for (const std::string_view name : intercepted()) options.push_back(fmt::format("-Wl,--wrap={}", name));
    return options;
  }

  static fs::path test_adapter() { return Installation::current().data / "checker/subject/shim/gtest_adapter.cpp"; }

  Command compile_all(bool clang) {
    Command objects;
    for (const fs::path& source : sources_)
      objects.push_back(compile(source, directory_ / std::to_string(objects.size()), clang));
    return objects;
  }

  void compile_and_link() {
    fmt::print(stderr, "compiling {}\n", printable(request_.source.filename().string()));
    const auto began = fs::file_time_type::clock::now();
    fs::remove(directory_ / "manifest");
    const bool clang = compiler({"--version"}).find("clang") != std::string::npos;
    recent_ = !clang || std::stoi(compiler({"-dumpversion"})) >= 16;
    if (request_.product == Product::module) kind_ = likely_kind(read_file(sources_[0]));
    Command objects = compile_all(clang);
    if (request_.product == Product::module && std::exchange(kind_, kind_of(objects)) != kind_of(objects))
      objects = compile_all(clang);
    if (kind_ == SourceKind::tests) {
      objects.push_back(compile(test_adapter(), directory_ / "adapter", clang));
      link_flags_ = link_flags_ + Command{"-Wl,--allow-multiple-definition", "-lgmock", "-lgtest"};
    }
    const fs::path draft = built_.file.string() + ".part";
    compiler(objects + link_options() + link_flags_ + Command{"-o", draft});
    if (const Command gates = request_.product == Product::module ? gates_for_linked_code(objects, draft) : Command();
        !gates.empty())
      compiler(objects + gates + link_options() + link_flags_ + Command{"-o", draft});
    fs::rename(draft, built_.file);
    for (const std::string& object : objects) fs::remove(object);
    for (const std::string& flag : link_flags_) {
      if (!flag.starts_with('-') && fs::is_regular_file(flag)) inputs_.insert(flag);
    }
    write_manifest(began);
  }

  void write_manifest(fs::file_time_type began) {
    std::uint64_t fingerprint = 0;
    std::ostringstream rest;
    for (const fs::path& input : inputs_) {
      const bool is_harness =
          input.string().find("/adjusted/spec") != std::string::npos || input.filename() == "subject.hpp" ||
          input.filename() == "binding.hpp" ||
          (input.filename().string().ends_with("builder.hpp") && input.parent_path().filename() == "adjusted") ||
          input.string().find("/subject/shim/") != std::string::npos;
      if (!is_harness && !input.string().starts_with("/usr/include/") && !input.string().starts_with("/usr/lib/")) {
        fingerprint += hash_text(0, read_file(input));
      }
      // A file that was saved during the build may have been read before that.
      rest << (fs::last_write_time(input) > began ? 0 : stamp(input)) << ' ' << std::quoted(input.string()) << '\n';
    }
    built_.fingerprint = fmt::format("{:016x}", fingerprint);
    write_file(directory_ / "manifest", fmt::format("{} {}\n{}", built_.fingerprint, inputs_.size(), rest.str()));
  }

  const BuildRequest& request_;
  const Budget& budget_;
  std::vector<fs::path> sources_;
  Command compile_flags_;
  Command link_flags_;
  std::set<fs::path> inputs_;
  /// Whether the compiler is recent enough: clang from 16 on.
  bool recent_ = false;
  SourceKind kind_ = SourceKind::subjects;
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
