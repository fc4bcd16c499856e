// Inline assembly, what the compilers leave out, long loops, and waits at their most unkind. Each subject is a counter
// (C2) whose name starts with its verdict.
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <adjusted/subject.hpp>

#include <atomic>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <mutex>
#include <vector>

namespace {

using namespace std::chrono_literals;
using adjusted::Subjects, adjusted::specs::C2;
using enum std::memory_order;
using Atomic = std::atomic<int>;

template <std::default_initializable State, std::invocable<State&> Inc>
void add(Subjects& subjects, const char* name, Inc inc) {
  subjects.add<State, C2>(name).template op<C2::inc>([inc](State& state) { return static_cast<long>(inc(state)); });
}

/// The first call runs `first`, and the second `second`.
template <std::default_initializable State, std::invocable<State&> First, std::invocable<State&> Second>
void add_pair(Subjects& subjects, const char* name, First first, Second second) {
  add<std::pair<Atomic, State>>(subjects, name, [=](std::pair<Atomic, State>& both) {
    const int number = both.first.fetch_add(1, relaxed) + 1;
    if (number == 1) first(both.second);
    if (number == 2) second(both.second);
    return number;
  });
}

int move_from(const int& word) {
  int value = 0;
  asm volatile("movl %1, %0" : "=r"(value) : "m"(word) : "memory");
  return value;
}
void move_to(int& word, int value) { asm volatile("movl %1, %0" : "=m"(word) : "r"(value) : "memory"); }

template <bool kFenced>
void add_store_buffering(Subjects& s, const char* name) {
  struct Flags {
    std::array<int, 2> raised = {};
    Atomic blind;
  };
  const auto side = [](std::size_t own) {
    return [own](Flags& flags) {
      move_to(flags.raised.at(own), 1);
      if (kFenced) asm volatile("mfence" ::: "memory");
      if (move_from(flags.raised.at(1 - own)) == 0) assert(flags.blind.fetch_add(1, relaxed) == 0);
    };
  };
  add_pair<Flags>(s, name, side(0), side(1));
}

void add_assembly(Subjects& s) {
  add<int>(s, "ok/lock-xadd", [](int& count) {
    int old = 1;
    asm volatile("lock; xaddl %0, %1" : "+r"(old), "+m"(count) : : "memory");
    return old + 1;
  });
  add<int>(s, "not-linearizable/xadd-with-no-lock", [](int& count) {
    int old = 1;
    asm volatile("xaddl %0, %1" : "+r"(old), "+m"(count) : : "memory");
    return old + 1;
  });
  add<int>(s, "ok/cmpxchg-sets-its-flag", [](int& count) {
    for (int old = move_from(count);;) {
      bool done = false;
      asm volatile("lock cmpxchgl %3, %1; setz %2"
                   : "+a"(old), "+m"(count), "=q"(done)
                   : "r"(old + 1)
                   : "memory", "cc");
      if (done) return old + 1;
    }
  });
  add<std::array<int, 2>>(s, "ok/xchg-lock", [](std::array<int, 2>& words) {
    // NOLINTNEXTLINE(bugprone-infinite-loop): the assembly sets it.
    for (int held = 1; held != 0;) asm volatile("pause; xchgl %0, %1" : "+r"(held), "+m"(words[0]) : : "memory");
    const int count = ++words[1];
    move_to(words[0], 0);
    return count;
  });
  add_store_buffering<true>(s, "ok/mfence");
  add_store_buffering<false>(s, "assertion/moves-with-no-fence");
  add<Atomic>(s, "ok/rdtsc", [](Atomic& count) {
    for (const auto start = __builtin_ia32_rdtsc(); __builtin_ia32_rdtsc() - start < 1'000'000;) count.load();
    return ++count;
  });
  add<Atomic>(s, "undecided/raw-system-call", [](Atomic& count) {
    long number = SYS_getpid;
    asm volatile("syscall" : "+a"(number) : : "rcx", "r11", "memory");
    return ++count;
  });
}

struct Wide {
  long a = 0, b = 0, c = 0, d = 0;
};
[[gnu::noinline]] long sum(Wide wide) { return wide.a + wide.b + wide.c + wide.d; }
long (*volatile sum_of)(Wide) = sum;

#if defined(__has_feature)
#define SANITIZED __has_feature(thread_sanitizer)
#elif defined(__SANITIZE_THREAD__)
#define SANITIZED 1
#else
#define SANITIZED 0
#endif

void add_blind_spots(Subjects& s) {
  add<std::conditional_t<SANITIZED, Atomic, int>>(s, "data-race/atomic-only-under-a-sanitizer",
                                                  [](auto& count) { return ++count; });
  add_pair<Wide>(
      s, "data-race/passed-by-value", [](Wide& wide) { wide.c = 1; }, [](Wide& wide) { sum_of(wide); });
  using Table = std::atomic<int*>;
  add_pair<Table>(
      s, "data-race/calloc", [](Table& table) { table.store(static_cast<int*>(std::calloc(2, sizeof(int))), relaxed); },
      [](Table& table) { assert(table.load(relaxed) == nullptr || *table.load(relaxed) == 0); });
  add<Atomic>(s, "ok/initial-exec-tls", [](Atomic& count) {
    [[gnu::tls_model("initial-exec")]] static thread_local volatile int own = 0;
    own = ++count;
    count.load();
    return own;
  });
  struct Padded {
    long count = 0;
    char tag = 0;
  };
  // Under g++ 13 and 14, the default constructor leaves padding that no exchange matches, and the loop really is
  // endless.
  struct Constructed : std::atomic<Padded> {
    Constructed() : atomic(Padded()) {}
  };
  add<Constructed>(s, "ok/padding", [](Constructed& word) {
    Padded old = word.load();
    while (!word.compare_exchange_strong(old, {old.count + 1, static_cast<char>(old.tag + 1)})) {
    }
    return old.count + 1;
  });
  struct Sides {
    std::array<Atomic, 2> raised;
    Atomic blind;
  };
  const auto side = [](std::size_t own, bool heavy) {
    return [=](Sides& sides) {
      sides.raised.at(own).store(1, relaxed);
      heavy ? static_cast<void>(syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0))
            : std::atomic_signal_fence(seq_cst);
      if (sides.raised.at(1 - own).load(relaxed) == 0) assert(sides.blind.fetch_add(1, relaxed) == 0);
    };
  };
  add_pair<Sides>(s, "ok/membarrier", side(0, true), side(1, false));
  add_pair<Sides>(s, "assertion/signal-fences-alone", side(0, false), side(1, false));
}

