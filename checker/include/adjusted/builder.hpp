// What the builders of subjects with a spec and without one share. Users write against <adjusted/subject.hpp>.
#pragma once

#include <adjusted/binding.hpp>

namespace adjusted::binding {

template <std::destructible T>
struct Holder final : Instance {
  Holder() : value() {}
  template <std::invocable F>
  Holder(std::in_place_t /*tag*/, F&& make) : value(make()) {}
  T value;
};

/// Traces learn the block's type from this function's result.
template <std::destructible T, std::destructible... A>
Holder<T>* hold(const A&... args) {
  return new Holder<T>(args...);
}

template <Returnable R>
void reply(Exchange& exchange, const R& result) {
  if constexpr (std::same_as<R, bool>) {
    exchange.reply_boolean(result);
  } else if constexpr (std::is_integral_v<R>) {
    exchange.reply_integer(static_cast<Int>(result));
  } else if constexpr (detail::Optional<R>) {
    if (result) reply(exchange, *result);
  } else {
    exchange.reply(to_value(result));
  }
}

/// `Self` is the builder that derives from this, and T the implementation.
template <class Self, std::destructible T>
class Builder {
 public:
  explicit Builder(Subject& subject) : subject_(&subject) {
    if constexpr (std::is_default_constructible_v<T>) {
      if (!subject.make) subject.make = Make::of([]() -> Instance* { return hold<T>(); });
    }
  }

  /// Makes the object with `make()`, which returns a T by value.
  template <std::invocable F>
  Self& factory(F make) {
    static_assert(std::same_as<std::invoke_result_t<F>, T>,
                  "a factory returns the object by value; for a pointer, write add<std::unique_ptr<T>>");
    if constexpr (std::same_as<std::invoke_result_t<F>, T>)
      subject_->make = Make::of([make]() -> Instance* { return hold<T>(std::in_place, make); });
    return self();
  }

  /// No generated scenario holds more than `count` items at once: for a container of fixed size whose spec has none.
  Self& most_items(std::size_t count) {
    subject_->most_items = count;
    return self();
  }

  /// Gives Op to the reader of the permission map although it changes the state, like a queue's poll.
  template <auto Op>
  Self& reader() {
    subject_->readers.emplace_back(operation_name<Op>());
    return self();
  }

  /// What generated scenarios pass to Op: a domain from adjusted::arguments for each parameter.
  template <auto Op, std::same_as<Domain>... Domains>
  Self& arguments(Domains... domains) {
    // A member of a class that is its own spec may also have outputs, which take none.
    static_assert(Self::kHasOutputs || sizeof...(Domains) == Signature<Op>::arity,
                  "give one domain for each parameter");
    subject_->domains.emplace_back(operation_name<Op>(), std::vector<Domain>{std::move(domains)...});
    return self();
  }

  /// Accepts races in which either access is in a file or a function whose name contains `pattern`.
  Self& suppress(std::string pattern) {
    subject_->suppressions.push_back(std::move(pattern));
    return self();
  }

  /// Takes a function, a library or an instruction that the engines cannot see to share nothing between threads.
  Self& trust(std::string name) {
    subject_->trusted.push_back(std::move(name));
    return self();
  }

  /// A scenario that `verify` searches besides those that it generates.
  Self& scenario(std::string threads, std::string before = {}, std::string after = {}) {
    subject_->scenarios.push_back({std::move(threads), std::move(before), std::move(after)});
    return self();
  }

  /// Promises that a lap of a loop that writes no shared memory leaves nothing behind for the next lap, so that
  /// executions with such laps need not be explored.
  Self& stateless_retries() {
    subject_->stateless_retries = true;
    return self();
  }

  /// The order that `verify` judges under, unless `--order` names one. Without this it judges under both.
  Self& order(CallOrder order) {
    subject_->order = order;
    return self();
  }
  /// "happens-before" or "real-time".
  Self& order(std::string_view name) {
    if (name != "happens-before" && name != "real-time")
      throw std::invalid_argument(R"(order: give "happens-before" or "real-time")");
    return order(name == "real-time" ? CallOrder::real_time : CallOrder::happens_before);
  }

 protected:
  Self& self() { return static_cast<Self&>(*this); }

  Subject* subject_;
};

}  // namespace adjusted::binding
