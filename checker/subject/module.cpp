// Loads a module, and binds its subjects to their specs.
#include "checker/subject/module.hpp"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

#include <cstring>

#include "checker/core/calls_so_far.hpp"
#include "checker/core/error.hpp"
#include "checker/subject/bridged.hpp"
#include "checker/x86_64/assembly.hpp"
#include "checker/x86_64/gates.hpp"

namespace adjusted {
namespace {

/// Whether the subject gives some operation fewer keys than its spec would.
bool names_few_keys(const binding::Subject& subject, const AnySpec& spec) {
  return std::ranges::any_of(subject.domains, [&](const auto& named) {
    const std::optional<std::uint16_t> op = spec.find(named.first);
    return op && !named.second.empty() && spec.operations[*op].parameters.size() == named.second.size() &&
           spec.operations[*op].parameters[0].kind == Domain::Kind::any_key &&
           named.second[0].kind != Domain::Kind::any_key;
  });
}

/// A class that cannot add a key is unlikely to be able to look it up.
void keep_keys_few(AnySpec& spec) {
  for (Operation& operation : spec.operations) {
    for (Domain& domain : operation.parameters) {
      if (domain.kind == Domain::Kind::any_key) domain = arguments::key();
    }
  }
}

std::span<const Elf64_Phdr> segments_at(Address base) {
  const auto* header = pointer_to<const Elf64_Ehdr>(base);
  return {pointer_to<const Elf64_Phdr>(base + header->e_phoff), header->e_phnum};
}

}  // namespace

Module::Module(BuildRequest request, const Budget& budget)
    : request_(std::move(request)), built_(build(request_, budget)) {
  code_ = std::make_unique<ObjectFile>(built_.file);
  // Its initialisers are the user's code: try them where a crash or a hang can be reported.
  const Finished trial = run_job(budget, [&] {
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return load() + "\n";
  });
  const std::string source = request_.source.string();
  if (trial.signal != 0)
    refuse("{}: its static initialisers or ADJUSTED_SUBJECTS crash: {}", source, strsignal(trial.signal));
  if (trial.output != "\n")
    refuse("{}: {}", source, trial.output.empty() ? "its static initialisers end the process" : trial.output);
  const int out = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  const std::string problem = load();
  std::fflush(stdout);
  dup2(out, STDOUT_FILENO);
  close(out);
  if (!problem.empty()) refuse("{}: {}", source, problem);
  read_layout();
  if (request_.product != BuildRequest::Product::module) return;
  route_imports();
  for (Heap::Block& block : Heap::instance().blocks(0)) block.permanent = true;
  as_loaded_ = snapshot();
}

Module::~Module() {
  key_destructors.clear();
  dlclose(library_);
}

/// Gives what went wrong, if anything.
std::string Module::load() {
  const bool instrumented = request_.product == BuildRequest::Product::module;
  if (instrumented) Heap::instance().restore({}, 0);
  const auto stop = [](const char* why) {
    module_is_loading = false;
    return std::string(why);
  };
  module_is_loading = instrumented;
  library_ = static_cast<Library*>(dlopen(built_.file.c_str(), RTLD_NOW | RTLD_LOCAL));
  if (library_ == nullptr) return stop("cannot be linked; pass the missing source or library after --: ") + dlerror();
  const auto entry = reinterpret_cast<decltype(&adjusted_register)>(dlsym(library_, "adjusted_register"));
  link_map* map = nullptr;
  dlinfo(library_, RTLD_DI_LINKMAP, &map);
  base_ = map->l_addr;
  try {
    registry_ = new binding::Registry;
    if (const auto bridge = reinterpret_cast<decltype(&adjusted_bridge)>(dlsym(library_, "adjusted_bridge"))) {
      add_bridged_subjects(*bridge(), *registry_);
    } else if (entry != nullptr) {
      entry(*registry_);
    }
    if (entry == nullptr && instrumented) program_ = find_program(*code_, base_, request_.source.stem(), *registry_);
  } catch (const std::exception& thrown) {
    return stop("ADJUSTED_SUBJECTS throws: ") + thrown.what();
  }
  if (!registry_->empty()) return stop("");
  if (entry != nullptr) return stop("ADJUSTED_SUBJECTS adds nothing");
  return stop(instrumented ? "has no ADJUSTED_SUBJECTS(subjects) { … }, no main and no test"
                           : "has no ADJUSTED_SUBJECTS(subjects) { … }");
}

void Module::read_layout() {
  dlinfo(library_, RTLD_DI_TLS_MODID, &thread_locals_.module_id);
  for (const Elf64_Phdr& segment : segments_at(base_)) {
    std::byte* start = pointer_to<std::byte>(base_ + segment.p_vaddr);
    if (segment.p_type == PT_LOAD && (segment.p_flags & PF_X) != 0) code_bytes_ = segment.p_vaddr + segment.p_memsz;
    if (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) != 0)
      data_ = {data_.empty() ? start : data_.data(), start + segment.p_memsz};
    if (segment.p_type == PT_TLS)
      thread_locals_ = {thread_locals_.module_id, {start, segment.p_filesz}, segment.p_memsz, segment.p_align};
  }
  // The marks come last, and outlive the executions.
  const ObjectFile::Range marks = code_->section(kMarksSection);
  if (marks.size == 0) return;
  marks_ = {pointer_to<std::uint8_t>(base_ + marks.start), marks.size};
  data_ = data_.first(base_ + marks.start - reinterpret_cast<Address>(data_.data()));
}

