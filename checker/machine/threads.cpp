// Starts and ends threads.
#include "checker/machine/threads.hpp"

#include "checker/x86_64/gates.hpp"

namespace adjusted {

Frames Threads::frames(Region thread, CodeOffset code) const {
  constexpr std::size_t deepest = 32;
  Frames all = {code};
  const Stack& stack = all_[thread].stack;
  for (auto frame = stack.rbegin(); frame != stack.rend() && all.size() < deepest; ++frame) all.push_back(frame->call);
  return all;
}

std::optional<Address> end_of_frame(const Module& module, std::span<const Threads::Frame> stack) {
  constexpr Address most_bytes = 1U << 15U;
  const auto [bottom, call] = std::pair(stack.back().bottom, stack.back().call);
  if (!Heap::contains(bottom)) return std::nullopt;
  const auto returns = [&, call = call](Address place) {
    const Address word = *pointer_to<const Address>(place);
    return call == 0 ? is_in_harness(word) : module.offset(word) == call;
  };
  // A frame may hold a copy of its return address, so the search starts from the caller's end where that is known.
  const Address caller = call != 0 && stack.size() > 1 ? stack[stack.size() - 2].bottom : 0;
  for (Address end = caller; end > bottom && caller - end < most_bytes; end -= sizeof(Address)) {
    if (returns(end - sizeof(Address))) return end - sizeof(Address);
  }
  const Address limit = std::min(bottom + most_bytes, Heap::stack_top(Heap::region_of(bottom)));
  for (Address end = bottom; end < limit; end += sizeof(Address)) {
    if (returns(end)) return end;
  }
  return std::nullopt;
}

std::function<void()> Threads::next_destructor() {
  Locals& own = locals();
  if (!own.destructors.empty()) {
    std::function<void()> last = std::move(own.destructors.back());
    own.destructors.pop_back();
    return last;
  }
  while (!own.specifics.empty()) {
    const auto entry = own.specifics.extract(own.specifics.begin());
    const auto destructor = key_destructors_.find(entry.key());
    if (entry.mapped() != 0 && destructor != key_destructors_.end())
      return [destroy = destructor->second, value = entry.mapped()] { destroy(value); };
  }
  return {};
}

void Threads::restore(const Saved& saved) {
  for (State& thread : all_) {
    thread.stack.clear();
    thread.locals = &thread == all_.data() ? saved.main : Locals();
    thread.finished = hosted_ && &thread > &all_[kMain];
  }
  leave_main_alone(hosted_);
  key_destructors_ = saved.key_destructors;
}

}  // namespace adjusted
