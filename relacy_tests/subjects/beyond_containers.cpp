// Calls that wait, objects with threads, classes with no spec, and the specs for those. Each name starts with the
// verdict that it must get.
#include <adjusted/subject.hpp>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <list>
#include <map>
#include <mutex>
#include <semaphore>
#include <shared_mutex>

#include "joining.hpp"

namespace {

using namespace adjusted;
using namespace std::chrono_literals;
using Lock = std::unique_lock<std::mutex>;

/// What is wrong with a class, if anything.
enum class Flaw : std::uint8_t { none, first, second };

template <std::destructible T, std::copy_constructible Spec>
auto add(Subjects& s, const char* name, Flaw flaw) {
  return s.add<T, Spec>(name).factory([flaw] { return T{flaw}; });
}
template <std::destructible T>
auto add(Subjects& s, const char* name, Flaw flaw) {
  return s.add<T>(name).factory([flaw] { return T{flaw}; });
}

/// Has room for two. Its flaws: close wakes only one thread; a full queue's senders are never woken.
struct Pipe {
  Flaw flaw;
  std::mutex mutex = {};
  std::condition_variable filled = {};
  std::condition_variable emptied = {};
  std::deque<Int> items = {};
  bool closed = false;

  bool send(Int x) {
    Lock held(mutex);
    emptied.wait(held, [&] { return closed || items.size() < 2; });
    if (!closed) items.push_back(x);
    filled.notify_one();
    return !closed;
  }
  std::optional<Int> take() {
    if (items.empty()) return std::nullopt;
    const Int x = items.front();
    items.pop_front();
    if (flaw != Flaw::second) emptied.notify_one();
    return x;
  }
  std::optional<Int> receive() {
    Lock held(mutex);
    filled.wait(held, [&] { return closed || !items.empty(); });
    return take();
  }
  std::optional<Int> receive_soon() {
    Lock held(mutex);
    filled.wait_for(held, 1ms, [&] { return !items.empty(); });
    return take();
  }
  std::optional<Int> receive_hastily() {
    Lock held(mutex);
    if (items.empty()) filled.wait(held);
    return take();
  }
  Int receive_by_polling() {
    for (;; std::this_thread::yield()) {
      const Lock held(mutex);
      if (items.size() > (flaw == Flaw::first ? 1U : 0U)) return take().value_or(0);
    }
  }
  void close() {
    const Lock held(mutex);
    closed = true;
    flaw == Flaw::first ? filled.notify_one() : filled.notify_all();
    emptied.notify_all();
  }
};

template <auto Receive>
void add_queue(Subjects& s, const char* name, Flaw flaw) {
  using Spec = specs::BoundedQueue<2>;
  add<Pipe, Spec>(s, name, flaw)
      .template op<Spec::offer>([](Pipe& p, Int x) { p.send(x); })
      .template op<Spec::poll>([](Pipe& p) { return (p.*Receive)(); })
      .template waits<Spec::offer>()
      .template waits<Spec::poll>();
}

void add_waits(Subjects& s) {
  add_queue<&Pipe::receive>(s, "ok/bounded-queue", Flaw::none);
  add_queue<&Pipe::receive>(s, "deadlock/bounded-queue", Flaw::second);
  add_queue<&Pipe::receive_soon>(s, "ok/timed", Flaw::none);
  add_queue<&Pipe::receive_hastily>(s, "assertion/does-not-wait", Flaw::none);
  add_queue<&Pipe::receive_by_polling>(s, "ok/polls", Flaw::none);
  add_queue<&Pipe::receive_by_polling>(s, "deadlock/polls", Flaw::first);
  for (const auto& [name, flaw] : {std::pair("ok/channel", Flaw::none), {"deadlock/channel", Flaw::first}}) {
    using Spec = specs::blocking::Channel<2>;
    add<Pipe, Spec>(s, name, flaw)
        .op<Spec::send>([](Pipe& p, Int x) { return p.send(x); })
        .op<Spec::receive>([](Pipe& p) { return p.receive(); })
        .op<Spec::close>([](Pipe& p) { p.close(); });
  }
  for (const auto& [name, flaw] : {std::pair("ok/own-waits", Flaw::none), {"deadlock/own-waits", Flaw::first}})
    add<Pipe>(s, name, flaw)
        .op<&Pipe::send>()
        .op<&Pipe::receive>()
        .op<&Pipe::close>()
        .waits<&Pipe::send>()
        .waits<&Pipe::receive>();
}

/// Its flaws: two threads can take one permit; a waiter spins on a count that has been and gone.
struct Permits {
  Flaw flaw;
  std::atomic<int> count = 0;