void Module::route_imports() {
  for (const auto& [slot, name] : code_->imports()) {
    Address& target = *pointer_to<Address>(base_ + slot);
    const ForeignFunction& function = imports_.try_emplace(target, function_at(target, name)).first->second;
    if (function.treatment != Treatment::watched && function.treatment != Treatment::unseen) continue;
    target = gate_to(target);
    if (target == 0) refuse("{}: it calls too many functions of other libraries", request_.source.string());
  }
  // The libraries that only the module needs follow it in the loader's list.
  const link_map* map = nullptr;
  dlinfo(library_, RTLD_DI_LINKMAP, &map);
  for (map = map->l_next; map != nullptr; map = map->l_next) {
    const std::string library = std::filesystem::path(map->l_name).filename();
    for (const Elf64_Phdr& segment : segments_at(map->l_addr)) {
      if (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) != 0 && !is_standard_library(library))
        foreign_data_.emplace_back(ObjectFile::Range{map->l_addr + segment.p_vaddr, segment.p_memsz}, library);
    }
  }
}

Module::Snapshot Module::snapshot() const { return {{data_.begin(), data_.end()}, Heap::instance().snapshot()}; }

void Module::restore(const Snapshot& snapshot, std::size_t threads) const {
  std::memcpy(data_.data(), snapshot.data.data(), data_.size());
  Heap::instance().restore(snapshot.heap, threads);
}

std::uint64_t Module::hash_of_memory(std::size_t threads) const {
  std::uint64_t hash = hash_of_bytes(data_);
  for (std::size_t region = 0; region <= threads; ++region)
    hash = mix(hash, hash_of_bytes(Heap::instance().in_use(region)));
  return hash;
}

AnySpec spec_of(const binding::Subject& subject) {
  AnySpec spec = subject.spec_ships ? find_spec(subject.spec.name) : subject.spec;
  spec.initial = spec.form == AnySpec::Form::own ? std::make_unique<CallsSoFar>() : spec.initial->clone();
  if (subject.initial) set_initial(spec, *subject.initial);
  return spec;
}

Target::Target(const Module& from, const binding::Subject& bound)
    : module(from),
      subject(bound),
      spec(spec_of(bound)),
      perform(spec.operations.size()),
      may_fail(spec.operations.size()) {
  if (is_program()) return;
  const auto number = [&](const std::string& name) {
    const std::optional<std::uint16_t> op = spec.find(name);
    if (!op) refuse("{}: spec {} has no operation {}; it has {}", bound.name, spec.name, name, operation_names(spec));
    return *op;
  };
  if (!bound.make) refuse("{}: the class has no default constructor; give .factory([] {{ return T(…); }})", bound.name);
  if (bound.operations.empty())
    refuse("{}: no operation is bound, so there is nothing to check; add .op<…>(…)", bound.name);
  for (const binding::BoundOperation& operation : bound.operations) {
    const std::uint16_t op = number(operation.name);
    if (perform[op] != nullptr) refuse("{}: {} is bound twice", bound.name, operation.name);
    if (spec.operations[op].returns != operation.returns)
      refuse("{}: this {} is not the one of spec {}", bound.name, operation.name, spec.name);
    const bool waits = spec.operations[op].waits || std::ranges::count(bound.waits, operation.name) > 0;
    if (operation.always_succeeds && !waits)
      refuse("{}: {} has a result; return a bool, or add .waits<…>() if it blocks until it succeeds", bound.name,
             operation.name);
    perform[op] = operation.perform.get();
  }
  if (names_few_keys(bound, spec)) keep_keys_few(spec);
  for (const auto& [name, domains] : bound.domains) {
    std::vector<Domain>& parameters = spec.operations[number(name)].parameters;
    if (domains.size() != parameters.size())
      refuse("{}: .arguments for {}: give one domain for each parameter", bound.name, name);
    parameters = domains;
  }
  const auto qualified = [&](const std::string& name, std::string_view call) -> Operation& {
    if (perform[number(name)] == nullptr)
      refuse("{}: {} names {}, which is not bound; add its .op", bound.name, call, name);
    return spec.operations[number(name)];
  };
  for (const std::string& name : bound.waits) {
    Operation& operation = qualified(name, ".waits");
    if (!operation.returns && !operation.waits_while && spec.form != AnySpec::Form::own)
      refuse("{}: the spec's {} never says that it must wait; let it return false or an empty optional then",
             bound.name, name);
    operation.waits = true;
  }
  for (const std::string& name : bound.may_throw) qualified(name, ".may_throw").throws = true;
  for (const auto& [name, holds] : bound.preconditions) qualified(name, ".precondition").precondition = holds;
  if (!bound.may_throw.empty() || !bound.preconditions.empty()) {
    spec.form = std::max(spec.form, AnySpec::Form::qualified);
    spec.stock = false;
  }
  if (bound.most_items == 0U) refuse("{}: .most_items(0) leaves nothing to check; give the capacity", bound.name);
  for (const std::string& name : bound.readers) spec.operations[number(name)].role = Role::reader;
  for (const std::string& name : bound.may_fail) may_fail[number(name)] = true;
  for (const Operation& operation : spec.operations) {
    const auto is_empty = [](const Domain& domain) {
      return domain.kind == Domain::Kind::listed && domain.values.empty();
    };
    if (std::ranges::any_of(operation.parameters, is_empty))
      refuse("{}: a domain of {} is empty", bound.name, operation.name);
    for (std::size_t i = 0; i < operation.parameters.size() && operation.check != nullptr; ++i) {
      if (operation.parameters[i].kind != Domain::Kind::batch) continue;
      check_arguments(spec, operation, invocations_of(spec, number(operation.name), 1).front().args);
    }
  }
}

int Target::test() const {
  const auto is_this = [&](const binding::Subject& other) { return &other == &subject; };
  return static_cast<int>(std::distance(module.subjects().begin(), std::ranges::find_if(module.subjects(), is_this)));
}

}  // namespace adjusted
