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

std::optional<Address> end_of_frame(const Module& module, Address bottom, CodeOffset call) {
  constexpr Address most_bytes = 1U << 15U;
  if (!Heap::contains(bottom)) return std::nullopt;
  const Address limit = std::min(bottom + most_bytes, Heap::stack_top(Heap::region_of(bottom)));
  for (Address end = bottom; end < limit; end += sizeof(Address)) {
    const Address word = *pointer_to<const Address>(end);
    if (call == 0 ? is_in_harness(word) : module.offset(word) == call) return end;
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
