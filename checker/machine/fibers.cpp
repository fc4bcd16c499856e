// Switches stacks with Boost.Context.
#include "checker/machine/fibers.hpp"

#include <cxxabi.h>

#include <utility>

namespace adjusted {

Fibers::Exceptions* Fibers::thread_exceptions() { return reinterpret_cast<Exceptions*>(abi::__cxa_get_globals()); }

void Fibers::reset(Id fiber, std::function<void()> body) {
  const auto context =
      boost::context::detail::make_fcontext(pointer_to<std::byte>(Heap::stack_top(fiber)), Heap::kStackBytes, enter);
  fibers_[fiber] = {context, std::move(body), {}};
}

void Fibers::enter(boost::context::detail::transfer_t from) {
  Fibers& self = *static_cast<Fibers*>(from.data);
  self.fibers_[self.previous_].context = from.fctx;
  self.fibers_[self.current_].body();
  std::abort();
}

void Fibers::switch_to(Id fiber) {
  if (fiber == current_) return;
  fibers_[current_].exceptions = std::exchange(*exceptions_, fibers_[fiber].exceptions);
  fibers_[current_].error_number = std::exchange(*error_number_, fibers_[fiber].error_number);
  previous_ = std::exchange(current_, fiber);
  const auto from = boost::context::detail::jump_fcontext(fibers_[fiber].context, this);
  fibers_[previous_].context = from.fctx;
}

}  // namespace adjusted