  void acquire() {
    for (int seen = count;; seen = count) {
      if (flaw == Flaw::second ? seen != 1 : seen <= 0) continue;
      if (flaw == Flaw::first ? (--count, true) : count.compare_exchange_strong(seen, seen - 1)) return;
    }
  }
};

/// Its flaw: a writer does not wait for readers.
struct SharedLock {
  Flaw flaw;
  std::shared_mutex mutex = {};
  std::shared_mutex other = {};
  std::shared_mutex& for_readers() { return flaw == Flaw::none ? mutex : other; }
};

void add_locks(Subjects& s) {
  for (const auto& [name, flaw] : {std::pair("ok/semaphore", Flaw::none),
                                   {"not-linearizable/semaphore", Flaw::first},
                                   {"deadlock/semaphore", Flaw::second}}) {
    using Spec = specs::blocking::Semaphore<>;
    add<Permits, Spec>(s, name, flaw)
        .op<Spec::acquire>([](Permits& p) { p.acquire(); })
        .op<Spec::release>([](Permits& p) { ++p.count; });
  }
  for (const auto& [name, flaw] : {std::pair("ok/rw-lock", Flaw::none), {"not-linearizable/rw-lock", Flaw::first}}) {
    using Spec = specs::blocking::RwLock;
    add<SharedLock, Spec>(s, name, flaw)
        .op<Spec::lock>([](SharedLock& l) { l.mutex.lock(); })
        .op<Spec::unlock>([](SharedLock& l) { l.mutex.unlock(); })
        .op<Spec::lock_shared>([](SharedLock& l) { l.for_readers().lock_shared(); })
        .op<Spec::unlock_shared>([](SharedLock& l) { l.for_readers().unlock_shared(); });
  }
}

/// A worker does the counting. Its flaws: get does not wait for it; the destructor does not wake it.
struct Delegate {
  Flaw flaw;
  std::mutex mutex = {};
  std::condition_variable changed = {};
  Int asked = 0;
  Int done = 0;
  bool closing = false;
  std::thread worker{[this] {
    for (Lock held(mutex); !closing; changed.wait(held, [&] { return closing || done < asked; })) {
      done = asked;
      changed.notify_all();
    }
  }};

  ~Delegate() {
    {
      const Lock held(mutex);
      closing = true;
    }
    if (flaw != Flaw::second) changed.notify_all();
    worker.join();
  }
  void inc() {
    const Lock held(mutex);
    ++asked;
    changed.notify_all();
  }
  Int get() {
    Lock held(mutex);
    changed.wait(held, [&] { return flaw == Flaw::first || done == asked; });
    return done;
  }
};

/// Its worker goes round the same states while calls that change nothing come and go.
struct Ticker {
  std::atomic<Int> count = 0;
  std::mutex mutex;
  std::atomic<bool> stopped = false;
  Joining worker{[this] {
    while (!stopped) const Lock held(mutex);
  }};

