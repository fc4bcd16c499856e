#include <fmt/core.h>
#include <tbb/concurrent_hash_map.h>
#include <tbb/concurrent_queue.h>
#include <tbb/null_mutex.h>

#include <unordered_map>
#include <unordered_set>

#include "bench/harness.hpp"
#include "bench/retwis/adjusted_store.hpp"

namespace adjusted::bench {
namespace retwis {
namespace {

/// General concurrent containers.
class TbbStore {
  struct Inbox {
    void offer(Message message) { queue.push(message); }
    template <std::invocable<Message> Take>
    void drain(Take take) {
      for (Message message = 0; queue.try_pop(message);) take(message);
    }

    tbb::concurrent_queue<Message> queue;
  };

  template <std::default_initializable T>
  struct Map : tbb::concurrent_hash_map<User, T> {
    void create(User user) {
      typename Map::const_accessor made;
      this->insert(made, user);
    }
    T& at(User user) {
      typename Map::const_accessor found;
      expect(this->find(found, user), "a user exists");
      return const_cast<T&>(found->second);
    }
  };

 public:
  static constexpr bool shares_users = true;

  struct Maps {
    void set_profile(User user, Profile value) {
      Map<Profile>::accessor entry;
      profiles.insert(entry, user);
      entry->second = value;
    }
    Profile profile(User user) { return profiles.at(user); }
    bool toggle_membership(User user) { return !community.erase(user) && community.insert({user, true}); }
    bool is_member(User user) const { return community.count(user) == 1; }

    Map<Circle<std::mutex>>& followers;
    Map<Circle<std::mutex>>& following;
    Map<Timeline<Inbox>>& timelines;
    Map<Profile>& profiles;
    Map<bool>& community;
  };

  explicit TbbStore(unsigned /*threads*/) {}
  Maps maps(unsigned /*thread*/) { return {followers_, following_, timelines_, profiles_, community_}; }

 private:
  Map<Circle<std::mutex>> followers_;
  Map<Circle<std::mutex>> following_;
  Map<Timeline<Inbox>> timelines_;
  Map<Profile> profiles_;
  Map<bool> community_;
};

/// Disjoint-access parallel: each thread has sequential containers, and its users follow only each other.
struct DisjointStore {
  struct Inbox {
    void offer(Message message) { messages.push_back(message); }
    template <std::invocable<Message> Take>
    void drain(Take take) {
      std::ranges::for_each(messages, take);
      messages.clear();
    }

    std::vector<Message> messages;
  };

  template <std::default_initializable T>
  struct Map : std::unordered_map<User, T> {
    void create(User user) { this->try_emplace(user); }
  };

  static constexpr bool shares_users = false;

  struct Maps {
    void set_profile(User user, Profile value) { profiles[user] = value; }
    Profile profile(User user) { return profiles.at(user); }
    bool toggle_membership(User user) { return community.erase(user) == 0 && community.insert(user).second; }
    bool is_member(User user) const { return community.contains(user); }

    Map<Circle<tbb::null_mutex>> followers;
    Map<Circle<tbb::null_mutex>> following;
    Map<Timeline<Inbox>> timelines;
    Map<Profile> profiles;
    std::unordered_set<User> community;
  };

  explicit DisjointStore(unsigned /*threads*/) {}
  static Maps maps(unsigned /*thread*/) { return {}; }
};

}  // namespace
}  // namespace retwis

void add_retwis(const Settings& settings) {
  using namespace retwis;
  for (const User users : {100'000U, 500'000U, 1'000'000U}) {
    // Users join throughout. A window in step with their number gives the tables' growth a like share at every size.
    const double seconds = 2 * settings.seconds * users / 100'000;
    for (const double skew : {0.01, 0.1, 1.0}) {
      if (settings.quick && (users != 100'000 || skew == 0.1)) continue;
      for (const unsigned threads : settings.thread_counts) {
        for (const auto& [name, version] : {std::pair{kOurs, &run<AdjustedStore>},
                                            {"tbb", &run<TbbStore>},
                                            {"limit: nothing shared", &run<DisjointStore>}}) {
          add({fmt::format("retwis/{}K/skew:{}", users / 1000, skew), std::string(name), threads}, 3,
              [=, run_version = version] {
                return run_version({users, skew, threads}, seconds);
              });
        }
      }
    }
  }
}

}  // namespace adjusted::bench
