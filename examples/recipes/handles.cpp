// A class that each thread uses through a handle of its own.
#include <adjusted/subject.hpp>
#include <mutex>

class Registry {
 public:
  class Handle {
   public:
    explicit Handle(Registry& registry) : registry_(&registry) { registry.change(registry.users_, 1); }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    ~Handle() { registry_->change(registry_->users_, -1); }
    long next_id() { return registry_->change(registry_->ids_, 1); }

   private:
    Registry* registry_;
  };

 private:
  long change(long& count, long by) {
    const std::scoped_lock lock(mutex_);
    return count += by;
  }

  std::mutex mutex_;
  long users_ = 0;
  long ids_ = 0;
};

ADJUSTED_SUBJECTS(subjects) {
  using Spec = adjusted::specs::C2;
  subjects.add<Registry, Spec>("attaches_as_it_runs")
      .per_thread([](Registry& registry) { return Registry::Handle(registry); })
      .op<Spec::inc>([](Registry::Handle& handle) { return handle.next_id(); });

  subjects.add<Registry, Spec>("attaches_beforehand")
      .handles([](Registry& registry) { return Registry::Handle(registry); })
      .op<Spec::inc>([](Registry::Handle& handle) { return handle.next_id(); });
}
