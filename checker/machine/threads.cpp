// Starts and ends threads.
#include "checker/machine/threads.hpp"

namespace adjusted {

Frames Threads::frames(Region thread, CodeOffset code) const {
  constexpr std::size_t deepest = 32;
  Frames all = {code};
  const Stack& stack = all_[thread].stack;
  for (auto frame = stack.rbegin(); frame != stack.rend() && all.size() < deepest; ++frame) all.push_back(frame->first);
  return all;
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
