// The threads that wait on an object, as bits of a word that is kept beside it.
//
// Every operation on that word is relaxed, since a notification orders no memory. A waiter on an atomic may therefore
// join after a notification and still read the value from before it, which the standard does not let it sleep on. So a
// notifier leaves a note of the value that it has seen. A waiter that goes to sleep on another value is doubted, and
// is not stuck unless its value turns out to be the last. The search also has the execution in which it reads on.
#pragma once

#include "checker/machine/atomic_op.hpp"

namespace adjusted {

class Waiters {
 public:
  using Note = std::uint16_t;

  Waiters(Address object, Address code) : object_(object), code_(code) {}

  /// Gives the note of the last notification; 0 if there has been none.
  Note join();
  void leave();
  /// False if the deadline passed first. With a note, the thread's last read was of the object's value.
  bool sleep(std::optional<std::uint64_t> deadline, Note note = 0);

  /// Before a notification on an atomic of this size: makes sure that the thread has seen a value of it.
  Waiters& look(std::size_t size);
  /// These give how many they woke.
  int wake_all();
  int wake_one();

 private:
  Word update(OpKind kind, Word operand, std::string_view what);
  Word own_note() const;

  Address object_;
  Address code_;
};

}  // namespace adjusted
