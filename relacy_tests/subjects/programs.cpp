// Small programs, one of which the argument picks. Each name starts with the verdict that it must get.
#include <pthread.h>
#include <semaphore.h>

#include <atomic>
#include <barrier>
#include <cassert>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <iostream>
#include <latch>
#include <semaphore>
#include <string_view>
#include <thread>
#include <vector>

#include "joining.hpp"

namespace {

using namespace std::chrono_literals;
constexpr auto kRelaxed = std::memory_order_relaxed;

int plain = 0;
std::atomic<int> flag = 0;
std::mutex mutex;
std::condition_variable changed;

void add_plainly() { ++plain; }
void add_under_lock() {
  const std::lock_guard held(mutex);
  ++plain;
}

template <std::invocable... Bodies>
void together(Bodies... bodies) {
  const std::array threads = {Joining(bodies)...};
}

void many(int count, void (*body)()) {
  std::vector<Joining> threads;
  threads.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) threads.emplace_back(body);
}

void store_buffering(std::memory_order order) {
  std::atomic<int> other = 0;
  int first = 0;
  int second = 0;
  together([&] { flag.store(1, order), first = other.load(order); },
           [&] { other.store(1, order), second = flag.load(order); });
  assert(first + second > 0);
}

void stop_a_worker([[maybe_unused]] bool sleeps) {
#ifdef __cpp_lib_jthread
  const std::jthread worker([sleeps](const std::stop_token& stop) {
    std::condition_variable_any stopped;
    std::unique_lock held(mutex);
    if (sleeps) stopped.wait(held, stop, [] { return false; });
    while (!stop.stop_requested()) std::this_thread::yield();
  });
#endif
}

void hand_over(bool under_lock) {
  together(
      [] {
        std::unique_lock held(mutex);
        changed.wait(held, [] { return flag == 1; });
      },
      [=] {
        if (under_lock) mutex.lock();
        flag = 1;
        if (under_lock) mutex.unlock();
        changed.notify_one();
      });
}

void meet_at_a_posix_barrier(unsigned count, bool reads_first) {
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, nullptr, count);
  together([&] { plain = 1, pthread_barrier_wait(&barrier); },
           [&] {
             if (reads_first) flag = plain;
             pthread_barrier_wait(&barrier);
             assert(plain == 1);
           });
  pthread_barrier_destroy(&barrier);
}

void poll_for_ever(std::condition_variable& signal) {
  std::thread([&signal] {
    for (std::unique_lock held(mutex); plain == 0;) signal.wait_for(held, 1ms);
  }).detach();
}

std::thread lend_a_local() {
  const int local = plain;
  return std::thread([&local] { flag = local; });
}

struct Counted {
  ~Counted() { ++flag; }
};

struct Case {
  std::string_view name;
  void (*run)();
};

