// The paper's two constructions, each on a counter, a set and a queue.
#include <adjusted/left_mover_object.hpp>
#include <adjusted/right_mover_object.hpp>

#include "../support.hpp"

namespace {

using namespace adjusted;
using Items = std::vector<Int>;

/// A call on a vector, which serves as the counter (by its length), the set and the queue.
struct Call {
  enum class Kind : std::uint8_t { append, count, find, take };

  std::optional<Int> operator()(Items& items) const {
    if (kind == Kind::append) return items.emplace_back(argument);
    if (kind == Kind::count) return std::ssize(items);
    if (kind == Kind::find) return std::ranges::count(items, argument);
    if (items.empty()) return std::nullopt;
    const Int first = items.front();
    items.erase(items.begin());
    return first;
  }

  Kind kind;
  Int argument = 0;
};
using enum Call::Kind;

/// `write` makes a blind write that commutes, and `read` a call that changes nothing.
template <std::default_initializable Object, std::copy_constructible Write, std::copy_constructible Read>
void add_three(Subjects& subjects, const std::array<const char*, 3>& names, Write write, Read read) {
  using specs::C3, specs::Q1, specs::S3;
  using Handle = typename Object::Handle;
  const auto handle = [](Object& object) { return object.handle(); };
  subjects.add<Object, C3>(names[0])
      .handles(handle)
      .template op<C3::inc>([=](Handle& h) { write(h, {append}); })
      .template op<C3::get>([=](Handle& h) { return read(h, {count}); });
  subjects.add<Object, S3>(names[1])
      .handles(handle)
      .template op<S3::add>([=](Handle& h, Int x) {
        write(h, {append, x});
      })
      .template op<S3::contains>([=](Handle& h, Int x) {
        return read(h, {find, x}) > 0;
      });
  // Offers do not commute, so a queue has no left-mover.
  subjects.add<Object, Q1>(names[2])
      .handles(handle)
      .template op<Q1::offer>([](Handle& h, Int x) {
        h.apply({append, x});
      })
      .template op<Q1::poll>([](Handle& h) { return h.apply({take}); })
      .template op<Q1::contains>([=](Handle& h, Int x) {
        return read(h, {find, x}) > 0;
      });
}

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  const auto logged = [](auto& handle, const Call& call) { return handle.apply(call); };
  add_three<LeftMoverObject<Items, Call>>(
      subjects, {"left_mover_counter", "left_mover_set", "left_mover_queue"},
      [](auto& handle, const Call& call) { handle.apply_left_mover(call); }, logged);
  add_three<RightMoverObject<Items, Call>>(
      subjects, {"right_mover_counter", "right_mover_set", "right_mover_queue"}, logged,
      [](auto& handle, const Call& call) { return handle.apply_right_mover(call); });
}
