// The command lines that turn a source into an instrumented object.
#include "checker/subject/unit.hpp"

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/subject/compiler.hpp"
#include "checker/subject/installation.hpp"
#include "checker/subject/llvm_ir.hpp"
#include "checker/x86_64/assembly.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;
using Product = BuildRequest::Product;

/// The prerequisites in a make rule that the compiler wrote.
void add_dependencies(std::string_view rule, const fs::path& directory, Files& files) {
  std::string name;
  for (std::size_t i = rule.find(": ") + 1; i < rule.size(); ++i) {
    const bool escaped = (rule[i] == '\\' || rule[i] == '$') && i + 1 < rule.size();
    if (escaped) ++i;
    if (rule[i] != '\n' && (escaped || rule[i] != ' ')) {
      name += rule[i];
    } else if (!name.empty()) {
      files.insert((directory / std::exchange(name, "")).lexically_normal());
    }
  }
}

bool is_c(const Unit& unit) { return unit.source.extension() == ".c"; }

Command recipe(const Unit& unit, Product product, SourceKind kind) {
  Command flags = {"-g", "-gdwarf-4", "-pthread", "-U_FORTIFY_SOURCE"};
  if (!unit.is_listed) flags.emplace_back("-std=c++20");
  if (product != Product::stress) flags = flags + Command{"-fPIC", "-fvisibility=hidden", "-fno-stack-protector"};
  const fs::path shim = Installation::current().data / "checker/subject/shim";
  if (product == Product::module) flags = flags + Command{"-fno-builtin", "-mcx16", "-isystem", shim};
  // The barrier that libc++ has in its header is one that the engines can see.
  if (product == Product::module && uses_libcxx(unit))
    flags = flags + Command{"-isystem", shim / "libcxx", "-D_LIBCPP_HAS_NO_TREE_BARRIER"};
  // An optimiser drops the accesses whose results a program does not use, and their races with them.
  flags.emplace_back(product == Product::stress ? "-O1" : kind == SourceKind::subjects ? "-O2" : "-O0");
  // Each copy of an unrolled loop's body would count its laps apart, and the search would vary them all.
  if (product == Product::module) flags.emplace_back("-fno-unroll-loops");
  flags = flags + unit.flags;
  // Every thread-local variable is reached through the hook.
  if (product == Product::module) {
    flags = flags + Command{"-ftls-model=global-dynamic", "-Dtls_model(model)=__tls_model__(model)",
                            "-D__tls_model__(model)=tls_model(\"global-dynamic\")", "-fplt", "-masm=att"};
  }
  for (const fs::path& directory : Installation::current().include_directories)
    flags.push_back("-I" + directory.string());
  std::erase_if(flags, [&](const std::string& flag) {
    if (flag.starts_with("-stdlib=")) return is_c(unit);
    return flag.starts_with("-std=") && is_c(unit) == (flag.find("++") != std::string::npos);
  });
  return flags;
}

class UnitCompilation {
 public:
  UnitCompilation(const Unit& unit, Product product, SourceKind kind, const CacheEntry& entry, const Budget& budget)
      : unit_(unit),
        product_(product),
        kind_(kind),
        stem_(entry / "unit"),
        budget_(budget),
        compiler_(compiler_named(unit.compiler)),
        flags_(recipe(unit, product, kind)) {
    // Padding must be the same in every execution, since an atomic compares it.
    if (product == Product::module) flags_.emplace_back("-ftrivial-auto-var-init=zero");
    if (product == Product::module && compiler_.is_clang && compiler_.version < 16)
      flags_.emplace_back("-enable-trivial-auto-var-init-zero-knowing-it-will-be-removed-from-clang");
    // Otherwise a class is described only where its first virtual function is defined, if anywhere.
    if (compiler_.is_clang) flags_.emplace_back("-fstandalone-debug");
    // pthread_exit unwinds like an exception, which is then also how pthread_cleanup_push works.
    if (is_c(unit)) flags_ = flags_ + Command{"-fexceptions", "-x", "c"};
  }

  Files run() const {
    fmt::print(stderr, "compiling {}\n", printable(unit_.source.filename().string()));
    std::string said;
    if (product_ == Product::module) {
      said = compiler_.is_clang ? instrument_with_clang() : instrument_with_gcc();
      const std::string assembly = with_gates(with_marked_blocks(read_file(stem_ + ".s")), !compiler_.is_clang);
      write_file(stem_ + ".s", kind_ == SourceKind::program ? with_initialisers_put_off(assembly) : assembly);
      invoke({"-c", stem_ + ".s", "-o", stem_ + ".o"});
    } else {
      const Command sanitize =
          compiler_.is_clang ? Command{"-fsanitize=thread"} : Command{"-fsanitize=thread", "-Wno-tsan"};
      said = invoke(flags_ + (product_ == Product::stress ? sanitize : Command()) +
                    Command{"-MD", "-MF", stem_ + ".d", "-c", unit_.source, "-o", stem_ + ".o"});
    }
    std::fputs(said.c_str(), stderr);
    Files inputs;
    add_dependencies(read_file(stem_ + ".d"), unit_.directory, inputs);
    for (const char* ending : {".ii", ".ll", ".2.ll", ".s"}) fs::remove(stem_ + ending);
    return inputs;
  }

