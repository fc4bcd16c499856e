// Links a subject's units into a module, and keeps that in the cache.
#include "checker/subject/build.hpp"

#include "checker/core/files.hpp"
#include "checker/core/text.hpp"
#include "checker/subject/compiler.hpp"
#include "checker/subject/imports.hpp"
#include "checker/subject/inputs.hpp"
#include "checker/subject/installation.hpp"
#include "checker/subject/intercepted.hpp"
#include "checker/x86_64/assembly.hpp"

namespace adjusted {
namespace {

namespace fs = std::filesystem;
using Product = BuildRequest::Product;

/// The harness's headers and the system's are left out.
std::string fingerprint_of(const Files& inputs) {
  std::uint64_t fingerprint = 0;
  for (const fs::path& input : inputs) {
    const std::string& path = input.native();
    const bool is_harness = path.find("/adjusted/spec") != std::string::npos || input.filename() == "subject.hpp" ||
                            input.filename() == "binding.hpp" || path.find("/subject/shim/") != std::string::npos ||
                            (path.ends_with("builder.hpp") && input.parent_path().filename() == "adjusted");
    if (!is_harness && !path.starts_with("/usr/include/") && !path.starts_with("/usr/lib/"))
      fingerprint += hash_text(0, read_file(input));
  }
  return fmt::format("{:016x}", fingerprint);
}

const BuildRequest& with_its_source(const BuildRequest& request) {
  if (!fs::is_regular_file(request.source)) refuse("{}: there is no such file", request.source.string());
  return request;
}

class Compilation {
 public:
  Compilation(const BuildRequest& request, const Budget& budget)
      : request_(with_its_source(request)),
        budget_(budget),
        built_{{}, request.compiler.empty() ? Installation::current().compiler : request.compiler, ""},
        inputs_(request, built_.compiler),
        entry_(request.source.stem(), key()) {
    built_.file = entry_ / (request.product == Product::stress ? "stress" : "module.so");
  }

  bool cached() {
    const std::optional<CacheEntry::Manifest> manifest = entry_.fresh(built_.file.filename().string());
    if (manifest) built_.fingerprint = manifest->note;
    return manifest.has_value();
  }

  Built run() && {
    if (cached()) return std::move(built_);
    entry_.lock(budget_);
    if (!cached()) compile_and_link();
    return std::move(built_);
  }

 private:
  std::uint64_t key() const {
    std::uint64_t key = hash_text(0, built_.compiler);
    for (const Unit& unit : inputs_.units)
      key = mix(key, key_of(with_common_flags(unit), request_.product, SourceKind::subjects));
    for (const std::string& flag : request_.flags + inputs_.link_flags)
      key = hash_text(key, flag + '\0' + fs::current_path().string());
    for (const std::string_view name : intercepted()) key = hash_text(key, name);
    return key;
  }

  Unit with_common_flags(Unit unit) const {
    unit.flags = unit.flags + inputs_.compile_flags;
    return unit;
  }

  bool has_libcxx() const {
    return std::ranges::any_of(inputs_.units, [&](const Unit& unit) { return uses_libcxx(with_common_flags(unit)); });
  }

  /// One of our sources, compiled as the subject's is, with access control off.
  std::string object_of_shim(std::string_view name) {
    Unit shim = inputs_.units[0];
    shim.source = Installation::current().data / "checker/subject/shim" / name;
    shim.flags.emplace_back("-fno-access-control");
    if (has_libcxx()) shim.flags = shim.flags + Command{"-stdlib=libc++", "-std=c++20", "-w"};
    return object_of(shim);
  }

  std::string object_of(const Unit& unit) {
    CompiledUnit compiled = compile(with_common_flags(unit), request_.product, kind_, budget_);
    sources_.merge(compiled.inputs);
    return compiled.object;
  }

  Command objects_of(std::span<const Unit> units) {
    Command objects;
    for (const Unit& unit : units) objects.push_back(object_of(unit));
    return objects;
  }

