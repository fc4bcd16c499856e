// A thread that is joined as it is destroyed: std::jthread, where the standard library has it.
#pragma once

#include <thread>

#ifdef __cpp_lib_jthread
using Joining = std::jthread;
#else
struct Joining : std::thread {
  using std::thread::thread;
  Joining(Joining&&) = default;
  ~Joining() {
    if (joinable()) join();
  }
};
#endif
