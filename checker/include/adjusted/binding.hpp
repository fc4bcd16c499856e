// What a compiled subject hands to the harness. Users write against <adjusted/subject.hpp>.
#pragma once

#include <version>

#if defined(_LIBCPP_VERSION) && _LIBCPP_VERSION < 16000
#error "subjects need the ranges of libc++ 16 or later; with an older one, only programs can be verified"
#endif

#include <adjusted/specs/access.hpp>
#include <adjusted/specs/any_spec.hpp>

#include <list>

#if defined(_GLIBCXX_DEBUG) || (defined(_GLIBCXX_USE_CXX11_ABI) && !_GLIBCXX_USE_CXX11_ABI)
#error "subjects need libstdc++'s default ABI: drop _GLIBCXX_DEBUG and _GLIBCXX_USE_CXX11_ABI=0"
#endif

namespace adjusted {

/// The thread that per-thread state is being made for.
struct Thread {
  /// From 0. The sequential calls before and after the threads run on one more thread, whose index is `count`.
  int index = 0;
  int count = 0;
  /// Whether it will call any of the writer's operations, and any of the reader's.
  bool writes = false;
  bool reads = false;
};

/// When one call counts as coming before another. docs/engines.md explains the two.
enum class CallOrder : std::uint8_t { happens_before, real_time };

namespace binding {

/// One call's arguments and result. The harness implements it, so that using it is no step of the subject.
class Exchange {
 public:
  virtual Int integer(std::size_t position) const = 0;
  virtual const Value& argument(std::size_t position) const = 0;
  virtual void reply_integer(Int result) = 0;
  virtual void reply_boolean(bool result) = 0;
  virtual void reply(const Value& result) = 0;

 protected:
  ~Exchange() = default;
};

/// The object under test, or one thread's state.
struct Instance {
  virtual ~Instance() = default;
};

template <class Signature>
struct Code;

/// A function of the subject's. Unlike std::function it leaves no reads of its own in a trace.
template <class R, class... A>
struct Code<R(A...)> {
  virtual ~Code() = default;
  virtual R operator()(A... args) = 0;

  template <std::invocable<A...> F>
  static std::unique_ptr<Code> of(F function) {
    struct Holder final : Code {
      explicit Holder(F from) : held(std::move(from)) {}
      R operator()(A... args) override { return held(args...); }
      F held;
    };
    return std::make_unique<Holder>(std::move(function));
  }
};

using Make = Code<Instance*()>;
using Attach = Code<Instance*(Instance&, Thread)>;
using Perform = Code<void(Instance&, Instance*, Exchange&)>;

struct BoundOperation {
  std::string name;
  bool returns = false;
  std::unique_ptr<Perform> perform;
  /// The spec's operation gives a bool, and this gives nothing, which stands for true.
  bool always_succeeds = false;
};

struct GivenScenario {
  std::string threads;
  std::string before;
  std::string after;
};

struct Subject {
  std::string name;
  /// Only the name is set if `spec_ships`.
  AnySpec spec;
  bool spec_ships = false;
  std::optional<Value> initial;
  Access access;
  /// Null for a spec with no implementation.
  std::unique_ptr<Make> make;
  std::unique_ptr<Attach> attach;
  bool attach_before_start = false;
  bool stateless_retries = false;
  std::optional<std::size_t> most_items;
  std::vector<BoundOperation> operations;
  std::vector<std::pair<std::string, std::vector<Domain>>> domains;
  std::vector<std::string> readers;
  std::vector<std::string> may_fail;
  std::vector<std::string> may_throw;
  std::vector<std::string> waits;
  std::vector<std::pair<std::string, CallCondition>> preconditions;
  std::optional<CallOrder> order;
  std::vector<std::string> suppressions;
  std::vector<std::string> trusted;
  std::vector<GivenScenario> scenarios;
};

using Registry = std::list<Subject>;

}  // namespace binding
}  // namespace adjusted

/// Defined by ADJUSTED_SUBJECTS.
extern "C" __attribute__((visibility("default"))) void adjusted_register(adjusted::binding::Registry& registry);