  void link(const Command& objects, const fs::path& product) const {
    Command libraries = request_.product == Product::stress ? Command{"-latomic"} : Command();
    if (has_libcxx())
      libraries = libraries + Command{"-stdlib=libc++", "-Wl,-rpath," + libcxx_folder_of(built_.compiler).string()};
    const Finished linked = run_command(compiler_named(built_.compiler).command + objects + link_options() +
                                            inputs_.link_flags + libraries + Command{"-o", product},
                                        budget_);
    if (!linked.succeeded()) refuse("{} does not link:\n{}", request_.source.string(), trimmed(linked.output));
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
    Command options = {entry_ / "gates.s"};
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
    if (request_.product == Product::stress) {
      const std::optional<fs::path> runtime = newer_runtime_of(built_.compiler);
      return Command{"-fsanitize=thread", "-pthread"} +
             (runtime ? Command{"-Wl,-rpath," + runtime->parent_path().string()} : Command());
    }
    write_file(entry_ / "exports", "{ global: adjusted_register; adjusted_bridge; local: *; };\n");
    Command options = {"-shared", "-Wl,-z,norelro,-z,now,-Bsymbolic",
                       "-Wl,--version-script=" + (entry_ / "exports").string()};
    if (request_.product == Product::spec) return options;
    // libgcc has a __wrap_pthread_create of its own, for split stacks, which the linker would take.
    write_file(entry_ / "create.s", jump_from("__wrap_pthread_create", "adjusted_pthread_create"));
    options.push_back(entry_ / "create.s");
    for (const std::string_view name : intercepted()) options.push_back(fmt::format("-Wl,--wrap={}", name));
    return options;
  }

  /// The adapter goes first, since it replaces a function of GoogleTest's.
  void add_test_adapter(Command& objects) {
    const auto is_gtest = [](const fs::path& file) {
      return file.filename() == "-lgtest" || file.filename().string().starts_with("libgtest") ||
             file.native().find("/gtest-all-") != std::string::npos;
    };
    const bool has_library =
        std::ranges::any_of(inputs_.link_flags, is_gtest) || std::ranges::any_of(objects, is_gtest);
    objects.insert(objects.begin(), object_of_shim("gtest_adapter.cpp"));
    inputs_.link_flags = inputs_.link_flags + Command{"-Wl,--allow-multiple-definition"} +
                         (has_library ? Command() : Command{"-lgmock", "-lgtest"});
  }

  void compile_and_link() {
    entry_.begin();
    const bool is_module = request_.product == Product::module;
    if (is_module) kind_ = likely_kind(read_file(request_.source));
    Command objects = objects_of(inputs_.units);
    if (is_module && std::exchange(kind_, kind_of(objects)) != kind_of(objects)) objects = objects_of(inputs_.units);
    const auto twin = [&](const Unit& unit) -> std::string {
      return compile(with_common_flags(unit), request_.product, kind_, budget_).object;
    };
    if (inputs_.to_search) objects = objects + objects_of(inputs_.to_search->needed_by(objects, twin));
    if (kind_ == SourceKind::tests) add_test_adapter(objects);
    if (has_libcxx() && is_module) objects.push_back(object_of_shim("libcxx.cpp"));
    if (has_libcxx() && request_.product != Product::stress && kind_ == SourceKind::subjects)
      objects.push_back(object_of_shim("bridge.cpp"));
    const fs::path draft = built_.file.string() + ".part";
    link(objects, draft);
    if (const Command gates = is_module ? gates_for_linked_code(objects, draft) : Command(); !gates.empty())
      link(objects + gates, draft);
    fs::rename(draft, built_.file);
    for (const std::string& flag : inputs_.link_flags) {
      if (!flag.starts_with('-') && fs::is_regular_file(flag)) sources_.insert(flag);
    }
    built_.fingerprint = fingerprint_of(sources_);
    sources_.merge(inputs_.lists);
    entry_.finish({built_.fingerprint, sources_});
  }

  const BuildRequest& request_;
  const Budget& budget_;
  Built built_;
  BuildInputs inputs_;
  CacheEntry entry_;
  SourceKind kind_ = SourceKind::subjects;
  /// With their headers.
  Files sources_;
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
