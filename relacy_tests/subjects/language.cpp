// Ordinary C++ in subjects. Each is a counter (C2) whose name starts with its verdict, so most features appear twice:
// used rightly, and in a way that must be caught.
#include <pthread.h>

#include <adjusted/subject.hpp>

#include <atomic>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <cstring>
#include <list>
#include <mutex>
#include <random>
#include <semaphore>
#include <shared_mutex>
#include <thread>
#include <unordered_map>

namespace {

using namespace std::chrono_literals;
using adjusted::Subjects, adjusted::specs::C2;
using enum std::memory_order;

template <std::default_initializable State, std::invocable<State&> Inc>
void add(Subjects& subjects, const char* name, Inc inc) {
  subjects.add<State, C2>(name).template op<C2::inc>([inc](State& state) { return static_cast<long>(inc(state)); });
}

template <std::default_initializable Guard>
struct Guarded {
  Guard guard{};
  int count = 0;
};
using Atomic = std::atomic<int>;

template <std::size_t kBytes>
void add_wide(Subjects& subjects, const char* name) {
  using Wide = std::array<char, kBytes>;
  add<std::atomic<Wide>>(subjects, name, [](std::atomic<Wide>& a) {
    for (Wide old = a.load();;) {
      assert(old.front() == old.back());
      Wide next{};
      next.fill(static_cast<char>(old.front() + 1));
      if (a.compare_exchange_weak(old, next)) return next.back();
    }
  });
}

void add_atomics(Subjects& s) {
  add_wide<1>(s, "ok/1-byte");
  add_wide<2>(s, "ok/2-bytes");
  add_wide<8>(s, "ok/8-bytes");
  // With libc++, clang does not update `expected` when an exchange of these sizes fails, so the loop really is endless.
#ifndef _LIBCPP_VERSION
  add_wide<3>(s, "ok/3-bytes");
  add_wide<12>(s, "ok/12-bytes");
#endif
  add_wide<16>(s, "ok/16-bytes");
  add_wide<24>(s, "error/24-bytes");
#ifdef __cpp_lib_atomic_ref
  add<int>(s, "ok/atomic_ref", [](int& n) { return ++std::atomic_ref(n); });
  add<int>(s, "data-race/atomic_ref-and-plain", [](int& n) { return n < 0 ? 0 : ++std::atomic_ref(n); });
#endif
  add<int>(s, "ok/atomic-builtin", [](int& n) { return __atomic_add_fetch(&n, 1, __ATOMIC_RELAXED); });
  add<int>(s, "ok/sync-builtin", [](int& n) { return __sync_add_and_fetch(&n, 1); });
  add<std::uint64_t>(s, "ok/mixed-sizes", [](std::uint64_t& whole) {
    const std::uint32_t count = __atomic_add_fetch(reinterpret_cast<std::uint32_t*>(&whole), 1, __ATOMIC_RELAXED);
    assert(__atomic_load_n(&whole, __ATOMIC_RELAXED) >= count);
    return count;
  });
}

template <bool kFences>
int under_flag(Guarded<std::atomic_flag>& g) {
  while (g.guard.test_and_set(relaxed)) {
  }
  if (kFences) std::atomic_thread_fence(acquire);
  const int count = ++g.count;
  if (kFences) std::atomic_thread_fence(release);
  g.guard.clear(relaxed);
  return count;
}

/// A lock that calls `wait` for as long as it is taken.
template <std::invocable<Atomic&, int> Wait>
void add_lock(Subjects& subjects, const char* name, Wait wait, bool unlocks = true, bool notifies = false) {
  add<Guarded<Atomic>>(subjects, name, [=](Guarded<Atomic>& g) {
    for (int laps = 0; g.guard.exchange(1, acquire) == 1; ++laps) wait(g.guard, laps);
    const int count = ++g.count;
    if (unlocks) g.guard.store(0, release);
    if (notifies) g.guard.notify_one();
    return count;
  });
}

void add_loops(Subjects& s) {
  add<Guarded<std::atomic_flag>>(s, "ok/flag-and-fences", under_flag<true>);
  add<Guarded<std::atomic_flag>>(s, "data-race/flag-without-fences", under_flag<false>);
  const auto pause = [](Atomic& lock, int) {
    while (lock.load(relaxed) == 1) __builtin_ia32_pause();
  };
  const auto back_off = [](Atomic&, int laps) {
    laps > 100 ? std::this_thread::sleep_for(1ms) : std::this_thread::yield();
  };
  const auto scribble = [](Atomic&, int laps) { *std::make_unique<volatile int>() = laps; };
  const auto sleep = [](Atomic& lock, int) { lock.wait(1); };
  add_lock(s, "ok/spin-with-pause", pause);
  add_lock(s, "ok/spin-with-yield", [](Atomic&, int) { std::this_thread::yield(); });
  add_lock(s, "ok/spin-that-counts", back_off);
  add_lock(s, "ok/spin-that-writes", scribble);
  add_lock(s, "livelock/spin-for-ever", pause, false);
  add_lock(s, "undecided/count-for-ever", back_off, false);
  add_lock(s, "undecided/write-for-ever", scribble, false);
  add_lock(s, "ok/wait-and-notify", sleep, true, true);
  add_lock(s, "deadlock/wait-without-notify", sleep);
  // The first lap changes the thread's state, so it is not idle, though later ones are.
  add<Guarded<Atomic>>(s, "assertion/bug-only-after-waiting", [](Guarded<Atomic>& g) {
    bool waited = false;
    while (g.guard.exchange(1) == 1) waited = true;
    assert(!waited);
    const int count = ++g.count;
    g.guard = 0;
    return count;
  });
  add<std::array<Atomic, 2>>(s, "ok/long-loop-that-ends", [](std::array<Atomic, 2>& a) {
    for (int tries = 0; tries < 5000 && a[1].load() == 0; ++tries) {
    }
    return ++a[0];
  });
}

struct Monitor {
  std::mutex mutex;
  std::mutex other;
  std::condition_variable changed;
  bool busy = false;
  int count = 0;
};

template <std::invocable<Monitor&, std::unique_lock<std::mutex>&> Wait>
void add_monitor(Subjects& subjects, const char* name, Wait wait, bool notifies) {
  add<Monitor>(subjects, name, [=](Monitor& m) {
    std::unique_lock lock(m.mutex);
    wait(m, lock);
    assert(!m.busy);
    m.busy = true;
    lock.unlock();
    const int count = ++m.count;
    lock.lock();
    m.busy = false;
    if (notifies) m.changed.notify_one();
    return count;
  });
}

template <std::default_initializable Mutex, std::invocable<Mutex&> Lock>
void add_locked(Subjects& subjects, const char* name, Lock lock) {
  add<Guarded<Mutex>>(subjects, name, [=](Guarded<Mutex>& g) {
    const auto held = lock(g.guard);
    return ++g.count;
  });
}

void add_locks(Subjects& s) {
  const auto once = [](auto& m) { return std::unique_lock(m); };
  const auto twice = [](auto& m) { return std::array{std::unique_lock(m), std::unique_lock(m)}; };
  add_locked<std::mutex>(s, "ok/mutex", once);
  add_locked<std::mutex>(s, "deadlock/mutex-twice", twice);
  add_locked<std::recursive_mutex>(s, "ok/recursive_mutex", twice);
  add_locked<std::shared_mutex>(s, "ok/shared_mutex", once);
  add_locked<std::shared_mutex>(s, "data-race/write-under-shared-lock",
                                [](std::shared_mutex& m) { return std::shared_lock(m); });
  add_locked<std::mutex>(s, "ok/try_lock", [](std::mutex& m) {
    while (!m.try_lock()) {
    }
    return std::unique_lock(m, std::adopt_lock);
  });
  add_locked<std::timed_mutex>(s, "data-race/ignored-timeout",
                               [](std::timed_mutex& m) { return std::unique_lock(m, 1s); });
  add<std::pair<Monitor, Atomic>>(s, "deadlock/lock-order", [](std::pair<Monitor, Atomic>& p) {
    const int count = ++p.second;
    const std::scoped_lock first(count == 1 ? p.first.mutex : p.first.other);
    const std::scoped_lock second(count == 1 ? p.first.other : p.first.mutex);
    return count;
  });
  using Lock = std::unique_lock<std::mutex>;
  const auto until_free = [](Monitor& m, Lock& lock) { m.changed.wait(lock, [&] { return !m.busy; }); };
  add_monitor(s, "ok/condition_variable", until_free, true);
  add_monitor(s, "deadlock/lost-notification", until_free, false);
  add_monitor(
      s, "assertion/spurious-wakeup", [](Monitor& m, Lock& lock) { m.busy ? m.changed.wait(lock) : void(); }, true);
  add_monitor(
      s, "assertion/wait-times-out",
      [](Monitor& m, Lock& lock) { m.changed.wait_for(lock, 1s, [&] { return !m.busy; }); }, true);
  struct Gate {
    std::binary_semaphore permit{1};
    int count = 0;
  };
  add<Gate>(s, "ok/semaphore", [](Gate& g) {
    g.permit.acquire();
    const int count = ++g.count;
    g.permit.release();
    return count;
  });
}

Atomic global_count;
std::vector<int> global_items = {0};
std::mutex global_mutex;

struct Local {
  Local() : heap(std::make_unique<int>(7)) {}
  std::unique_ptr<int> heap;
  std::thread::id owner = std::this_thread::get_id();
};
thread_local Local local;

void add_storage(Subjects& s) {
  add<int>(s, "ok/global", [](int&) { return ++global_count; });
  add<int>(s, "ok/global-container", [](int&) {
    const std::scoped_lock lock(global_mutex);
    return global_items.emplace_back(global_items.back() + 1);
  });
  add<int>(s, "ok/local-static", [](int&) {
    static const auto count = std::make_unique<Atomic>();
    return ++*count;
  });
  add<int>(s, "data-race/plain-static", [](int&) {
    static int count = 0;
    return ++count;
  });
  add<Atomic>(s, "ok/thread_local", [](Atomic& n) {
    assert(*local.heap == 7 && local.owner == std::this_thread::get_id());
    return ++n;
  });
  add<int>(s, "not-linearizable/thread_local-count", [](int&) { return ++*local.heap - 7; });
  add<std::pair<Atomic, std::atomic<std::thread::id>>>(s, "assertion/thread-ids-differ", [](auto& p) {
    const std::thread::id last = p.second.exchange(std::this_thread::get_id());
    assert(last == std::thread::id() || last == std::this_thread::get_id());
    return ++p.first;
  });
  add<Atomic>(s, "ok/pthread-key", [](Atomic& n) {
    pthread_key_t key = 0;
    pthread_key_create(&key, free);
    pthread_setspecific(key, malloc(4));
    return ++n;
  });
  add<std::pair<std::once_flag, std::unique_ptr<Atomic>>>(s, "ok/call_once", [](auto& p) {
    std::call_once(p.first, [&] { p.second = std::make_unique<Atomic>(); });
    return ++*p.second;
  });
  // Each call drops one of two owners, so whichever is second frees the value.
  struct Owners {
    std::shared_ptr<int> first = std::make_shared<int>(7);
    std::array<std::shared_ptr<int>, 2> copies = {first, std::move(first)};
    Atomic count;
  };
  add<Owners>(s, "ok/shared_ptr", [](Owners& o) {
    const int count = o.count.fetch_add(1, relaxed) + 1;
    const std::shared_ptr<int> mine =
        count <= 2 ? std::move(o.copies.at(static_cast<std::size_t>(count - 1))) : nullptr;
    assert(mine == nullptr || *mine == 7);
    return count;
  });
  using Containers = std::tuple<std::mutex, std::unordered_map<std::string, std::list<int>>>;
  add<Containers>(s, "ok/containers", [](Containers& c) {
    const std::scoped_lock lock(std::get<0>(c));
    std::list<int>& items = std::get<1>(c)["a key too long to be kept in place"];
    items.push_back(0);
    return items.size();
  });
  add<std::vector<int>>(s, "data-race/unlocked-vector", [](std::vector<int>& v) { return v.push_back(0), v.size(); });
}

/// Runs `body` in each call, and then counts rightly.
template <std::invocable Body>
void add_doing(Subjects& subjects, const char* name, Body body) {
  add<Atomic>(subjects, name, [=](Atomic& n) { return body(), ++n; });
}

template <class T>
  requires std::is_object_v<T>
T* hidden(T* pointer) {
  T* volatile copy = pointer;
  return copy;
}

// NOLINTBEGIN: these are the bugs that the engines must catch.
void add_memory(Subjects& s) {
  add_doing(s, "ok/allocators", [] {
    struct alignas(256) Aligned {};
    const auto big = std::make_unique<Aligned>();
    char* bytes = static_cast<char*>(realloc(calloc(2, 4), 64));
    void* page = aligned_alloc(4096, 4096);
    assert(reinterpret_cast<std::uintptr_t>(hidden(big.get())) % 256 == 0 && bytes[7] == 0);
    assert(reinterpret_cast<std::uintptr_t>(hidden(static_cast<char*>(page))) % 4096 == 0);
    free(page);
    free(bytes);
  });
  add_doing(s, "leak/malloc", [] { hidden(static_cast<char*>(malloc(4))); });
  add_doing(s, "use-after-free/double-free", [] {
    int* p = new int;
    delete hidden(p);
    delete hidden(p);
  });
  add_doing(s, "crash/overflow",
            [] { *static_cast<volatile char*>(hidden(std::make_unique<char[]>(3).get()) + 3) = 0; });
  add_doing(s, "crash/null", [] { *hidden<volatile int>(nullptr) = 0; });
  add_doing(s, "crash/null-atomic", [] { hidden<Atomic>(nullptr)->store(1); });
  add_doing(s, "crash/abort", [] { abort(); });
  add_doing(s, "crash/exit", [] { exit(0); });
  add_doing(s, "crash/exception", [] { throw std::runtime_error("no"); });
  add_doing(s, "crash/stack-overflow", [] {
    const auto dive = [](const auto& self, int depth) -> int {
      return depth < 0 ? 0 : self(self, depth + 1) + *hidden(&depth);
    };
    dive(dive, 0);
  });
  add_doing(s, "ok/deep-stack", [] {
    std::array<char, 1 << 20> room;
    *hidden(room.data()) = 1;
  });
  add<std::pair<Atomic, std::array<char, 40>>>(s, "data-race/memcpy", [](auto& p) {
    std::memcpy(p.second.data(), "enough bytes that they are not one word", *hidden(&global_items[0]) + 40U);
    return ++p.first;
  });
  add<Atomic>(s, "ok/exceptions", [](Atomic& n) {
    try {
      throw std::this_thread::get_id();
    } catch (...) {
      const int count = ++n;
      try {
        throw;
      } catch (std::thread::id thrower) {
        assert(thrower == std::this_thread::get_id());
      }
      return count;
    }
  });
}
// NOLINTEND

void add_environment(Subjects& s) {
  add_doing(s, "ok/starts-a-thread", [] { std::thread([] {}).join(); });
  add_doing(s, "ok/prints", [] { std::puts("noise"); });
  add<std::array<Atomic, 2>>(s, "ok/clock-and-chance", [](std::array<Atomic, 2>& a) {
    if (std::random_device()() % 2 == 0 || std::chrono::steady_clock::now().time_since_epoch().count() % 3 == 0) ++a[1];
    return ++a[0];
  });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  for (const auto group : {add_atomics, add_loops, add_locks, add_storage, add_memory, add_environment})
    group(subjects);
}
