// A spec, arguments and a permission map of your own.
#include <adjusted/subject.hpp>

#include <atomic>

/// The spec is a plain sequential class.
struct Account {
  void deposit(int amount) { funds += amount; }
  bool withdraw(int amount) {
    if (funds < amount) return false;
    funds -= amount;
    return true;
  }
  int balance() const { return funds; }

  int funds = 0;
};

struct AtomicAccount {
  bool withdraw(int amount) {
    for (int seen = funds; seen >= amount;) {
      if (funds.compare_exchange_weak(seen, seen - amount)) return true;
    }
    return false;
  }

  std::atomic<int> funds = 0;
};

ADJUSTED_SUBJECTS(subjects) {
  const auto only_the_first_withdraws = [](int thread, std::string_view call) {
    return thread == 0 || call != "withdraw";
  };
  subjects.add<AtomicAccount, Account>("account", adjusted::access::custom("one owner", only_the_first_withdraws))
      .op<&Account::deposit>([](AtomicAccount& a, int amount) { a.funds += amount; })
      .op<&Account::withdraw>([](AtomicAccount& a, int amount) { return a.withdraw(amount); })
      .op<&Account::balance>([](AtomicAccount& a) { return a.funds.load(); })
      .arguments<&Account::deposit>(adjusted::arguments::one_of({5, 10}))
      .arguments<&Account::withdraw>(adjusted::arguments::between(5, 6));
}
