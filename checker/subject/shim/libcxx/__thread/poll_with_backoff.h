// libc++'s waits spin before they sleep, which would bound every search. Here one with no deadline sleeps at once.
#pragma once
#pragma GCC system_header

#define __libcpp_thread_poll_with_backoff __poll_with_deadline
#include_next <__thread/poll_with_backoff.h>
#undef __libcpp_thread_poll_with_backoff

_LIBCPP_BEGIN_NAMESPACE_STD

void __end_of_polling() _NOEXCEPT;

template <class Done, class Sleep>
bool __libcpp_thread_poll_with_backoff(Done&& done, Sleep&& sleep, chrono::nanoseconds limit = chrono::nanoseconds(0)) {
  if (limit.count() != 0) return std::__poll_with_deadline(done, sleep, limit);
  while (!done()) {
    const bool over = sleep(chrono::seconds(1));
    std::__end_of_polling();
    if (over) return false;
  }
  return true;
}

_LIBCPP_END_NAMESPACE_STD
