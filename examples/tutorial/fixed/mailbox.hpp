#pragma once

#include <atomic>
#include <optional>

/// Holds one message, between one sender and one receiver.
class Mailbox {
 public:
  bool send(int message) {
    if (full_.load(std::memory_order_acquire)) return false;
    message_ = message;
    full_.store(true, std::memory_order_release);
    return true;
  }

  std::optional<int> receive() {
    if (!full_.load(std::memory_order_acquire)) return std::nullopt;
    const int message = message_;
    full_.store(false, std::memory_order_release);
    return message;
  }

 private:
  std::atomic<bool> full_ = false;
  int message_ = 0;
};