  ~Ticker() { stopped = true; }
  Int get() const { return count; }
};

void add_workers(Subjects& s) {
  using Spec = specs::C3;
  for (const auto& [name, flaw] : {std::pair("ok/worker", Flaw::none),
                                   {"not-linearizable/worker", Flaw::first},
                                   {"deadlock/worker", Flaw::second}})
    add<Delegate, Spec>(s, name, flaw).op<Spec::inc>([](Delegate& d) { d.inc(); }).op<Spec::get>([](Delegate& d) {
      return d.get();
    });
  add<Delegate>(s, "ok/own-worker", Flaw::none).op<&Delegate::inc>().op<&Delegate::get>();
  s.add<Ticker, Spec>("ok/a-worker-that-polls")
      .op<Spec::get>([](Ticker& t) { return t.get(); })
      .scenario("get() * 600");
  s.add<std::unique_ptr<Ticker>>("ok/held-by-a-pointer")
      .factory([] { return std::make_unique<Ticker>(); })
      .op<&Ticker::get>();
  s.add<std::atomic<Int>, Spec>("ok/a-thread-for-each-call")
      .op<Spec::inc>([](std::atomic<Int>& n) { Joining([&] { ++n; }); })
      .op<Spec::get>([](std::atomic<Int>& n) { return n.load(); });
  s.add<std::atomic<Int>, Spec>("use-after-free/a-thread-outlives-the-object").op<Spec::inc>([](std::atomic<Int>& n) {
    ++n, std::thread([&] { n += 0; }).detach();
  });
}

struct Point {
  int x = 0;
  std::string label;
};

/// Its flaw: a call that should be one step lets go of the lock in the middle.
struct Store {
  Flaw flaw;
  mutable std::mutex mutex = {};
  std::deque<Point> points = {};

  void pause(Lock& held) const {
    if (flaw != Flaw::none) held.unlock(), held.lock();
  }
  void push(const Point& point) {
    const Lock held(mutex);
    points.push_back(point);
  }
  void push_all(const std::vector<int>& batch) {
    Lock held(mutex);
    for (const int x : batch) points.push_back({x, "a"}), pause(held);
  }
  bool try_pop(Point& out) {
    const Lock held(mutex);
    if (points.empty()) return false;
    out = points.front();
    points.pop_front();
    return true;
  }
  Point at_front() const {
    Lock held(mutex);
    const bool was_empty = points.empty();
    pause(held);
    if (!was_empty && points.empty()) throw std::logic_error("gone");
    return points.at(0);
  }
  std::unique_ptr<int> last() const {
    const Lock held(mutex);
    return points.empty() ? nullptr : std::make_unique<int>(points.back().x);
  }
};

struct StoreSpec {
  std::deque<Point> points;
  void push(const Point& point) { points.push_back(point); }
  void push_all(const std::vector<int>& batch) {
    for (const int x : batch) push({x, "a"});
  }
  Point pop() {
    Point first = points.front();
    points.pop_front();
    return first;
  }
  Point at_front() const { return points.at(0); }
};

void add_stores(Subjects& s) {
  for (const auto& [verdict, flaw] :
       {std::pair<std::string, Flaw>("ok", Flaw::none), {"not-linearizable", Flaw::first}}) {
    add<Store>(s, (verdict + "/own-batch").c_str(), flaw)
        .op<&Store::push_all>()
        .op<&Store::try_pop>()
        .op<&Store::last>();
    add<Store>(s, (verdict + "/own-exceptions").c_str(), flaw)
        .op("push",
            [](Store& store, int x) {
              store.push({x, ""});
            })
        .op<&Store::try_pop>()
        .op<&Store::at_front>();
    const auto with_spec = [&, flaw = flaw](const std::string& name) {
      return add<Store, StoreSpec>(s, name.c_str(), flaw)
          .op<&StoreSpec::pop>([](Store& store) {
            Point first;
            if (!store.try_pop(first)) std::abort();
            return first;
          })
          .precondition<&StoreSpec::pop>([](const StoreSpec& spec) { return !spec.points.empty(); });
    };
    with_spec(verdict + "/structs-and-exceptions")
        .op<&StoreSpec::push>([](Store& store, const Point& point) { store.push(point); })
        .op<&StoreSpec::at_front>([](Store& store) { return store.at_front(); })
        .may_throw<&StoreSpec::at_front>();
    with_spec(verdict + "/batch")
        .op<&StoreSpec::push_all>([](Store& store, const std::vector<int>& batch) { store.push_all(batch); })
        .arguments<&StoreSpec::push_all>(arguments::batch(2));
  }
}

struct Locked {
  Flaw flaw;
  std::mutex mutex = {};
  std::deque<Int> items = {};
  std::map<std::thread::id, std::deque<Int>> by_thread = {};
  std::list<std::pair<Int, Int>> recent = {};

