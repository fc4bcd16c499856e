/// Records the calls that real threads make, for `adjusted check`, `adjusted advise` or adjusted::check. Header-only.
///
///     adjusted::Recorder recorder(2);
///     recorder.call(thread, "offer", {7}, [&] { queue.push(7); });
///     auto item = recorder.call(thread, "poll", {}, [&] { return queue.try_pop(); });
///     recorder.write(file, "Q1");  // Once the threads are joined.
///
/// Each thread writes only to a log of its own, so recording adds no synchronisation that could hide a race from
/// ThreadSanitizer. A call's interval is fenced at both ends: it covers the time that its stores sat in a store buffer.
#pragma once

#include <adjusted/specs/value.hpp>

#include <array>
#include <atomic>
#include <charconv>
#include <chrono>
#include <cmath>
#include <deque>
#include <ostream>

namespace adjusted {

class Recorder {
 public:
  /// Whether the program looks at what a call returns.
  enum class Result : std::uint8_t { used, ignored };

  struct Record {
    std::string operation;
    Value::List args;
    Result use = Result::used;
    Int start = 0;
    /// Missing for a call that threw: it may have taken effect, or not.
    std::optional<Int> end;
    std::optional<Value> result;
  };

  explicit Recorder(std::size_t threads) : logs_(threads) {}

  /// Runs `function` as a call by `thread`, and passes on what it returns. Two threads must not share a number.
  template <std::invocable F>
    requires std::is_void_v<std::invoke_result_t<F>> || Representable<std::invoke_result_t<F>>
  auto call(std::size_t thread, std::string operation, Value::List args, F&& function, Result use = Result::used) {
    Record& record =
        logs_.at(thread).records.emplace_back(Record{std::move(operation), std::move(args), use, 0, {}, {}});
    record.start = now();
    fence();
    if constexpr (std::is_void_v<std::invoke_result_t<F>>) {
      function();
      fence();
      record.end = now();
    } else {
      auto result = function();
      fence();
      record.end = now();
      record.result = to_value(result);
      return result;
    }
  }

  std::size_t threads() const { return logs_.size(); }
  const std::deque<Record>& records(std::size_t thread) const { return logs_.at(thread).records; }

  /// As JSON Lines. With `spec` named in it, the file needs no --spec; `initial` is then as for --initial.
  void write(std::ostream& out, std::string_view spec = {}, const std::optional<Value>& initial = {}) const {
    out << R"({"format":"adjusted-history","version":1)";
    if (!spec.empty()) write_value(out << R"(,"spec":)", std::string(spec));
    if (initial) write_value(out << R"(,"initial":)", *initial);
    out << "}\n";
    for (std::size_t thread = 0; thread < logs_.size(); ++thread) {
      for (const Record& record : logs_[thread].records) {
        write_value(out << R"({"process":)" << std::to_string(thread) << R"(,"f":)", record.operation);
        if (!record.args.empty())
          write_value(out << R"(,"value":)", record.args.size() == 1 ? record.args[0] : record.args);
        if (record.result) write_value(out << R"(,"result":)", *record.result);
        write_value(out << R"(,"start":)", record.start);
        write_value(out << R"(,"end":)", to_value(record.end));
        out << (record.use == Result::ignored ? R"(,"used":false})" : "}") << '\n';
      }
    }
  }

 private:
  struct alignas(64) Log {
    std::deque<Record> records;
  };

  Int now() const { return std::chrono::nanoseconds(std::chrono::steady_clock::now() - epoch_).count(); }

  static void fence() {
#if defined(__x86_64__)
    asm volatile("mfence\n\tlfence" ::: "memory");  // The lfence keeps the clock from being read early.
#else
    std::atomic_thread_fence(std::memory_order_seq_cst);
#endif
  }

  static void write_string(std::ostream& out, std::string_view text) {
    out << '"';
    for (const char c : text) {
      if (c >= 0 && c < ' ') {
        out << "\\u00"
            << "01"[c / 16] << "0123456789abcdef"[c % 16];
      } else {
        out << (c == '"' || c == '\\' ? "\\" : "") << c;
      }
    }
    out << '"';
  }

  static void write_real(std::ostream& out, double real) {
    std::array<char, 32> digits{};
    const std::string_view text(digits.data(),
                                std::to_chars(digits.begin(), digits.end(), real, std::chars_format::scientific).ptr);
    std::isfinite(real) ? static_cast<void>(out << text) : write_string(out, text);
  }

  static void write_value(std::ostream& out, const Value& value) {
    if (value.is_nil()) out << "null";
    if (value.is(Value::Kind::boolean)) out << (value.boolean() ? "true" : "false");
    if (value.is(Value::Kind::integer)) out << std::to_string(value.integer());
    if (value.is(Value::Kind::real)) write_real(out, value.real());
    if (value.is(Value::Kind::string)) write_string(out, value.string());
    if (!value.is(Value::Kind::list)) return;
    out << '[';
    for (const Value& item : value.list()) write_value(out << (&item == value.list().data() ? "" : ","), item);
    out << ']';
  }

  std::vector<Log> logs_;
  std::chrono::steady_clock::time_point epoch_ = std::chrono::steady_clock::now();
};

}  // namespace adjusted