constexpr auto kCases = std::to_array<Case>({
    {"ok/start-and-join-order-memory", [] { ++plain, together(add_plainly), ++plain, assert(plain == 3); }},
    {"data-race/two-threads", [] { together(add_plainly, add_plainly); }},
    {"data-race/main-before-its-join",
     [] {
       const Joining other(add_plainly);
       ++plain;
     }},
    {"data-race/a-sleep-orders-nothing",
     [] {
       const Joining other(add_plainly);
       std::this_thread::sleep_for(1s);
       ++plain;
     }},
    {"ok/store-buffering", [] { store_buffering(std::memory_order_seq_cst); }},
    {"assertion/store-buffering", [] { store_buffering(kRelaxed); }},
    {"assertion/exit-status",
     [] {
       together([] { flag = 1; },
                [] {
                  if (flag == 1) std::exit(3);
                });
     }},
    {"ok/exit-in-a-thread", [] { together([] { std::exit(0); }), std::abort(); }},
    {"assertion/handlers-run-at-exit", [] { std::atexit([] { assert(plain == 1); }); }},
    {"ok/handlers-run-backwards",
     [] { std::atexit([] { assert(plain == 1); }), together([] { std::atexit(add_plainly); }); }},
    {"crash/never-joined", [] { const std::thread other([] {}); }},
    {"crash/exception-in-a-thread", [] { together([] { throw std::runtime_error("lost"); }); }},
    {"assertion/joined-twice",
     [] {
       std::thread other([] {});
       const pthread_t handle = other.native_handle();
       other.join(), pthread_join(handle, nullptr);
     }},
    {"ok/detached-and-waiting", [] { std::thread([] { flag.wait(0); }).detach(); }},
    {"ok/detached-and-polling", [] { poll_for_ever(*new std::condition_variable); }},
    {"data-race/a-global-is-destroyed-under-a-thread", [] { poll_for_ever(changed); }},
    {"data-race/detached", [] { std::thread(add_plainly).detach(), ++plain; }},
    {"use-after-free/detached",
     [] {
       const auto owner = std::make_unique<std::atomic<int>>();
       std::thread([p = owner.get()] { ++*p; }).detach();
     }},
    {"data-race/a-local-goes-out-of-scope", [] { lend_a_local().join(); }},
    {"ok/grandchildren",
     [] { together([] { together(add_under_lock); }, [] { together(add_under_lock); }), assert(plain == 2); }},
    {"data-race/grandchildren", [] { together([] { together(add_plainly); }, [] { together(add_plainly); }); }},
    {"ok/joined-by-a-sibling",
     [] {
       std::thread first(add_plainly);
       together([&] { first.join(), ++plain; }), assert(plain == 2);
     }},
    {"data-race/a-joined-grandchild-leaves-its-parent",
     [] {
       std::promise<std::thread> child;
       const Joining parent([&] { child.set_value(std::thread([] {})), ++plain; });
       child.get_future().get().join(), ++plain;
     }},
    {"ok/a-hundred-threads-in-turn",
     [] {
       for (int i = 0; i < 100; ++i) together(add_plainly);
       assert(plain == 100);
     }},
    {"ok/thread-locals-end-with-their-thread",
     [] {
       for (int i = 0; i < 2; ++i) together([] { thread_local const Counted counted; });
       assert(flag == 2);
     }},
    {"ok/twenty-threads", [] { many(20, [] { static_cast<void>(flag.load()); }); }},
    {"assertion/twenty-threads", [] { many(20, [] { flag = flag + 1; }), assert(flag == 20); }},
    {"undecided/forty-threads", [] { many(40, [] {}); }},
    {"ok/stop-token", [] { stop_a_worker(false); }},
    {"ok/stop-token-wakes", [] { stop_a_worker(true); }},
    {"livelock/never-stopped",
     [] {
       together([] {
         while (flag == 0) std::this_thread::yield();
       });
     }},
    {"ok/async",
     [] {
       auto sum = std::async(std::launch::async, [] { return ++plain; });
       assert(sum.get() == 1 && plain == 1);
     }},
    {"data-race/async",
     [] {
       const auto sum = std::async(std::launch::async, add_plainly);
       ++plain;
     }},
    {"deadlock/a-promise-never-kept",
     [] {
       std::promise<int> promise;
       together([&] { promise.get_future().get(); });
     }},
    {"ok/latch",
     [] {
       std::latch done(1);
       together([&] { ++plain, done.count_down(); }, [&] { done.wait(), ++plain; });
     }},
    {"deadlock/latch",
     [] {
       std::latch done(2);
       together([&] { done.count_down(); }, [&] { done.wait(); });
     }},
    {"ok/barrier",
     [] {
       std::barrier all(2);
       together([&] { ++plain, all.arrive_and_wait(); }, [&] { all.arrive_and_wait(), ++plain; });
     }},
    {"data-race/barrier",
     [] {
       std::barrier all(2);
       const auto body = [&] { all.arrive_and_wait(), ++plain; };
       together(body, body);
     }},
    {"ok/posix-barrier", [] { meet_at_a_posix_barrier(2, false); }},
    {"data-race/posix-barrier", [] { meet_at_a_posix_barrier(2, true); }},
    {"deadlock/posix-barrier", [] { meet_at_a_posix_barrier(3, false); }},
    {"ok/condition-variable", [] { hand_over(true); }},
    {"deadlock/condition-variable", [] { hand_over(false); }},
    {"ok/notify-at-thread-exit",
     [] {
       std::unique_lock held(mutex);
       const Joining other([] {
         std::unique_lock own(mutex);
         ++plain, std::notify_all_at_thread_exit(changed, std::move(own));
       });
       changed.wait(held, [] { return plain == 1; });
     }},
    {"deadlock/join-under-a-lock",
     [] {
       const std::lock_guard held(mutex);
       together(add_under_lock);
     }},
    {"ok/a-long-run",
     [] {
       many(2,
            [] {
              for (int i = 0; i < 30'000; ++i) flag.fetch_add(1, kRelaxed);
            }),
           assert(flag == 60'000);
     }},
    {"assertion/a-long-run",
     [] {
       many(2,
            [] {
              for (int i = 0; i < 30'000; ++i) flag = flag + 1;
            }),
           assert(flag == 60'000);
     }},
    {"assertion/prints",
     [] {
       std::printf("once %d\n", 1), std::cout << "and " << 2 << std::endl;
       together([] { flag = 1; }, [] { assert(flag == 1); });
     }},
});

}  // namespace

int main(int argc, char** argv) {
  for (const Case& known : kCases) {
    if (argc < 2 || known.name != argv[1]) continue;
    known.run();
    return 0;
  }
  std::abort();
}