struct Locked {
  std::mutex mutex;
  std::mutex other;
  std::condition_variable changed;
  Atomic flag;
  int count = 0;
  std::chrono::steady_clock::time_point last;
};

void add_long_loops(Subjects& s) {
  add<Locked>(s, "ok/600-laps-under-a-mutex", [](Locked& l) {
    for (int lap = 0; lap < 600; ++lap) const std::lock_guard lock(l.mutex);
    return ++l.flag;
  });
  add<Locked>(s, "data-race/after-laps-under-a-mutex", [](Locked& l) {
    for (int lap = 0; lap < 100; ++lap) const std::lock_guard lock(l.mutex);
    return ++l.count;
  });
  struct Flagged {
    Atomic tickets;
    volatile bool go = false;
  };
  add<Flagged>(s, "data-race/waits-on-a-volatile", [](Flagged& f) {
    const int ticket = ++f.tickets;
    if (ticket == 2) f.go = true;
    while (!f.go) {
    }
    return ticket;
  });
  add<Locked>(s, "livelock/polls-under-a-mutex", [](Locked& l) {
    for (;;) {
      const std::lock_guard lock(l.mutex);
      if (l.count != 0) return l.count;
    }
  });
  add<Locked>(s, "ok/scoped-locks-in-both-orders", [](Locked& l) {
    const bool odd = l.flag.fetch_add(1, relaxed) % 2 == 1;
    const std::scoped_lock lock(odd ? l.mutex : l.other, odd ? l.other : l.mutex);
    return ++l.count;
  });
  add<Locked>(s, "data-race/slow-path-after-1000-spins", [](Locked& l) {
    for (int spins = 0; spins < 1000 && l.flag.exchange(1, acquire) != 0;) ++spins;
    const int count = ++l.count;
    l.flag.store(0, release);
    return count;
  });
  add<std::array<Atomic, 2>>(s, "ok/clears-a-table-and-looks-at-a-flag", [](std::array<Atomic, 2>& words) {
    std::vector<int> table(40'000);
    for (std::size_t i = 0; i < table.size() && words[0].load(relaxed) == 0; ++i) table[i] = 1;
    return words[1] += table.back();
  });
  add<Atomic>(s, "ok/fills-a-large-new-table", [](Atomic& count) {
    std::vector<Atomic> table(40'000);
    for (Atomic& cell : table) cell.store(1, relaxed);
    return ++count;
  });
  add<Locked>(s, "ok/polls-for-a-minute", [](Locked& l) {
    for (const auto end = std::chrono::steady_clock::now() + 60s; std::chrono::steady_clock::now() < end;)
      const std::lock_guard lock(l.mutex);
    return ++l.flag;
  });
  add<Atomic>(s, "livelock/backs-off-to-a-limit", [](Atomic& count) {
    for (volatile int delay = 1; count.load() == 0;) delay = std::min(delay + 1, 100);
    return 1;
  });
}

template <int kType>
struct TypedMutex {
  TypedMutex() {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, kType);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&mutex, &attributes);
  }
  pthread_mutex_t mutex{};
  int count = 0;
};

