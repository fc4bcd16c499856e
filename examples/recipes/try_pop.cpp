// A stack whose try_pop gives up when another thread holds the lock.
#include <adjusted/subject.hpp>
#include <mutex>
#include <vector>

class Jobs {
 public:
  void push(long job) {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back(job);
  }
  bool try_pop(long& job) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || jobs_.empty()) return false;
    job = jobs_.back();
    jobs_.pop_back();
    return true;
  }

 private:
  std::mutex mutex_;
  std::vector<long> jobs_;
};

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::Stack;
  subjects.add<Jobs, Spec>("jobs")
      .op<Spec::push>([](Jobs& jobs, long job) { jobs.push(job); })
      .op<Spec::pop>([](Jobs& jobs) {
        long job = 0;
        return jobs.try_pop(job) ? std::optional(job) : std::nullopt;
      })
      .may_fail<Spec::pop>();
}
