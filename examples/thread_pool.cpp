// A pool of two workers, checked as a counter: `inc` hands it a task, and `get` waits until it is idle.
// With -DHASTY, `wait` returns as soon as the last task has been taken, although that may still be running.
#include <adjusted/subject.hpp>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

class Pool {
 public:
  Pool() {
    for (std::thread& worker : workers_) worker = std::thread([this] { work(); });
  }
  ~Pool() {
    change([&] { closing_ = true; });
    for (std::thread& worker : workers_) worker.join();
  }

  void submit(std::function<void()> task) {
    change([&] { tasks_.push_back(std::move(task)); });
  }
  void wait() {
    std::unique_lock held(mutex_);
#ifdef HASTY
    changed_.wait(held, [&] { return tasks_.empty(); });
#else
    changed_.wait(held, [&] { return tasks_.empty() && running_ == 0; });
#endif
  }

 private:
  void change(const std::invocable auto& how) {
    const std::lock_guard held(mutex_);
    how();
    changed_.notify_all();
  }
  void work() {
    for (std::unique_lock held(mutex_);; changed_.notify_all()) {
      changed_.wait(held, [&] { return closing_ || !tasks_.empty(); });
      if (tasks_.empty()) return;
      const std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      ++running_;
      held.unlock();
      task();
      held.lock();
      --running_;
    }
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> tasks_;
  int running_ = 0;
  bool closing_ = false;
  std::array<std::thread, 2> workers_;
};

struct PooledCounter {
  std::atomic<long> count = 0;
  Pool pool;
};

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::C3;
  subjects.add<PooledCounter, Spec>("pool")
      .op<Spec::inc>([](PooledCounter& c) { c.pool.submit([&c] { ++c.count; }); })
      .op<Spec::get>([](PooledCounter& c) {
        c.pool.wait();
        return c.count.load();
      });
}
