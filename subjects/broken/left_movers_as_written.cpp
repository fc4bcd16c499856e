// The construction of the paper's appendix for left-movers, step by step, on a counter whose inc is one.
//
// An inc can read the clock and then wait while a thread's local clock passes that time. The thread looks only at
// entries between its local clock and the present, so it never applies that inc.
#include <atomic>

#include "../support.hpp"

namespace {

using namespace adjusted;

constexpr Int kNoStamp = -1;

class AsWritten {
 public:
  struct Local {
    std::size_t thread = 0;
    Int count = 0;
    Int clock = 0;
    std::array<std::size_t, 10> applied = {};
  };

  Local join() { return {threads_++}; }

  void inc(Local& local) {
    append(local, true, clock_.load());  // (1)
    ++local.count;
  }

  Int get(Local& local) {
    Entry& own = append(local, false, kNoStamp);  // (2)
    const Int now = stamp(own);                   // (2a), (2b)
    for (std::size_t thread = 0; thread < logs_.size(); ++thread) {
      Log& log = logs_.at(thread);
      for (std::size_t& i = local.applied.at(thread); thread != local.thread && i < log.length.load(); ++i) {
        const Int time = stamp(log.entries.at(i));  // (2c)
        if (time > now) break;
        if (log.entries.at(i).increments && time >= local.clock) ++local.count;  // (2d)
      }
    }
    local.clock = now;  // (3)
    return local.count;
  }

 private:
  struct Entry {
    bool increments = false;
    std::atomic<Int> stamp = kNoStamp;
  };
  struct Log {
    std::atomic<std::size_t> length = 0;
    std::array<Entry, 16> entries;
  };

  Entry& append(const Local& local, bool increments, Int time) {
    Log& log = logs_.at(local.thread);
    Entry& entry = log.entries.at(log.length.load());
    entry.increments = increments;
    entry.stamp.store(time);
    ++log.length;
    return entry;
  }

  Int stamp(Entry& entry) {
    if (Int none = entry.stamp.load(); none == kNoStamp) entry.stamp.compare_exchange_strong(none, clock_++);
    return entry.stamp.load();
  }

  std::size_t threads_ = 0;
  std::atomic<Int> clock_ = 0;
  std::array<Log, 10> logs_;
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  using specs::C3;
  subjects.add<AsWritten, C3>("left_movers_as_written")
      .handles([](AsWritten& object) { return object.join(); })
      .op<C3::inc>([](AsWritten& c, AsWritten::Local& local) { c.inc(local); })
      .op<C3::get>([](AsWritten& c, AsWritten::Local& local) { return c.get(local); })
      .scenario("inc() | get(); get(); get()");
}
