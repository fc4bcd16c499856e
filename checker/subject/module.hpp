// A loaded file of subjects.
#pragma once

#include <adjusted/binding.hpp>

#include <map>

#include "checker/core/catalog.hpp"
#include "checker/subject/build.hpp"
#include "checker/subject/heap.hpp"
#include "checker/subject/imports.hpp"
#include "checker/subject/program_image.hpp"

namespace adjusted {

/// True while a module's initialisers run. What they allocate must come from the Heap, to be restored with its globals.
inline bool module_is_loading = false;

inline std::uint64_t hash_of_bytes(std::span<const std::byte> bytes) {
  return std::hash<std::string_view>{}({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

/// A compiled file of subjects, loaded into this process. There can be one at a time.
class Module {
 public:
  /// Throws InputError if it does not load, which includes a crash in its initialisers.
  Module(BuildRequest request, const Budget& budget);
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;
  ~Module();

  const BuildRequest& request() const { return request_; }
  const Built& built() const { return built_; }
  const binding::Registry& subjects() const { return *registry_; }
  const ProgramImage& program() const { return program_; }

  CodeOffset offset(Address code) const {
    return code - base_ < code_bytes_ ? static_cast<CodeOffset>(code - base_) : 0;
  }
  Address base() const { return base_; }
  Address end_of_code() const { return base_ + code_bytes_; }
  /// Its globals.
  std::span<std::byte> data() const { return data_; }
  bool has_global(Address address) const { return address - address_of(data_.data()) < data_.size(); }
  /// A byte for each basic block, which the block sets to 1 when it runs.
  std::span<std::uint8_t> marks() const { return marks_; }
  const ObjectFile& file() const { return *code_; }

  /// What its calls to other files go to, by address. All but the modelled and the harmless pass the gate.
  const std::map<Address, ForeignFunction>& imports() const { return imports_; }
  /// The library, other than the standard ones, that has a variable there; or null.
  const std::string* library_with_variable(Address address) const {
    for (const auto& [range, library] : foreign_data_) {
      if (range.contains(address)) return &library;
    }
    return nullptr;
  }

  struct ThreadLocals {
    std::size_t module_id = 0;
    std::span<const std::byte> image;
    std::size_t size = 0;
    std::size_t alignment = 1;
  };
  const ThreadLocals& thread_locals() const { return thread_locals_; }

  /// The pthread keys that its initialisers made, with their destructors.
  static inline std::map<unsigned, std::function<void(Address)>> key_destructors;

  struct Snapshot {
    std::vector<std::byte> data;
    Heap::Snapshot heap;
  };
  Snapshot snapshot() const;
  void restore(const Snapshot& snapshot, std::size_t threads) const;
  /// Of its globals, and of the heaps of the sequential thread and of `threads` others.
  std::uint64_t hash_of_memory(std::size_t threads) const;
  const Snapshot& as_loaded() const { return as_loaded_; }

 private:
  struct Library;
  std::string load();
  void read_layout();
  void route_imports();

  BuildRequest request_;
  Built built_;
  Library* library_ = nullptr;
  binding::Registry* registry_ = nullptr;
  ProgramImage program_;
  Address base_ = 0;
  std::size_t code_bytes_ = 0;
  std::unique_ptr<ObjectFile> code_;
  std::span<std::byte> data_;
  std::span<std::uint8_t> marks_;
  ThreadLocals thread_locals_;
  std::map<Address, ForeignFunction> imports_;
  std::vector<std::pair<ObjectFile::Range, std::string>> foreign_data_;
  Snapshot as_loaded_;
};

/// A subject of a loaded module, with its spec resolved and its operations numbered as in the spec.
struct Target {
  /// Throws InputError if the binding does not fit the spec.
  Target(const Module& from, const binding::Subject& bound);

  /// A program or a test has an empty spec, and one scenario with no calls.
  bool is_program() const { return module.program().main != nullptr || module.program().run_test != nullptr; }
  /// Its place among the tests of its file.
  int test() const;

  const Module& module;
  const binding::Subject& subject;
  AnySpec spec;
  /// Null for an operation that is left unbound.
  std::vector<binding::Perform*> perform;
  std::vector<bool> may_fail;
};

/// The spec of a subject, in memory of the harness's own.
AnySpec spec_of(const binding::Subject& subject);

}  // namespace adjusted
