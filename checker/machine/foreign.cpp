// Decides on each foreign call, and traps the accesses of those that are watched.
#include "checker/machine/foreign.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include "checker/x86_64/instruction.hpp"

namespace adjusted {
namespace {

constexpr Address kPageBytes = 4096;
/// In plain accesses: what it takes to protect memory, and to trap an access.
constexpr std::uint64_t kProtectWork = 500;
constexpr std::uint64_t kTrapWork = 300;

void set_protection(ObjectFile::Range range, int protection) {
  const Address start = range.start / kPageBytes * kPageBytes;
  mprotect(pointer_to<std::byte>(start), range.start + range.size - start, protection);
}

/// A name is trusted by itself, with or without its scope, or by its library, as in "libfoo.so.1", "libfoo" or "foo".
bool matches(std::string_view trusted, std::string_view name, std::string_view library) {
  const std::string whole = demangled(name);
  const std::string_view plain = std::string_view(whole).substr(0, whole.find_first_of("([<"));
  const std::string_view stem = library.substr(0, library.find('.'));
  const std::string_view wanted = trusted.starts_with("-l") ? trusted.substr(2) : trusted.substr(0, trusted.find('.'));
  return trusted == name || trusted == whole || trusted == plain || plain.ends_with(fmt::format("::{}", trusted)) ||
         (!stem.empty() && (stem == wanted || stem == fmt::format("lib{}", wanted)));
}

}  // namespace

WatchedCall pause_watching() { return running<Foreign>->unprotect(); }
void resume_watching(WatchedCall call) { running<Foreign>->protect(call); }

const ForeignFunction& Foreign::identify(Address function) {
  const Module& module = target_.module;
  if (const auto imported = module.imports().find(function); imported != module.imports().end())
    return imported->second;
  // A process runs the code of one module only.
  static std::map<Address, ForeignFunction> others;
  const auto [entry, added] = others.try_emplace(function);
  if (!added) return entry->second;
  const std::optional<std::size_t> linked =
      module.offset(function) == 0 ? std::nullopt : module.file().symbol_at(module.offset(function));
  return entry->second =
             linked ? ForeignFunction{std::string(module.file().symbols()[*linked].name), "", Treatment::unseen}
                    : function_at(function);
}

bool Foreign::admit_call(Address function, Address code) {
  const ForeignFunction& callee = identify(function);
  if (callee.treatment == Treatment::unseen) {
    const std::string name = callee.name.empty() ? callee.library : callee.name;
    const std::string_view problem = is_standard_library(callee.library)
                                         ? "which the engines have no model of;"
                                         : "which was not compiled with it; pass its source after --, or";
    admit_unseen(
        name,
        fmt::format("calls {}{}, {}", demangled(name), callee.library.empty() ? "" : " in " + callee.library, problem),
        code, callee.library);
  } else if (callee.treatment == Treatment::watched) {
    last_call_ = {callee.name, code};
  }
  // While one thread runs, nothing can race. A debugger takes the signals that watching needs.
  return callee.treatment == Treatment::watched && !threads_.sequential() && !debugger;
}

void Foreign::admit_unseen(std::string_view name, std::string_view what, Address code, std::string_view library) {
  last_call_ = {std::string(name), code};
  const auto covers = [&](const std::string& trusted) { return matches(trusted, name, library); };
  const std::string whole = demangled(name);
  const std::string plain = whole.substr(0, whole.find_first_of("([<"));
  // GoogleTest's own code only keeps its books, and reports failures through the adapter.
  if (target_.module.program().run_test != nullptr && whole.find("testing::") != std::string::npos) return;
  if (std::ranges::any_of(execution_.settings().trusted, covers) ||
      std::ranges::any_of(target_.subject.trusted, covers)) {
    execution_.observations().trusted.insert(plain);
    return;
  }
  execution_.fail(Verdict::undecided,
                  fmt::format("the subject {} add --trust {} if it shares nothing between threads", what, plain),
                  {trace_.step(code, "is reached")});
}

void Foreign::protect(WatchedCall call) {
  constexpr std::size_t top_of_stack = 1U << 16U;
  const std::span<const std::byte> globals = target_.module.data();
  protected_ = {{address_of(globals.data()), globals.size() + target_.module.marks().size()}};
  for (Region thread = 0; thread <= threads_.count(); ++thread) {
    const std::size_t stack = thread == threads_.region() || thread == 0 ? 0 : top_of_stack;
    const std::size_t size = stack + Heap::instance().in_use(thread).size();
    if (size > 0) protected_.push_back({Heap::stack_top(thread) - stack, size});
  }
  // The handler must not allocate.
  constexpr std::size_t most_trapped = 1U << 12U;
  trapped_.reserve(most_trapped);
  opened_.reserve(most_trapped);
  execution_.charge(kProtectWork * std::max<std::size_t>(protected_.size(), 4) / 4);
  threads_.enter_function(target_.module.offset(call.code));
  for (const ObjectFile::Range range : protected_) set_protection(range, PROT_NONE);
  watched_call = call;
}

WatchedCall Foreign::unprotect() {
  const WatchedCall call = std::exchange(watched_call, {});
  for (const ObjectFile::Range range : protected_) set_protection(range, PROT_READ | PROT_WRITE);
  threads_.leave_function();
  opened_.clear();
  for (const Trapped& access : std::exchange(trapped_, {})) report(access, call.code);
  return call;
}

/// The C library's vector instructions reach beyond the strings that they work on, so only their first byte counts.
void Foreign::report(const Trapped& access, Address code) {
  const AccessWidth width = access_width(access.instruction);
  if (width.locked) return execution_.note_unseen_synchronisation(trace_.step(code, "is called"));
  const bool overreaches = width.size >= sizeof(Word) && identify(access.instruction).library.starts_with("libc.so");
  if (overreaches && !access.writes) return;
  memory_.access(access.address, overreaches ? 1 : width.size, access.writes ? AccessKind::write : AccessKind::read,
                 code);
}

bool Foreign::on_fault(Address address, ucontext_t& context) {
  const auto covers = [&](ObjectFile::Range range) {
    return address / kPageBytes >= range.start / kPageBytes &&
           address / kPageBytes <= (range.start + range.size - 1) / kPageBytes;
  };
  if (watched_call.stack == 0 || std::ranges::none_of(protected_, covers)) return false;
  const Address instruction = instruction_of(context);
  const bool own_code = target_.module.offset(instruction) != 0 || is_in_harness(instruction);
  // The subject's code cannot get far without touching its data, through which all its calls of hooks go.
  const bool over = own_code && stack_pointer_of(context) >= watched_call.stack;
  if (over || trapped_.size() == trapped_.capacity()) {
    const bool was_running = std::exchange(subject_is_running, false);
    const WatchedCall call = unprotect();
    if (!over) protect(call);
    subject_is_running = was_running;
    single_step(context, false);
    return true;
  }
  if (!own_code) trapped_.push_back({address, instruction, faulted_on_write(context)});
  execution_.charge(kTrapWork);
  opened_.push_back(address);
  set_protection({address, 1}, PROT_READ | PROT_WRITE);
  single_step(context, true);
  return true;
}

bool Foreign::on_step(ucontext_t& context) {
  if (opened_.empty()) return false;
  for (const Address page : opened_) set_protection({page, 1}, PROT_NONE);
  opened_.clear();
  single_step(context, false);
  return true;
}

namespace {

/// The library is the one that defines `function`.
void hook_library_of(Address function) {
  Dl_info library{};
  if (dladdr(pointer_to<const std::byte>(function), &library) == 0) return;
  const ObjectFile file(library.dli_fname);
  for (const auto& [slot, name] : file.imports()) {
    const auto starts = [whole = name](std::string_view start) { return whole.starts_with(start); };
    const bool wanted = std::ranges::any_of(
        std::to_array<std::string_view>({"mem", "wmem", "strlen", "strcmp", "wcslen", "pthread_rwlock_", "pthread_key_",
                                         "pthread_getspecific", "pthread_setspecific", "write"}),
        starts);
    const Address hook = wanted ? address_of(dlsym(RTLD_DEFAULT, fmt::format("__wrap_{}", name).c_str())) : 0;
    if (hook == 0) continue;
    const Address word = address_of(library.dli_fbase) + slot;
    set_protection({word, sizeof(Address)}, PROT_READ | PROT_WRITE);
    *pointer_to<Address>(word) = hook;
  }
}

}  // namespace

void hook_standard_library() {
  hook_library_of(address_of(dlsym(RTLD_DEFAULT, "_ZSt9terminatev")));
  if (auto* const libcxx = dlopen("libc++.so.1", RTLD_NOW | RTLD_NOLOAD))
    hook_library_of(address_of(dlsym(libcxx, "_ZNSt3__112__next_primeEm")));
}

}  // namespace adjusted