 private:
  std::string invoke(const Command& arguments) const {
    Finished finished = run_job(budget_, [&]() -> std::string {
      std::error_code ignored;
      fs::current_path(unit_.directory, ignored);
      become(compiler_.command + arguments);
    });
    if (!finished.succeeded() && !is_c(unit_)) require_standard_library(unit_.compiler, uses_libcxx(unit_), budget_);
    constexpr std::size_t most_shown = 100'000;
    if (!finished.succeeded())
      refuse("{} does not compile:\n{}", short_path(unit_.source), trimmed(finished.output).substr(0, most_shown));
    return std::move(finished.output);
  }

  /// The engines must see the code that ships, so macros are expanded where none tells of the instrumentation.
  std::string preprocess() const {
    return invoke(flags_ + Command{"-MD", "-MF", stem_ + ".d", "-E", unit_.source, "-o", stem_ + ".ii"});
  }
  Command preprocessed() const { return {"-x", is_c(unit_) ? "cpp-output" : "c++-cpp-output", stem_ + ".ii"}; }

  std::string instrument_with_gcc() const {
    Command sanitize =
        flags_ + Command{"-fsanitize=thread", "-Wno-tsan", "-mtls-dialect=gnu", "-fno-var-tracking", "-S"};
    sanitize = sanitize + Command{"-o", stem_ + ".s"};
    // Until `__has_feature` came with g++ 14, one macro told, and a pass can be saved.
    if (compiler_.version < 14)
      return invoke(sanitize + Command{"-U__SANITIZE_THREAD__", "-MD", "-MF", stem_ + ".d", unit_.source});
    // g++ 15 would take a new block to differ from every pointer that is loaded, and so hide the reuse of an address.
    if (compiler_.version >= 15) sanitize.emplace_back("-fno-tree-pta");
    const std::string said = preprocess();
    return said + invoke(sanitize + preprocessed());
  }

  std::string instrument_with_clang() const {
    std::string said = preprocess();
    const Command sanitize =
        flags_ + Command{"-w", "-fsanitize=thread", "-mllvm", "-tsan-instrument-read-before-write", "-S"};
    const Command untouched = {"-Xclang", "-disable-llvm-passes"};
    const std::string code = stem_ + ".ll";
    invoke(sanitize + untouched + preprocessed() + Command{"-emit-llvm", "-o", code});
    write_file(code, with_weak_exchanges_announced(without_objects_in_template_names(read_file(code))));
    invoke(sanitize + Command{"-emit-llvm", "-x", "ir", code, "-o", stem_ + ".2.ll"});
    write_file(code, with_all_accesses_reported(read_file(stem_ + ".2.ll"),
                                                compiler_.version < 15 ? Pointers::typed : Pointers::opaque));
    invoke(sanitize + untouched + Command{"-x", "ir", code, "-o", stem_ + ".s"});
    return said;
  }

  const Unit& unit_;
  Product product_;
  SourceKind kind_;
  std::string stem_;
  const Budget& budget_;
  const Compiler& compiler_;
  Command flags_;
};

}  // namespace

bool uses_libcxx(const Unit& unit) {
  constexpr std::string_view flag = "-stdlib=libc++";
  return std::ranges::count(unit.flags, flag) > 0 || unit.compiler.find(flag) != std::string::npos;
}

std::uint64_t key_of(const Unit& unit, Product product, SourceKind kind) {
  std::uint64_t key = hash_text(mix(static_cast<std::uint64_t>(product), static_cast<std::uint64_t>(kind)),
                                unit.compiler + unit.source.string());
  for (const std::string& word : recipe(unit, product, kind)) key = hash_text(key, word);
  // Flags may hold relative paths.
  return unit.flags.empty() ? key : hash_text(key, unit.directory.string());
}

CompiledUnit compile(const Unit& unit, Product product, SourceKind kind, const Budget& budget) {
  CacheEntry entry("units/" + unit.source.stem().string(), key_of(unit, product, kind));
  entry.lock(budget);
  std::optional<CacheEntry::Manifest> manifest = entry.fresh("unit.o");
  if (!manifest) {
    entry.begin();
    entry.finish(manifest.emplace(CacheEntry::Manifest{"", UnitCompilation(unit, product, kind, entry, budget).run()}));
  }
  return {entry / "unit.o", std::move(manifest->inputs)};
}

}  // namespace adjusted
