// The paper's social network. A thread serves the users whose numbers are its own modulo the number of threads.
#pragma once

#include <algorithm>
#include <cmath>
#include <mutex>

#include "bench/threads.hpp"

namespace adjusted::bench::retwis {

using User = std::uint32_t;
using Message = std::uint64_t;

struct Profile {
  std::uint64_t version = 0;
  std::uint64_t picture = 0;
};

/// One user's followers or followees. Follows are rare, so every version guards them alike, if at all.
template <std::default_initializable Mutex>
struct Circle {
  Mutex mutex;
  std::vector<User> users;

  /// Gives whether the user is now in it.
  bool toggle(User user) {
    const std::scoped_lock lock(mutex);
    const auto found = std::find(users.rbegin(), users.rend(), user);
    if (found == users.rend()) return users.push_back(user), true;
    *found = users.back();
    users.pop_back();
    return false;
  }
  void add(User user) {
    const std::scoped_lock lock(mutex);
    users.push_back(user);
  }
};

template <std::default_initializable Queue>
struct Timeline {
  Queue queue;
  /// The last 50 messages, for the user's own thread.
  std::vector<Message> latest;
};

/// The containers of one version. `Maps` is a thread's way into them: `followers`, `following` and `timelines` each
/// have `create(user)` and `at(user)`.
template <class S>
concept Store = requires(S store, typename S::Maps maps, User user) {
  { store.maps(0U) } -> std::same_as<typename S::Maps>;
  { S::shares_users } -> std::convertible_to<bool>;
  maps.timelines.at(user).queue.offer(Message());
  maps.set_profile(user, Profile());
  { maps.toggle_membership(user) } -> std::same_as<bool>;
};

struct Workload {
  User users = 100'000;
  /// Of the Zipf distribution by which users act and are followed: near 0 is uniform.
  double skew = 1;
  unsigned threads = 1;
};

template <Store S>
class Server {
 public:
  Server(S& store, Workload workload, unsigned index)
      : maps_(store.maps(index)), workload_(workload), index_(index), next_user_(index), random_(index + 1) {
    while (next_user_ < workload.users) add_user();
    for (std::size_t i = 0; i < kDraws; ++i) {
      actors_.push_back(own(ranked(workload.skew)));
      targets_.push_back(reachable(ranked(workload.skew)));
    }
  }

  /// Once every thread has its users. Both degrees follow a power law.
  void build_graph() {
    for (User user = index_; user < workload_.users; user += workload_.threads) {
      const double degree = std::min(200.0, 2 / std::sqrt(uniform()));
      std::vector<User>& followees = maps_.following.at(user).users;
      for (int tries = 0; tries < static_cast<int>(degree); ++tries) {
        const User followee = reachable(ranked(0.6));
        if (std::ranges::count(followees, followee) > 0) continue;
        followees.push_back(followee);
        maps_.followers.at(followee).add(user);
      }
    }
  }

  void serve() {
    const User user = actors_[drawn_++ % kDraws];
    const std::uint32_t dice = random_.below(100);
    if (dice < 5) return add_user();
    if (dice < 10) return follow_and_undo(user, targets_[drawn_ % kDraws]);
    if (dice < 25) return post(user);
    if (dice < 85) return expect(timeline(user).size() <= kShown, "a timeline's length");
    if (dice < 90) return static_cast<void>(members_ += maps_.toggle_membership(user) ? 1 : -1);
    maps_.set_profile(user, {drawn_, user});
  }

  /// Sums that must cancel over all threads, once they have stopped: messages sent less received, and follows by the
  /// one map less those by the other.
  std::pair<std::uint64_t, std::uint64_t> audit() {
    std::uint64_t follows = 0;
    const auto pair = [](User a, User b) { return (std::uint64_t{a} << 32U | b) * (a + 0x9e3779b97f4a7c15U); };
    for (User user = index_; user < next_user_; user += workload_.threads) {
      timeline(user);
      for (const User other : maps_.following.at(user).users) follows += pair(user, other);
      for (const User other : maps_.followers.at(user).users) follows -= pair(other, user);
      if (user < workload_.users) members_ -= maps_.is_member(user) ? 1 : 0;
      expect(maps_.profile(user).picture == user, "a profile");
    }
    expect(members_ == 0, "the community");
    return {balance_, follows};
  }

