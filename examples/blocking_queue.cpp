// A bounded queue whose calls wait. With -DONE_CONDITION, senders and receivers share a condition variable, and one can
// take a notification that was meant for the other.
#include <adjusted/subject.hpp>

#include <condition_variable>
#include <mutex>

class Slot {
 public:
  void send(long item) {
    std::unique_lock held(mutex_);
    emptied().wait(held, [&] { return !item_; });
    item_ = item;
    filled_.notify_one();
  }
  long receive() {
    std::unique_lock held(mutex_);
    filled_.wait(held, [&] { return item_.has_value(); });
    emptied().notify_one();
    return std::exchange(item_, std::nullopt).value_or(0);
  }

 private:
#ifdef ONE_CONDITION
  std::condition_variable& emptied() { return filled_; }
#else
  std::condition_variable& emptied() { return emptied_; }
#endif

  std::mutex mutex_;
  std::condition_variable filled_;
  std::condition_variable emptied_;
  std::optional<long> item_;
};

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::BoundedQueue<1>;
  subjects.add<Slot, Spec>("slot")
      .op<Spec::offer>([](Slot& slot, long item) { slot.send(item); })
      .op<Spec::poll>([](Slot& slot) { return slot.receive(); })
      .waits<Spec::offer>()
      .waits<Spec::poll>();
}