void add_waits(Subjects& s) {
  add<Locked>(s, "assertion/trusts-a-timed-wait", [](Locked& l) {
    std::unique_lock lock(l.mutex);
    assert(l.changed.wait_for(lock, 1s) == std::cv_status::timeout);
    return ++l.flag;
  });
  const auto futex = [](Atomic& word, int command, int value) { syscall(SYS_futex, &word, command, value, nullptr); };
  const auto post = [=](Locked& l) {
    l.count = 1;
    l.flag.store(1, release);
    futex(l.flag, FUTEX_WAKE, 1);
  };
  add_pair<Locked>(s, "ok/futex", post, [=](Locked& l) {
    while (l.flag.load(acquire) == 0) futex(l.flag, FUTEX_WAIT, 0);
    assert(l.count == 1);
  });
  add_pair<Locked>(s, "assertion/trusts-a-futex", post, [=](Locked& l) {
    futex(l.flag, FUTEX_WAIT, 0);
    assert(l.flag.fetch_add(0) == 1);
  });
  add_pair<Locked>(
      s, "data-race/notification-orders-nothing",
      [](Locked& l) {
        l.count = 1;
        l.flag.store(1, relaxed);
        l.flag.notify_all();
      },
      [](Locked& l) {
        l.flag.wait(0, relaxed);
        assert(l.count == 1);
      });
  add_pair<Locked>(
      s, "deadlock/notifies-before-it-stores",
      [](Locked& l) {
        l.flag.notify_one();
        l.flag = 1;
      },
      [](Locked& l) { l.flag.wait(0); });
  add<Locked>(s, "ok/steady-clock", [](Locked& l) {
    const std::lock_guard lock(l.mutex);
    const auto now = std::chrono::steady_clock::now();
    assert(std::exchange(l.last, now) <= now);
    return ++l.count;
  });
  using Checked = TypedMutex<PTHREAD_MUTEX_ERRORCHECK>;
  add<Checked>(s, "ok/error-checking-mutex", [](Checked& c) {
    pthread_mutex_lock(&c.mutex);
    assert(pthread_mutex_lock(&c.mutex) == EDEADLK);
    const int count = ++c.count;
    pthread_mutex_unlock(&c.mutex);
    assert(pthread_mutex_unlock(&c.mutex) == EPERM);
    return count;
  });
  add<Atomic>(s, "use-after-free/destroyed-mutex", [](Atomic& count) {
    Checked own;
    pthread_mutex_destroy(&own.mutex);
    pthread_mutex_lock(&own.mutex);
    return ++count;
  });
  using Pointer = std::atomic<std::condition_variable*>;
  add_pair<Pointer>(
      s, "data-race/notifies-one-that-is-out-of-scope",
      [](Pointer& shared) {
        std::condition_variable own;
        shared = &own;
        while (shared.load() != nullptr) {
        }
      },
      [](Pointer& shared) {
        while (shared.load() == nullptr) {
        }
        shared.exchange(nullptr)->notify_one();
      });
  add<Locked>(s, "assertion/weak-exchange-whose-retries-count", [](Locked& l) {
    int retries = 0;
    for (int expected = 0; !l.flag.compare_exchange_weak(expected, 0); expected = 0) ++retries;
    assert(retries == 0);
    const std::scoped_lock lock(l.mutex);
    return ++l.count;
  });
  add<Locked>(s, "assertion/weak-exchange-with-no-loop", [](Locked& l) {
    int expected = 0;
    assert(l.flag.compare_exchange_weak(expected, 0));
    const std::lock_guard lock(l.mutex);
    return ++l.count;
  });
  using Block = std::array<std::atomic<int*>, 2>;
  add_pair<Block>(
      s, "assertion/gets-another-thread's-block",
      [](Block& seen) {
        int* block = new int;
        seen[0] = block;
        delete block;
      },
      [](Block& seen) {
        const auto block = std::make_unique<int>();
        assert(seen[0].load() != block.get());
      });
  struct Guarded {
    std::mutex mutex;
    std::uintptr_t tag = 0;
  };
  const auto tag_of = [](const auto& block) { return reinterpret_cast<std::uintptr_t>(block.get()) / 8; };
  add_pair<Guarded>(
      s, "assertion/gets-a-block-whose-address-is-a-tag-under-a-lock",
      [=](Guarded& seen) {
        const auto block = std::make_unique<int>();
        const std::lock_guard lock(seen.mutex);
        seen.tag = tag_of(block);
      },
      [=](Guarded& seen) {
        const auto block = std::make_unique<int>();
        const std::lock_guard lock(seen.mutex);
        assert(seen.tag != tag_of(block));
      });
  struct alignas(16) Counted {
    long count;
    const int* middle;
  };
  add_pair<std::atomic<Counted>>(
      s, "assertion/gets-a-block-that-a-double-word-points-into",
      [](std::atomic<Counted>& seen) {
        const std::vector<int> block(8);
        seen = {1, &block[4]};
      },
      [](std::atomic<Counted>& seen) {
        const std::vector<int> block(8);
        assert(seen.load().middle != &block[4]);
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  for (const auto group : {add_assembly, add_blind_spots, add_long_loops, add_waits}) group(subjects);
}
