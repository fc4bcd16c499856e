// A class with no spec. It has a bug: `withdraw` lets go of the lock between its check and its change.
#include <adjusted/subject.hpp>

#include <mutex>

class Wallet {
 public:
  void deposit(int amount) {
    const std::lock_guard held(mutex_);
    balance_ += amount;
  }
  bool withdraw(int amount) {
    if (balance() < amount) return false;
    deposit(-amount);
    return true;
  }
  int balance() const {
    const std::lock_guard held(mutex_);
    return balance_;
  }

 private:
  mutable std::mutex mutex_;
  int balance_ = 0;
};

ADJUSTED_SUBJECTS(subjects) {
  subjects.add<Wallet>("wallet").op<&Wallet::deposit>().op<&Wallet::withdraw>().op<&Wallet::balance>();
}
