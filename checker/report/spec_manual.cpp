// The one table of what the specs' operations do.
#include "checker/report/spec_manual.hpp"

#include "checker/core/error.hpp"

namespace adjusted {
namespace {

struct SpecEntry {
  std::string_view name;
  std::string_view type;
  std::string_view about;
  /// The spec whose lines stand for the operations that this one does not list.
  std::string_view like;
  std::vector<std::pair<std::string_view, std::string_view>> operations;
};

const SpecEntry& entry_of(std::string_view spec) {
  static const std::vector<SpecEntry> entries = {
      {"C1",
       "C1",
       "A counter.",
       "",
       {{"inc()", "Adds 1, and returns the new count."},
        {"rmw(x)", "Adds x, and returns the new count."},
        {"get()", "Returns the count."},
        {"reset()", "Sets the count to 0."}}},
      {"C2",
       "C2",
       "A counter that only grows by 1.",
       "C1",
       {{"rmw(x)", "Does nothing."}, {"reset()", "Does nothing."}}},
      {"C3", "C3", "A counter whose increments return nothing.", "C2", {{"inc()", "Adds 1."}}},
      {"S1",
       "S1",
       "A set.",
       "",
       {{"add(x)", "Adds x, and returns whether it was new."},
        {"remove(x)", "Removes x, and returns whether it was there."},
        {"contains(x)", "Returns whether x is there."}}},
      {"S2", "S2", "A set whose writes return nothing.", "S1", {{"add(x)", "Adds x."}, {"remove(x)", "Removes x."}}},
      {"S3", "S3", "A set that only grows.", "S2", {{"remove(x)", "Does nothing."}}},
      {"Q1",
       "Q1",
       "A FIFO queue.",
       "",
       {{"offer(x)", "Adds x at the back."},
        {"poll()", "Takes the oldest item, or returns ⊥."},
        {"contains(x)", "Returns whether x is there."}}},
      {"R1",
       "R1",
       "A reference.",
       "",
       {{"set(x)", "Stores x."}, {"get()", "Returns the value, or ⊥ if none was set."}}},
      {"R2",
       "R2",
       "A reference that is written once.",
       "R1",
       {{"set(x)", "Stores x, unless there is a value already."}}},
      {"M1",
       "M1",
       "A map.",
       "",
       {{"put(k, v)", "Maps k to v, and returns the old value or ⊥."},
        {"remove(k)", "Removes k, and returns the old value or ⊥."},
        {"contains(k)", "Returns whether k is there."},
        {"get(k)", "Returns the value of k, or ⊥."}}},
      {"M2",
       "M2",
       "A map whose writes return nothing.",
       "M1",
       {{"put(k, v)", "Maps k to v."}, {"remove(k)", "Removes k."}}},
      {"queue",
       "Queue",
       "A FIFO queue that can be looked into.",
       "Q1",
       {{"peek()", "Returns the oldest item, or ⊥."}, {"size()", "Returns the number of items."}}},
      {"stack",
       "Stack",
       "A stack.",
       "",
       {{"push(x)", "Adds x on top."},
        {"pop()", "Takes the newest item, or returns ⊥."},
        {"peek()", "Returns the newest item, or ⊥."}}},
      {"priority-queue",
       "PriorityQueue",
       "A queue whose least item comes first.",
       "",
       {{"offer(x)", "Adds x."},
        {"poll()", "Takes the item that comes first, or returns ⊥."},
        {"peek()", "Returns the item that comes first, or ⊥."}}},
      {"max-priority-queue", "MaxPriorityQueue", "A queue whose greatest item comes first.", "priority-queue", {}},
      {"deque",
       "Deque",
       "A work-stealing deque. Under swmr the owner is the writer, and thieves are readers.",
       "stack",
       {{"steal()", "Takes the oldest item, or returns ⊥."}}},
      {"bounded-queue",
       "BoundedQueue<N>",
       "A FIFO queue with room for N items.",
       "Q1",
       {{"offer(x)", "Adds x and returns true, or returns false if it is full."}}},
      {"list",
       "List",
       "An array that grows and shrinks at its end.",
       "queue",
       {{"add(x)", "Adds x at the end."},
        {"remove_last()", "Takes the last item, or returns ⊥."},
        {"set(i, x)", "Replaces item i and returns the old one, or returns ⊥ if there is none."},
        {"get(i)", "Returns item i, or ⊥."}}},
      {"grow-only-map",
       "GrowingMap",
       "A map whose entries never change.",
       "M1",
       {{"put(k, v)", "Maps k to v and returns ⊥, or returns the value that k already has."}}},
      {"ordered-map",
       "OrderedMap",
       "A map whose keys are in order.",
       "M1",
       {{"ceiling(k)", "Returns the least key that is not below k, or ⊥."}}},
      {"cas-register",
       "CasRegister",
       "A register with compare-and-set.",
       "",
       {{"write(x)", "Stores x."},
        {"cas(a, b)", "Stores b if the value is a, and returns whether it was."},
        {"read()", "Returns the value, or ⊥ at first."}}},
      {"multi-register",
       "MultiRegister",
       "Registers under transactions.",
       "",
       {{"txn(steps)",
         "Makes a list of [read k _] and [write k v] as one step, and returns it with the reads filled in."}}},
      {"mutex",
       "Mutex",
       "A lock whose calls never wait.",
       "",
       {{"acquire()", "Takes it, and returns whether it was free."},
        {"release()", "Frees it, and returns whether it was held."}}},
      {"kv",
       "Kv",
       "A store of strings.",
       "",
       {{"put(k, v)", "Maps k to v."},
        {"append(k, v)", "Adds v to the end of the value of k."},
        {"get(k)", "Returns the value of k, or an empty string."}}},
      {"semaphore",
       "blocking::Semaphore<N>",
       "A counting semaphore that starts with N permits.",
       "",
       {{"release()", "Adds a permit."},
        {"acquire()", "Waits for a permit, and takes it."},
        {"try_acquire()", "Takes a permit if there is one, and returns whether there was."}}},
      {"rw-lock",
       "blocking::RwLock",
       "A lock for one writer or many readers. Only a holder unlocks, and no holder locks again.",
       "",
       {{"lock()", "Waits until nobody holds it, and takes it."},
        {"unlock()", "Frees it."},
        {"lock_shared()",
         "Waits until no writer holds it, and takes a share. It may also wait behind a writer that is waiting."},
        {"unlock_shared()", "Gives a share back."},
        {"try_lock()", "Takes it if nobody holds it, and returns whether it did."},
        {"try_lock_shared()", "Takes a share if no writer holds it, and returns whether it did."}}},
      {"channel",
       "blocking::Channel<N>",
       "A FIFO queue that can be closed, with room for N items, or for any number if N is 0.",
       "",
       {{"send(x)", "Waits for room, adds x and returns true; or returns false once it is closed."},
        {"receive()", "Waits for an item, and takes it; or returns ⊥ once it is closed and empty."},
        {"close()", "Closes it."},
        {"try_send(x)", "Adds x if it is open and has room, and returns whether it did."},
        {"try_receive()", "Takes the oldest item, or returns ⊥."}}},
      {"bag",
       "pools::Bag",
       "A container with no order.",
       "",
       {{"add(x)", "Adds x."}, {"take()", "Takes any item, or returns ⊥ if there is none."}}},
      {"per-producer-queue",
       "pools::PerProducerQueue",
       "A queue that keeps order only for each thread that offers.",
       "Q1",
       {{"poll()", "Takes the oldest item of any one thread, or returns ⊥ if there is none."}}},
      {"overwriting-ring",
       "buffers::OverwritingRing<N>",
       "A FIFO queue that keeps its N newest items.",
       "queue",
       {{"offer(x)", "Adds x, and drops the oldest item if it was full."}}},
      {"vector",
       "buffers::Vector",
       "An array that tells where it has put an item.",
       "list",
       {{"push_back(x)", "Adds x at the end, and returns its index."},
        {"pop_back()", "Takes the last item, or returns ⊥."}}},
      {"lru-cache",
       "buffers::LruCache<N>",
       "A map that keeps the N keys which were last put or got.",
       "M1",
       {{"put(k, v)", "Maps k to v, and drops the least recent key if it was full."},
        {"size()", "Returns the number of keys."}}},
  };
  const auto found = std::ranges::find(entries, spec, &SpecEntry::name);
  if (found == entries.end()) refuse("checker/report/spec_manual.cpp has no entry for the spec {}", spec);
  return *found;
}

std::string line_for(const SpecEntry& entry, const Operation& operation) {
  for (const auto& [call, effect] : entry.operations) {
    if (call.starts_with(operation.name + "("))
      return fmt::format("| `{}` | {} | {} |\n", call, operation.role == Role::reader ? "reader" : "writer", effect);
  }
  if (entry.like.empty()) refuse("checker/report/spec_manual.cpp has no line for the operation {}", operation.name);
  return line_for(entry_of(entry.like), operation);
}

}  // namespace

std::string manual_of(const AnySpec& spec) {
  const SpecEntry& entry = entry_of(spec.name);
  std::string text = fmt::format(
      "## {}\n\n{} In C++ it is `adjusted::specs::{}`.\n\n| operation | role | effect and result |\n|---|---|---|\n",
      spec.name, entry.about, entry.type);
  for (const Operation& operation : spec.operations) text += line_for(entry, operation);
  return text;
}

}  // namespace adjusted
