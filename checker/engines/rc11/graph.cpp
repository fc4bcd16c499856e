// Adds, removes and revisits events, and keeps their clocks and their coherence order.
#include "checker/engines/rc11/graph.hpp"

namespace adjusted::rc11::ADJUSTED_WIDTH {

const Event Graph::kBlank;

void Graph::clear() {
  events_.clear();
  locations_.clear();
  for (std::vector<EventId>& thread : threads_) thread.clear();
  sc_fences_ = 0;
}

LocationId Graph::add_location(Word initial, std::uint64_t name) {
  locations_.push_back({initial, name, kInitial});
  return static_cast<LocationId>(locations_.size() - 1);
}

LocationId Graph::location_named(std::uint64_t name) const {
  const auto found = std::ranges::find(locations_, name, &Place::name);
  return found == locations_.end() ? kNowhere : static_cast<LocationId>(found - locations_.begin());
}

/// Coherence. RC11 forbids an access to come before, in extended coherence order, one that happens before it. So
/// nothing may read from, or go directly after, a write older than the newest that `seen` has written or read.
std::int32_t Graph::floor(LocationId location, const Clock& seen) const {
  std::int32_t rank = 0;
  for (EventId id = last_at(location); id != kInitial; id = (*this)[id].previous_here) {
    if (!(*this)[id].in(seen)) continue;
    rank = std::max(rank, (*this)[id].rank);
    if ((*this)[id].on_top) break;
  }
  return rank - rank % 2;
}

/// Atomicity. RC11 puts the write of a read-modify-write directly after the write that it read, so a graph with another
/// write in that place is inconsistent.
EventId Graph::latest(LocationId location) const {
  EventId best = kInitial;
  for (EventId id = last_at(location); id != kInitial; id = (*this)[id].previous_here) {
    const Event& event = (*this)[id];
    const EventId write = event.kind == Event::Kind::write ? id : event.source;
    if (rank_of(write) > rank_of(best)) best = write;
    if (event.on_top) break;
  }
  return best;
}

void Graph::place(Event& event) const {
  event.on_top = true;
  for (EventId id = event.previous_here; id != kInitial && event.on_top; id = (*this)[id].previous_here) {
    event.on_top = (*this)[id].rank <= event.rank;
    if ((*this)[id].on_top) break;
  }
}

bool Graph::claimed(EventId write, LocationId location, EventId except) const {
  for (EventId id = last_at(location); id != kInitial; id = (*this)[id].previous_here) {
    const Event& event = (*this)[id];
    if (event.kind == Event::Kind::write && event.rmw && event.source == write && id != except) return true;
  }
  return false;
}

std::vector<EventId> Graph::writes_backwards(LocationId location) const {
  std::vector<EventId> writes = {kInitial};
  for (EventId id = last_at(location); id != kInitial; id = (*this)[id].previous_here) {
    if ((*this)[id].kind == Event::Kind::write) writes.push_back(id);
  }
  std::ranges::sort(writes, std::greater(), [&](EventId id) { return rank_of(id); });
  return writes;
}

/// Twins mirror each other only while they have read the same writes, made the same choices and written nothing. Up to
/// there they are in the same local state and no other thread can tell them apart, so they can be exchanged. After the
/// first write or difference they cannot, and Tree::floor orders them no further.
const Event* Graph::mirror_of(ThreadId thread, Index index, LocationId location) const {
  const ThreadId twin = twins[thread];
  if (twin == thread) return nullptr;
  while (at(thread, static_cast<Index>(index - 1)).waits()) --index;
  const Event& mine = at(thread, static_cast<Index>(index - 1));
  if (index > 1 && (!mine.mirrors || mine.kind == Event::Kind::write)) return nullptr;
  const Event* mirror = at_step(twin, static_cast<Index>(mine.step + 1));
  if (mirror == nullptr || mirror->location != location) return nullptr;
  const Event& theirs = index == 1 ? mine : *at_step(twin, mine.step);
  return mine.source == theirs.source && mine.value == theirs.value ? mirror : nullptr;
}

/// The last of a thread's tries at a step.
const Event* Graph::at_step(ThreadId thread, Index step) const {
  const Event* found = nullptr;
  for (Index index = step; index <= length(thread) && at(thread, index).step <= step; ++index) {
    if (at(thread, index).step == step) found = &at(thread, index);
  }
  return found;
}

void Graph::enrol(Event& event, EventId id) {
  threads_[event.thread].push_back(id);
  if (event.location != kNowhere)
    event.previous_here = std::exchange(locations_[static_cast<std::size_t>(event.location)].last, id);
}

void Graph::inherit(Event& event) const {
  const Event& before = at(event.thread, static_cast<Index>(event.index - 1));
  event.hb = before.hb;
  event.porf = before.porf;
  event.prefix = before.prefix;
  event.acquirable = before.acquirable;
  event.released = before.released;
  for (Clock* clock : {&event.hb, &event.porf, &event.prefix}) clock->set(event.thread, event.index);
  event.last_elsewhere =
      event.location != kNowhere && before.location == event.location ? before.last_elsewhere : before.index;
  event.last_sc_fence = before.last_sc_fence;
  event.step = static_cast<Index>(before.step + (before.waits() ? 0 : 1));
  event.history = mix(before.history, event.thread);
  const Event* mirror = mirror_of(event.thread, event.index, event.location);
  event.mirrors = mirror != nullptr;
  // An event counts as depending on the one that it mirrors, so a revisit cannot delete that one and keep this.
  if (event.mirrors) event.prefix |= mirror->prefix;
}

Event& Graph::start(ThreadId thread, Event::Kind kind, LocationId location) {
  Event& event = events_.emplace_back();
  event.kind = kind;
  event.thread = thread;
  event.index = static_cast<Index>(length(thread) + 1);
  event.location = location;
  inherit(event);
  enrol(event, size() - 1);
  return event;
}

void Graph::link(Event& read, EventId source) {
  read.source = source;
  read.rank = rank_of(source) + 1;
  read.value = value_of(source, read.location);
  read.rmw = read.op.apply(read.value).has_value();
  read.order = read.op.read_order(read.rmw);
  if (source == kInitial) return;
  const Event& write = (*this)[source];
  (acquires(read.order) ? read.hb : read.acquirable) |= write.message;
  read.history = mix(read.history, write.history);
  read.porf |= write.porf;
  read.prefix |= write.prefix;
}

EventId Graph::add_read(ThreadId thread, const AtomicOp& op, LocationId location, EventId source) {
  Event& read = start(thread, Event::Kind::read, location);
  read.op = op;
  link(read, source);
  place(read);
  return size() - 1;
}

void Graph::finish_write(Event& write, EventId after) {
  write.message = releases(write.order) ? write.hb : write.released;
  if (write.rmw && write.source != kInitial) write.message |= (*this)[write.source].message;
  write.rank = rank_of(after) + 2;
  for (EventId id = write.previous_here; id != kInitial; id = (*this)[id].previous_here) {
    if ((*this)[id].rank < write.rank && (*this)[id].on_top) break;
    if ((*this)[id].rank >= write.rank) (*this)[id].rank += 2;
  }
  place(write);
}

EventId Graph::add_store(ThreadId thread, const AtomicOp& op, LocationId location, EventId after) {
  Event& write = start(thread, Event::Kind::write, location);
  write.op = op;
  write.order = op.order;
  write.value = op.operand;
  finish_write(write, after);
  return size() - 1;
}

EventId Graph::complete_rmw(ThreadId thread) {
  const EventId read = threads_[thread].back();
  Event& write = start(thread, Event::Kind::write, (*this)[read].location);
  write.op = (*this)[read].op;
  write.order = write.op.order;
  write.value = write.op.apply((*this)[read].value).value_or(0);
  write.rmw = true;
  write.source = (*this)[read].source;
  finish_write(write, write.source);
  return size() - 1;
}

EventId Graph::add_fence(ThreadId thread, MemoryOrder order) {
  Event& fence = start(thread, Event::Kind::fence, kNowhere);
  fence.order = order;
  if (acquires(order)) fence.hb |= fence.acquirable;
  if (releases(order)) fence.released = fence.hb;
  if (fence.sc()) {
    fence.last_sc_fence = fence.index;
    ++sc_fences_;
  }
  return size() - 1;
}

EventId Graph::add_choice(ThreadId thread, unsigned value, bool deviates) {
  Event& choice = start(thread, Event::Kind::choice, kNowhere);
  choice.value = value;
  choice.deviates = deviates;
  choice.history = mix(choice.history, value);
  return size() - 1;
}

/// The execution that it stands for has no such read, so it must order nothing.
void Graph::postpone(ThreadId thread, std::size_t reads) {
  Event& read = (*this)[threads_[thread].back()];
  const Event& before = at(thread, static_cast<Index>(read.index - 1));
  read.waits_after = static_cast<std::uint8_t>(reads);
  read.order = MemoryOrder::relaxed;
  read.hb = before.hb;
  read.hb.set(thread, read.index);
  read.acquirable = before.acquirable;
  read.history = before.history;
}

void Graph::truncate(EventId size) {
  for (; this->size() > size; events_.pop_back()) {
    const Event& event = events_.back();
    threads_[event.thread].pop_back();
    if (event.kind == Event::Kind::fence && event.sc()) --sc_fences_;
    if (event.location == kNowhere) continue;
    locations_[static_cast<std::size_t>(event.location)].last = event.previous_here;
    for (EventId id = event.previous_here; id != kInitial && event.kind == Event::Kind::write;
         id = (*this)[id].previous_here) {
      if ((*this)[id].rank < event.rank && (*this)[id].on_top) break;
      if ((*this)[id].rank > event.rank + 1) (*this)[id].rank -= 2;
    }
  }
  while (!locations_.empty() && locations_.back().last == kInitial) locations_.pop_back();
}

void Graph::revisit(const Graph& from, EventId read, EventId after) {
  const Event& write = from[from.size() - 1];
  clear();
  twins = from.twins;
  new_ids_.assign(from.events_.size() + from.locations_.size(), kInitial);
  const auto new_id = [&](EventId id) { return id == kInitial ? id : new_ids_[static_cast<std::size_t>(id)]; };
  for (EventId id = 0; id < from.size(); ++id) {
    // What came after the read may depend on its old value. It is deleted here, and the threads add it again.
    if (id > read && !from[id].in(write.prefix)) continue;
    Event& event = events_.emplace_back(from[id]);
    new_ids_[static_cast<std::size_t>(id)] = size() - 1;
    if (event.location != kNowhere) {
      LocationId& location = new_ids_[from.events_.size() + static_cast<std::size_t>(event.location)];
      const Place& old = from.locations_[static_cast<std::size_t>(event.location)];
      if (location == kNowhere) location = add_location(old.initial, old.name);
      event.location = location;
    }
    if (event.kind == Event::Kind::fence && event.sc()) ++sc_fences_;
    enrol(event, size() - 1);
  }
  for (Event& event : events_) event.source = new_id(event.source);
  events_.back().revisits = true;
  finish_write(events_.back(), new_id(after));
  inherit((*this)[read]);
  link((*this)[read], size() - 1);
  for (EventId id = size() - 1; id >= read; id = (*this)[id].previous_here) (*this)[id].on_top = false;
}

}  // namespace adjusted::rc11::ADJUSTED_WIDTH
