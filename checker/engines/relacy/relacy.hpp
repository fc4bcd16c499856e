// Relacy, made to run on the machine's fibers and to leave operator new alone. Only this folder includes it.
#pragma once

#include "checker/machine/machine.hpp"

#include <relacy/base.hpp>

#include <relacy/thread_local_ctx.hpp>

#include <relacy/context_base.hpp>

namespace adjusted::relacy {

/// Relacy knows a fiber by its address; these say which thread of which machine that is.
inline Machine* machine = nullptr;
inline std::vector<const fiber_t*> fibers;

}  // namespace adjusted::relacy

inline void adjusted_create_fiber(const fiber_t& fiber, void (*body)(void*), void* argument) {
  using namespace adjusted::relacy;
  const auto thread = static_cast<adjusted::ThreadId>(fibers.size());
  fibers.push_back(&fiber);
  if (thread < machine->threads()) machine->reset_thread(thread, [=] { body(argument); });
}

inline void adjusted_switch_to_fiber(const fiber_t& fiber, const fiber_t& /*from*/) {
  using namespace adjusted::relacy;
  const auto found = std::find(fibers.begin(), fibers.end(), &fiber);
  found == fibers.end() ? machine->switch_to_host()
                        : machine->switch_to(static_cast<adjusted::ThreadId>(found - fibers.begin()));
}

namespace rl {
constexpr bool adjusted_never() { return false; }
}  // namespace rl

#define create_fiber adjusted_create_fiber
#define switch_to_fiber adjusted_switch_to_fiber
#define is_ctx adjusted_never

#include <relacy/context.hpp>

#include <relacy/context_base_impl.hpp>

#include <relacy/atomic.hpp>
#include <relacy/var.hpp>

#include <relacy/stdlib/mutex.hpp>

#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/semaphore.hpp>

#include <relacy/stdlib/event.hpp>

#undef create_fiber
#undef switch_to_fiber
#undef is_ctx