 private:
  static constexpr std::size_t kDraws = 1U << 18U;
  static constexpr std::size_t kShown = 50;
  /// As in the paper, a post goes at once only to the first followers.
  static constexpr std::size_t kFanOut = 10;

  double uniform() { return (random_.below(1U << 30U) + 1.0) / (1U << 30U); }

  /// Ranks are scattered over the users, differently for each skew, so that the active are not also the popular.
  User ranked(double skew) {
    const double n = workload_.users;
    const double rank =
        skew == 1 ? std::pow(n, uniform()) : std::pow(uniform() * (std::pow(n, 1 - skew) - 1) + 1, 1 / (1 - skew));
    return static_cast<User>(
        (static_cast<std::uint64_t>(rank) * 2654435761U + static_cast<std::uint64_t>(skew * 7919)) % workload_.users);
  }
  User own(User user) const {
    return std::min(user / workload_.threads, workload_.users / workload_.threads - 1) * workload_.threads + index_;
  }
  User reachable(User user) const { return S::shares_users ? user : own(user); }

  void add_user() {
    maps_.followers.create(next_user_);
    maps_.following.create(next_user_);
    maps_.timelines.create(next_user_);
    maps_.set_profile(next_user_, {0, next_user_});
    next_user_ += workload_.threads;
  }

  /// The converse follows at once, as in the paper, so that the graph keeps its shape.
  void follow_and_undo(User user, User other) {
    for (int turn = 0; turn < 2; ++turn) {
      auto& followers = maps_.followers.at(other);
      maps_.following.at(user).toggle(other) ? followers.add(user) : expect(!followers.toggle(user), "a follower");
    }
  }

  void post(User user) {
    std::array<User, kFanOut> first{};
    auto& followers = maps_.followers.at(user);
    std::unique_lock lock(followers.mutex);
    const auto count = std::min(kFanOut, followers.users.size());
    std::copy_n(followers.users.begin(), count, first.begin());
    lock.unlock();
    for (std::size_t i = 0; i < count; ++i) maps_.timelines.at(first.at(i)).queue.offer(drawn_);
    balance_ += count * drawn_;
  }

  const std::vector<Message>& timeline(User user) {
    auto& [queue, latest] = maps_.timelines.at(user);
    queue.drain([&, &kept = latest](Message message) {
      balance_ -= message;
      kept.push_back(message);
    });
    if (latest.size() > kShown) latest.erase(latest.begin(), latest.end() - kShown);
    return latest;
  }

  typename S::Maps maps_;
  Workload workload_;
  unsigned index_;
  User next_user_;
  Random random_;
  std::vector<User> actors_;
  std::vector<User> targets_;
  std::uint64_t drawn_ = 0;
  std::uint64_t balance_ = 0;
  std::int64_t members_ = 0;
};

/// Runs the mix, and checks the invariants afterwards.
template <Store S>
Measurement run(Workload workload, double seconds) {
  S store(workload.threads);
  std::atomic<std::uint64_t> messages = 0;
  std::atomic<std::uint64_t> follows = 0;
  Race race(workload.threads, seconds);
  const Measurement result = race.run([&](unsigned index) {
    Server<S> server(store, workload, index);
    race.wait_for_all();
    server.build_graph();
    race.measure([&] {
      constexpr std::uint64_t batch = 256;
      for (std::uint64_t i = 0; i < batch; ++i) server.serve();
      return batch;
    });
    const auto [own_messages, own_follows] = server.audit();
    messages += own_messages;
    follows += own_follows;
  });
  expect(messages == 0, "every message that was sent is received once");
  expect(follows == 0, "followers and following agree");
  return result;
}

}  // namespace adjusted::bench::retwis
