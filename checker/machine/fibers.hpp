// The stacks on which the subject's threads run.
#pragma once

#include <boost/context/detail/fcontext.hpp>

#include <cerrno>
#include <functional>
#include <vector>

#include "checker/subject/heap.hpp"

namespace adjusted {

/// One fiber for each region of the Heap, on its stack, and the host that drives them. Each has its own errno and its
/// own exceptions in flight.
class Fibers {
 public:
  using Id = std::size_t;
  static constexpr Id kHost = Heap::kRegions;

  Id current() const { return current_; }

  /// The fiber will run `body` when it is next switched to. What it was running is dropped, not unwound.
  /// `body` must end by switching away.
  void reset(Id fiber, std::function<void()> body);
  void switch_to(Id fiber);

 private:
  /// The Itanium ABI's __cxa_eh_globals.
  struct Exceptions {
    Address caught = 0;
    unsigned uncaught = 0;
  };
  struct Fiber {
    boost::context::detail::fcontext_t context = nullptr;
    std::function<void()> body;
    Exceptions exceptions;
    int error_number = 0;
  };

  static void enter(boost::context::detail::transfer_t from);
  static Exceptions* thread_exceptions();

  std::vector<Fiber> fibers_ = std::vector<Fiber>(kHost + 1);
  Id current_ = kHost;
  Id previous_ = kHost;
  Exceptions* exceptions_ = thread_exceptions();
  int* error_number_ = &errno;
};

}  // namespace adjusted
