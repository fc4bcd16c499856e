// An ordinary program. It has a bug unless it is given the argument "release".
#include <atomic>
#include <cstdio>
#include <string_view>
#include <thread>

int main(int argc, char** argv) {
  const bool releases = argc > 1 && std::string_view(argv[1]) == "release";
  int message = 0;
  std::atomic<bool> ready = false;
  std::thread sender([&] {
    message = 42;
    ready.store(true, releases ? std::memory_order_release : std::memory_order_relaxed);
  });
  std::puts("waiting");
  while (!ready.load(std::memory_order_acquire)) std::this_thread::yield();
  const int received = message;
  sender.join();
  return received == 42 ? 0 : 1;
}