  std::optional<Int> take(std::deque<Int>& from, bool newest, bool keeps = false) {
    if (from.empty()) return std::nullopt;
    const Int x = newest ? from.back() : from.front();
    if (!keeps) newest ? from.pop_back() : from.pop_front();
    return x;
  }
  std::optional<Int> touch(Int key) {
    const auto entry = std::ranges::find(recent, key, &std::pair<Int, Int>::first);
    if (entry == recent.end()) return std::nullopt;
    if (flaw == Flaw::none) recent.splice(recent.end(), recent, entry);
    return entry->second;
  }
};

template <std::copy_constructible F>
auto locked(F body) {
  return [body](Locked& l, std::same_as<Int> auto... args) -> std::invoke_result_t<F, Locked&, decltype(args)...> {
    const Lock held(l.mutex);
    return body(l, args...);
  };
}

void add_containers(Subjects& s) {
  for (const auto& [verdict, flaw] :
       {std::pair<std::string, Flaw>("ok", Flaw::none), {"not-linearizable", Flaw::first}}) {
    using Bag = specs::pools::Bag;
    add<Locked, Bag>(s, (verdict + "/bag").c_str(), flaw)
        .op<Bag::add>(locked([](Locked& l, Int x) { l.items.push_back(x); }))
        .op<Bag::take>(locked([](Locked& l) {
          return l.take(l.items, l.items.size() % 2 == 0, l.flaw != Flaw::none && l.items.size() == 2);
        }));
    using Fair = specs::pools::PerProducerQueue;
    add<Locked, Fair>(s, (verdict + "/per-producer").c_str(), flaw)
        .op<Fair::offer>(locked([](Locked& l, Int x) { l.by_thread[std::this_thread::get_id()].push_back(x); }))
        .op<Fair::poll>(locked([](Locked& l) {
          std::erase_if(l.by_thread, [](const auto& own) { return own.second.empty(); });
          return l.by_thread.empty() ? std::nullopt : l.take(l.by_thread.rbegin()->second, l.flaw != Flaw::none);
        }));
    using Ring = specs::buffers::OverwritingRing<2>;
    add<Locked, Ring>(s, (verdict + "/ring").c_str(), flaw)
        .op<Ring::offer>(locked([](Locked& l, Int x) {
          if (l.items.size() == 2) l.take(l.items, l.flaw != Flaw::none);
          l.items.push_back(x);
        }))
        .op<Ring::poll>(locked([](Locked& l) { return l.take(l.items, false); }));
    using Cache = specs::buffers::LruCache<2>;
    add<Locked, Cache>(s, (verdict + "/cache").c_str(), flaw)
        .op<Cache::put>(locked([](Locked& l, Int key, Int value) {
          l.recent.remove_if([&](const auto& entry) { return entry.first == key; });
          if (l.recent.size() == 2) l.recent.pop_front();
          l.recent.emplace_back(key, value);
        }))
        .op<Cache::get>(locked([](Locked& l, Int key) { return l.touch(key); }));
    using Vector = specs::buffers::Vector;
    add<Locked, Vector>(s, (verdict + "/vector").c_str(), flaw).op<Vector::push_back>([](Locked& l, Int x) {
      Lock held(l.mutex);
      l.items.push_back(x);
      if (l.flaw != Flaw::none) held.unlock(), held.lock();
      return l.items.size() - 1;
    });
  }
}

/// Two flags with release and acquire, which two threads can set and then both miss.
void add_orders(Subjects& s) {
  using Flags = std::array<std::atomic<bool>, 2>;
  const auto add_flags = [&](const char* name) {
    return s.add<Flags>(name)
        .op("set", [](Flags& flags, bool which) { flags.at(which ? 1 : 0).store(true, std::memory_order_release); })
        .op("get",
            [](const Flags& flags, bool which) { return flags.at(which ? 1 : 0).load(std::memory_order_acquire); });
  };
  add_flags("not-linearizable/both-orders");
  add_flags("ok/real-time").order(CallOrder::real_time);
}

}  // namespace

ADJUSTED_SUBJECTS(s) {
  add_waits(s);
  add_locks(s);
  add_workers(s);
  add_stores(s);
  add_containers(s);
  add_orders(s);
}
