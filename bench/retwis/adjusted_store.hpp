// Retwis on the adjusted objects.
#pragma once

#include <adjusted/grow_only_map.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/owned_map.hpp>

#include "bench/retwis/network.hpp"

namespace adjusted::bench::retwis {

struct Compact : DefaultTuning {
  static constexpr std::size_t padding = 0;
};
struct AdjustedInbox {
  void offer(Message message) { queue.offer(message); }
  template <std::invocable<Message> Take>
  void drain(Take take) {
    while (const std::optional<Message> message = consumer.poll()) take(*message);
  }

  MpscQueue<Message, Compact> queue;
  MpscQueue<Message, Compact>::Consumer consumer = queue.consumer();
};

/// A user's profile and membership are written only by that user's thread, and each timeline has one consumer.
class AdjustedStore {
  using Inbox = AdjustedInbox;

  /// Users are never removed, and keep their circles and their timeline.
  template <std::default_initializable T>
  using Map = GrowOnlyMap<User, T>;
  template <std::default_initializable T>
  struct Handle {
    void create(User user) { map.try_emplace(user); }
    T& at(User user) const {
      T* const found = map.find(user);
      expect(found != nullptr, "a user exists");
      return *found;
    }

    Map<T>& map;
  };

  struct ByThread {
    std::size_t operator()(User user) const { return user % threads; }
    unsigned threads;
  };
  template <std::movable T>
  using Owned = OwnedMap<User, T, ByThread>;

 public:
  static constexpr bool shares_users = true;

  explicit AdjustedStore(unsigned threads) : profiles_(threads, {threads}), community_(threads, {threads}) {}

  struct Maps {
    void set_profile(User user, Profile value) { profiles.assign(user, value); }
    Profile profile(User user) const { return profiles.get(user).value_or(Profile()); }
    bool toggle_membership(User user) { return !community.erase(user) && community.insert_or_assign(user, true); }
    bool is_member(User user) const { return community.contains(user); }

    Handle<Circle<std::mutex>> followers;
    Handle<Circle<std::mutex>> following;
    Handle<Timeline<Inbox>> timelines;
    Owned<Profile>::Writer profiles;
    Owned<bool>::Writer community;
  };

  Maps maps(unsigned thread) {
    return {{followers_}, {following_}, {timelines_}, profiles_.writer(thread), community_.writer(thread)};
  }

 private:
  Map<Circle<std::mutex>> followers_;
  Map<Circle<std::mutex>> following_;
  Map<Timeline<Inbox>> timelines_;
  Owned<Profile> profiles_;
  Owned<bool> community_;
};

}  // namespace adjusted::bench::retwis
