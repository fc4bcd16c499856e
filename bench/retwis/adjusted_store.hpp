#pragma once

#include <adjusted/grow_only_map.hpp>
#include <adjusted/mpsc_queue.hpp>
#include <adjusted/segmented_hash_map.hpp>
#include <adjusted/segmented_set.hpp>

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

/// The maps and the set are CWMR, and each timeline has one consumer.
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

 public:
  static constexpr bool shares_users = true;

  struct Maps {
    void set_profile(User user, Profile value) { profiles.assign(user, value); }
    Profile profile(User user) const { return profiles.get(user).value_or(Profile()); }
    bool toggle_membership(User user) { return !community.remove(user) && community.add(user); }
    bool is_member(User user) const { return community.contains(user); }

    Handle<Circle<std::mutex>> followers;
    Handle<Circle<std::mutex>> following;
    Handle<Timeline<Inbox>> timelines;
    SegmentedHashMap<User, Profile>::Writer profiles;
    SegmentedSet<User>::Writer community;
  };

  Maps maps() { return {{followers_}, {following_}, {timelines_}, profiles_.writer(), community_.writer()}; }

 private:
  Map<Circle<std::mutex>> followers_;
  Map<Circle<std::mutex>> following_;
  Map<Timeline<Inbox>> timelines_;
  SegmentedHashMap<User, Profile> profiles_;
  SegmentedSet<User> community_;
};

}  // namespace adjusted::bench::retwis
