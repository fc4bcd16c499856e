// Watches the times of events, and sorts the events if need be.
#include "checker/history/event_sequence.hpp"

#include "checker/history/extras.hpp"

namespace adjusted {

void EventSequence::add(Entry& entry) {
  // When a call gave up says nothing about when it took effect.
  const bool time_matters = entry.type != Entry::Type::info;
  if (order_ == EventOrder::times && !entry.start) {
    if (!entry.time && time_matters)
      throw SyntaxError(entry.place, "this entry has no time" + Extras::remark_on(entry));
    if (!entry.time && !held_.empty()) entry.time = held_.back().time;
    held_.push_back(std::move(entry));
    return;
  }
  if (entry.time && time_matters && !order_) {
    if (latest_ && *entry.time < *latest_) throw TimesGoBack(entry.place.line);
    latest_ = entry.time;
  }
  try {
    if (!fault_) take_(entry);
  } catch (const SyntaxError&) {
    if (!latest_) throw;
    fault_ = std::current_exception();
  }
}

bool EventSequence::finish() {
  if (fault_) std::rethrow_exception(fault_);
  bool interleaved = false;
  std::vector<Entry*> events;
  events.reserve(held_.size());
  for (Entry& entry : held_) {
    // A file that is grouped by process or by call has each completion right below its invocation.
    interleaved |= !events.empty() && events.back()->type == Entry::Type::invoke && entry.type != Entry::Type::invoke &&
                   events.back()->process != entry.process;
    events.push_back(&entry);
  }
  const bool overruled = interleaved && !std::ranges::is_sorted(held_, {}, &Entry::time);
  std::ranges::stable_sort(events, {}, &Entry::time);
  for (Entry* entry : events) take_(*entry);
  return overruled;
}

}  // namespace adjusted
