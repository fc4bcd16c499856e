// The C and C++ standard libraries in subjects. Each is a counter (C2) whose name starts with its verdict. The count
// itself is a relaxed atomic, so that a race can only be found in the use of the library.
#include <adjusted/subject.hpp>

#include <algorithm>
#include <any>
#include <array>
#include <atomic>
#include <cassert>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <deque>
#include <forward_list>
#include <functional>
#include <future>
#include <iomanip>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <memory_resource>
#include <mutex>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

namespace {

using adjusted::Subjects, adjusted::specs::C2;
using enum std::memory_order;

/// Calls `use` with the shared state and the call's number, from 1. `use` is erased, to keep compiling quick.
class Counter {
 public:
  using Use = std::function<void(int)>;
  explicit Counter(Use use) : use_(std::move(use)) {}

  int unlocked() {
    const int count = count_.fetch_add(1, relaxed) + 1;
    use_(count);
    return count;
  }
  int locked() {
    const std::scoped_lock lock(mutex_);
    return unlocked();
  }
  /// Excludes but orders nothing: the calls race, yet real threads never tear a container apart.
  int badly_locked() {
    while (taken_.exchange(true, relaxed)) std::this_thread::yield();
    std::atomic_signal_fence(seq_cst);
    const int count = unlocked();
    std::atomic_signal_fence(seq_cst);
    taken_.store(false, relaxed);
    return count;
  }

 private:
  Use use_;
  std::mutex mutex_;
  std::atomic<bool> taken_ = false;
  std::atomic<int> count_ = 0;
};

void add_counter(Subjects& s, const std::string& name, int (Counter::*inc)(),
                 const std::function<Counter::Use()>& make) {
  s.add<Counter, C2>(name).factory([make] { return Counter(make()); }).op<C2::inc>([inc](Counter& counter) -> long {
    return (counter.*inc)();
  });
}

template <std::default_initializable State>
void add(Subjects& s, const std::string& name, void (*use)(State&, int), int (Counter::*inc)() = &Counter::unlocked) {
  add_counter(s, name, inc,
              [use]() -> Counter::Use { return [use, state = std::make_shared<State>()](int n) { use(*state, n); }; });
}

/// The same code twice: under a mutex, and under a lock that lacks its memory orders.
template <std::default_initializable State>
void add_pair(Subjects& s, const std::string& name, void (*use)(State&, int)) {
  add<State>(s, "ok/" + name, use, &Counter::locked);
  add<State>(s, "data-race/" + name, use, &Counter::badly_locked);
}

template <class T>
void keep(const T& value) {
  [[maybe_unused]] const volatile T kept = value;
}

void add_containers(Subjects& s) {
  add_pair<std::list<int>>(s, "list", [](auto& list, int n) {
    list.push_back(n);
    if (list.size() > 4) list.pop_front();
  });
  struct Recent {
    std::list<int> keys = {1, 2, 3};
  };
  add_pair<Recent>(s, "list-splice", [](auto& r, int) { r.keys.splice(r.keys.end(), r.keys, r.keys.begin()); });
  add_pair<Recent>(s, "list-reverse", [](auto& r, int) { r.keys.reverse(); });
  add_pair<std::forward_list<int>>(s, "forward_list", [](auto& list, int n) { list.push_front(n); });
  add_pair<std::map<int, std::string>>(s, "map", [](auto& map, int n) { map[n % 8] = "value"; });
  add_pair<std::set<int>>(s, "set", [](auto& set, int n) {
    set.insert(n);
    set.erase(n - 1);
  });
  add_pair<std::multimap<int, int>>(s, "multimap", [](auto& map, int n) { map.emplace(0, n); });
  add_pair<std::unordered_map<std::string, int>>(s, "unordered_map",
                                                 [](auto& map, int n) { ++map[std::to_string(n % 32)]; });
  add_pair<std::deque<int>>(s, "deque", [](auto& deque, int n) { deque.push_front(n); });
  add_pair<std::vector<int>>(s, "vector", [](auto& vector, int n) {
    vector.insert(vector.begin(), n);
    if (vector.size() > 8) vector.clear();
  });
  struct Table {
    std::map<int, int> squares = {{1, 1}, {2, 4}, {3, 9}};
  };
  add<Table>(s, "ok/map-only-read", [](auto& t, int) {
    for (const auto& [root, square] : t.squares) assert(t.squares.at(root) == square);
  });
}

void add_text(Subjects& s) {
  add_pair<std::string>(s, "string-append", [](auto& text, int) { text += "longer than a small string"; });
  add_pair<std::string>(s, "string-replace", [](auto& text, int n) { text.replace(0, 3, 3, n % 2 == 0 ? 'a' : 'b'); });
  add_pair<std::string>(s, "to_string-stoi",
                        [](auto& text, int) { text = std::to_string(text.empty() ? 1 : std::stoi(text) + 1); });
  add_pair<std::ostringstream>(s, "ostringstream", [](auto& out, int n) { out << std::setw(4) << n << ' ' << 0.5; });
  struct Input {
    std::istringstream in{"1 2 3 4"};
  };
  add_pair<Input>(s, "istringstream", [](auto& input, int n) { input.in >> n; });
  add<int>(s, "ok/local-streams", [](int&, int n) {
    std::stringstream stream;
    stream << "count " << n << '\n';
    std::string word;
    int read = 0;
    stream >> word >> read;
    assert(word == "count" && read == n);
  });
  using Digits = std::array<char, 32>;
  add_pair<Digits>(s, "to_chars", [](auto& d, int n) { std::to_chars(d.begin(), d.end(), n); });
  add_pair<Digits>(s, "to_chars-double", [](auto& d, int n) { std::to_chars(d.begin(), d.end(), n + 0.25); });
  add_pair<std::string>(s, "cout", [](auto& last, int n) {
    std::cout << last << std::flush;
    last = n == 1 ? "cout\n" : "";
  });
  add<int>(s, "ok/logging", [](int&, int n) {
    if (n > 2) return;
    std::cout << "call " << n << std::endl;
    std::printf("call %d\n", n);
    std::fprintf(stderr, "call %d\n", n);
  });
}

template <std::derived_from<std::pmr::memory_resource> Resource>
void borrow(Resource& resource, int n) {
  const std::pmr::vector<int> items(4, n, &resource);
  keep(items.back());
}

void add_resources(Subjects& s) {
  add_pair<std::pmr::monotonic_buffer_resource>(s, "monotonic-resource", borrow);
  // libc++'s pools are not modelled, and are `undecided`.
#ifndef _LIBCPP_VERSION
  add_pair<std::pmr::unsynchronized_pool_resource>(s, "unsynchronized-pool", borrow);
  add<std::pmr::synchronized_pool_resource>(s, "ok/synchronized-pool-unlocked", borrow);
  struct Pooled {
    std::pmr::synchronized_pool_resource pool;
    std::pmr::list<int> items{&pool};
  };
  add_pair<Pooled>(s, "list-in-synchronized-pool", [](auto& p, int n) { p.items.assign(1, n); });
#endif
}

/// The first call gives and the second takes.
struct Channel {
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  int note = 0;
};

template <bool kNoteFirst>
void hand_over(Channel& c, int n) {
  if (n == 1) {
    if (kNoteFirst) c.note = 7;
    c.promise.set_value(7);
    if (!kNoteFirst) c.note = 7;
  } else if (n == 2) {
    keep(c.future.get());
    keep(c.note);
  }
}

template <bool kNoteFirst>
void hand_over_failure(Channel& c, int n) {
  if (n == 1) {
    if (kNoteFirst) c.note = 7;
    c.promise.set_exception(std::make_exception_ptr(std::runtime_error("failed")));
    if (!kNoteFirst) c.note = 7;
  } else if (n == 2) {
    try {
      c.future.get();
    } catch (const std::runtime_error& error) {
      keep(c.note + *error.what());
    }
  }
}

struct Job {
  int result = 0;
  std::packaged_task<void()> task{[this] { result = 7; }};
  std::shared_future<void> done = task.get_future();
};

template <bool kWaits>
void run_job(Job& job, int n) {
  if (n == 1) return job.task();
  if (kWaits) job.done.wait();
  keep(job.result);
}

void add_sharing(Subjects& s) {
  add<Channel>(s, "ok/promise", hand_over<true>);
  add<Channel>(s, "data-race/promise", hand_over<false>);
  add<Channel>(s, "ok/promise-exception", hand_over_failure<true>);
  add<Channel>(s, "data-race/promise-exception", hand_over_failure<false>);
  add<Job>(s, "ok/packaged_task", run_job<true>);
  add<Job>(s, "data-race/packaged_task", run_job<false>);
  using Shared = std::shared_ptr<int>;
  add_pair<Shared>(s, "shared_ptr", [](auto& p, int n) { p = std::make_shared<int>(n); });
  add<Shared>(s, "ok/shared_ptr-atomic-functions", [](auto& p, int n) {
    std::atomic_store(&p, std::make_shared<int>(n));
    keep(*std::atomic_load(&p));
  });
  add<Shared>(s, "data-race/shared_ptr-atomic-functions", [](auto& p, int n) {
    const Shared mine = std::make_shared<int>();
    if (const Shared old = std::atomic_exchange(&p, mine)) keep(*old);
    *mine = n;
  });
#ifdef __cpp_lib_atomic_shared_ptr
  add<std::atomic<Shared>>(s, "ok/atomic-shared_ptr", [](auto& p, int n) {
    if (const Shared old = p.exchange(std::make_shared<int>(n))) keep(*old);
  });
  add<std::atomic<Shared>>(s, "data-race/atomic-shared_ptr", [](auto& p, int n) {
    const Shared mine = std::make_shared<int>();
    if (const Shared old = p.exchange(mine)) keep(*old);
    *mine = n;
  });
#endif
  add_pair<std::function<int()>>(s, "function", [](auto& f, int n) { f = [sum = f ? f() + n : n] { return sum; }; });
  add_pair<std::any>(s, "any", [](auto& any, int n) { any = std::to_string(n); });
}

/// Its members are volatile so that the compiler calls the library, where it might have inlined it.
struct Buffer {
  char text[64] = "12 apples";
  const char* volatile source = "34 pears";
  volatile std::size_t size = 9;
};

/// Only the first call writes, so the race is found only if the reads of `kRead` are seen.
template <std::invocable<Buffer&> auto kRead>
void read_text(Buffer& b, int n) {
  if (n == 1)
    b.text[1] = '3';
  else
    keep(kRead(b));
}

void add_c_library(Subjects& s) {
  add_pair<Buffer>(s, "memcpy", [](auto& b, int) { std::memcpy(b.text, b.source, b.size); });
  add_pair<Buffer>(s, "memmove", [](auto& b, int) { std::memmove(b.text + 1, b.text, b.size); });
  add_pair<Buffer>(s, "memset", [](auto& b, int n) { std::memset(b.text, n, b.size); });
  add_pair<Buffer>(s, "strncpy", [](auto& b, int) { std::strncpy(b.text, b.source, b.size); });
  add_pair<Buffer>(s, "strncat", [](auto& b, int n) { std::strncat(b.text, b.source, n < 4 ? b.size : 0); });
  add_pair<Buffer>(s, "snprintf", [](auto& b, int n) { std::snprintf(b.text, sizeof b.text, "call %d", n); });
  add_pair<Buffer>(s, "memcmp", read_text<[](Buffer& b) { return std::memcmp(b.text, "13 apples", b.size); }>);
  add_pair<Buffer>(s, "memchr", read_text<[](Buffer& b) { return std::memchr(b.text, 'p', b.size); }>);
  add_pair<Buffer>(s, "strlen", read_text<[](Buffer& b) { return std::strlen(b.text); }>);
  add_pair<Buffer>(s, "strstr", read_text<[](Buffer& b) { return std::strstr(b.text, "les"); }>);
  add_pair<Buffer>(s, "strtol", read_text<[](Buffer& b) { return std::strtol(b.text, nullptr, 10); }>);
  add_pair<Buffer>(s, "strtod", read_text<[](Buffer& b) { return std::strtod(b.text, nullptr); }>);
  add_pair<Buffer>(s, "printf", read_text<[](Buffer& b) { return std::printf("%.2s\n", b.text); }>);
  add_pair<Buffer>(s, "sscanf-input", read_text<[](Buffer& b) {
                     int number = 0;
                     return std::sscanf(b.text, "%d", &number);
                   }>);
  add_pair<int>(s, "sscanf-output", [](int& number, int) { std::sscanf("12", "%d", &number); });
  add_pair<Buffer>(s, "strftime", [](auto& b, int n) {
    const std::time_t time = n;
    std::tm parts{};
    std::strftime(b.text, sizeof b.text, "%Y-%m-%d %H:%M:%S", gmtime_r(&time, &parts));
  });
  struct Numbers {
    int items[4] = {3, 1, 4, 2};
  };
  add_pair<Numbers>(s, "qsort", [](auto& numbers, int) {
    std::qsort(numbers.items, 4, sizeof(int),
               [](const void* a, const void* b) { return *static_cast<const int*>(a) - *static_cast<const int*>(b); });
  });
  using Block = std::unique_ptr<void, decltype([](void* block) { std::free(block); })>;
  add_pair<Block>(s, "calloc", [](auto& block, int) { block.reset(std::calloc(4, sizeof(int))); });
  add_pair<Block>(s, "realloc",
                  [](auto& block, int n) { block.reset(std::realloc(block.release(), n % 8 * 16 + 16)); });
  add_pair<Block>(s, "strdup", [](auto& block, int) { block.reset(strdup("copied")); });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  for (const auto group : {add_containers, add_text, add_resources, add_sharing, add_c_library}) group(subjects);
}
