#include <fmt/core.h>

#include <adjusted/check.hpp>

#include "checker/core/decimal.hpp"
#include "checker/core/literal.hpp"
#include "checker/core/text.hpp"
#include "checker/history/edn.hpp"
#include "checker/history/formats/csv_rows.hpp"
#include "checker/history/read.hpp"
#include "checker/history/stamp.hpp"
#include "checker/history/whole_calls.hpp"
#include "checker/linearize/linearization.hpp"
#include "testing/histories.hpp"
#include "testing/property.hpp"

namespace adjusted::testing {
namespace {

rc::Gen<Value> any_value(int depth = 2) {
  const auto as_value = [](auto item) { return Value(std::move(item)); };
  auto leaf = rc::gen::oneOf(rc::gen::just(Value()), rc::gen::map(rc::gen::arbitrary<bool>(), as_value),
                             rc::gen::map(rc::gen::arbitrary<Int>(), as_value),
                             rc::gen::map(rc::gen::arbitrary<double>(), as_value),
                             rc::gen::map(rc::gen::string<std::string>(), as_value));
  if (depth == 0) return leaf;
  const auto items = rc::gen::map(rc::gen::container<Value::List>(3, any_value(depth - 1)), [](Value::List all) {
    std::sort(all.begin(), all.end());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
  });
  const auto as_set = [](Value::List all) { return make_set(std::move(all), {}); };
  const auto as_map = [](Value::List keys) {
    for (Value& key : keys) key = Value::List{key, key};
    return make_map(std::move(keys), {});
  };
  const auto as_tagged = [](Value item) { return make_literal(Literal::tagged, {"my/tag", std::move(item)}); };
  const auto as_character = [](char c) { return make_literal(Literal::character, {std::string(1, c)}); };
  const auto as_exact = [](Int digits) {
    return parse_value(fmt::format("{0}.{1}e{2}M", digits, digits & 0xFFFF, digits % 99));
  };
  return rc::gen::oneOf(leaf, rc::gen::map(items, as_value), rc::gen::map(items, as_set), rc::gen::map(items, as_map),
                        rc::gen::map(any_value(depth - 1), as_tagged),
                        rc::gen::map(rc::gen::inRange<char>(1, 127), as_character),
                        rc::gen::map(rc::gen::arbitrary<Int>(), as_exact));
}

TEST(Edn, ReadsBackWhatIsShown) {
  holds(
      [] {
        const Value value = *any_value();
        RC_ASSERT(show(parse_value(show(value))) == show(value));
        RC_ASSERT(parse_value(show(value)) == value);
      },
      1000);
}

TEST(Csv, ReadsBackTheCellsThatWereWritten) {
  holds([] {
    const auto text = rc::gen::container<std::string>(rc::gen::element('a', '0', ' ', ',', '"', '\n', ';'));
    const auto written = *rc::gen::container<std::vector<std::string>>(4, text);
    std::string row;
    for (const std::string& cell : written) {
      row += row.empty() ? "\"" : ",\"";
      for (const char c : cell) row.append(c == '"' ? 2 : 1, c);
      row += '"';
    }
    row += "\nnext";
    std::string_view rest = row;
    std::uint32_t line = 1;
    std::vector<Cell> cells;
    take_row(rest, ',', line, cells);
    RC_ASSERT(std::ranges::equal(cells, written, {}, &Cell::text));
    RC_ASSERT(rest == "next");
    RC_ASSERT(line == 1 + std::ranges::count(row, '\n'));
  });
}

TEST(Stamps, ReadBackWhatIsShown) {
  holds([](std::int32_t whole, std::uint32_t fraction, bool date) {
    const Stamp stamp{whole, Int{fraction} * 232'830'643, date ? Stamp::Clock::zoned_date : Stamp::Clock::number};
    RC_ASSERT(parse_stamp(show(stamp)) == stamp);
  });
}

TEST(Decimals, SortByMagnitude) {
  holds([](std::int32_t a, std::int32_t b) {
    const auto exact = [](std::int32_t number) { return parse_value(fmt::format("{}e-4M", number)); };
    RC_ASSERT((exact(a) < exact(b)) == (a < b));
  });
}

TEST(GrowingSet, ItsMonitorAgreesWithThePlainSearch) {
  int held = 0;
  holds(
      [&](std::uint64_t seed) {
        std::mt19937_64 random(seed);
        std::string text = "process,f,value,result,start,end\n";
        for (int call = 0; call < 6; ++call) {
          const std::uint64_t start = random() % 10;
          const std::string end = random() % 6 == 0 && call < 3 ? "" : std::to_string(start + random() % 14);
          std::string items;
          for (int item = 0; item < 3; ++item) items += random() % 12 < start + 2 ? fmt::format(" {}", item) : "";
          text += fmt::format("{},{},{},{}\n", call, call < 3 ? fmt::format("add,{},", call) : "read,,[" + items + "]",
                              start, end);
        }
        Budget budget;
        const LoadedHistory loaded = read_history(text, "text", {find_spec("S1"), {}, {}}, budget);
        const Linearization fast = find_linearization(loaded.spec, loaded.history, budget);
        RC_ASSERT(fast.method == Method::automatic);
        RC_ASSERT(fast.linearizable ==
                  find_linearization(loaded.spec, loaded.history, budget, Method::wing_gong).linearizable);
        held += fast.linearizable ? 1 : 0;
      },
      2000);
  EXPECT_GT(held, 200);
  EXPECT_LT(held, 1800);
}

/// A queue's history in a format.
std::string written_as(Format format, const History& history) {
  std::map<Time, std::string> lines = {{0, format == Format::csv ? "process,f,value,result,start,end\n" : ""}};
  for (const Call& call : history.calls) {
    const std::string f = call.op == 0 ? "enqueue" : "dequeue";
    const std::string arg = show(history.values->value(call.args[0]));
    const std::string value = call.op == 0 ? arg : show(history.values->value(call.result));
    const auto event = [&](std::string_view type, const std::string& v) {
      if (format == Format::jepsen_log)
        return fmt::format("INFO  jepsen.util - {}\t:{}\t:{}\t{}\n", call.thread, type, f, v);
      if (format == Format::edn)
        return fmt::format("{{:process {}, :type :{}, :f :{}, :value {}}}\n", call.thread, type, f, v);
      if (format == Format::json)
        return fmt::format(R"({{"process":{},"type":"{}","f":"{}","value":{}}})"
                           "\n",
                           call.thread, type, f, v == "nil" ? "null" : v);
      if (type == "ok") return fmt::format("[{}] return {}\n", call.line, call.op == 0 ? "" : v == "nil" ? "empty" : v);
      return fmt::format("[{}] call {}({})\n", call.line, f, call.op == 0 ? v : "");
    };
    if (format == Format::fastlin)
      lines[call.start] += fmt::format("{} {} {} {}\n", f, value == "nil" ? "-1" : value, call.start, call.end);
    if (format == Format::csv)
      lines[call.start] +=
          fmt::format("{},{},{},{},{},{}\n", call.thread, f, arg, call.op == 0 ? "" : value, call.start, call.end);
    if (format == Format::fastlin || format == Format::csv) continue;
    lines[call.start] += event("invoke", arg);
    lines[call.end] += event("ok", value);
  }
  std::string text;
  for (const auto& [time, line] : lines) text += line;
  return text;
}

ReadOptions as_queue() { return {find_spec("Q1"), {}, {}}; }

TEST(Formats, EachIsDetectedAndReadsBackWhatWasWritten) {
  holds(
      [](std::uint64_t seed) {
        std::mt19937_64 random(seed);
        const auto format = static_cast<Format>(random() % kNames<Format>.size());
        const History history = random_history(find_spec("Q1"), {1 + random() % 12, 3, 9, false, 0, {0, 1}}, random);
        Budget budget;
        const LoadedHistory loaded = read_history(written_as(format, history), "text", as_queue(), budget);
        RC_ASSERT(name_of(loaded.format) == name_of(format));
        const auto summary = [](const Call& c) { return std::tuple(c.op, c.args, c.result, c.start, c.end); };
        RC_ASSERT(std::ranges::equal(loaded.history.calls, history.calls, {}, summary, summary));
      },
      600);
}

TEST(Formats, DamagedTextIsReadOrRefusedByName) {
  holds(
      [](std::uint64_t seed, const std::string& noise) {
        std::mt19937_64 random(seed);
        std::string text = written_as(static_cast<Format>(random() % kNames<Format>.size()),
                                      random_history(find_spec("Q1"), {4, 2, 9, false, 0, {0, 1}}, random));
        text.replace(random() % text.size(), random() % 8, noise.substr(0, 3));
        try {
          Budget budget;
          RC_ASSERT(read_history(text, "text", as_queue(), budget).history.calls.size() <= 4U);
        } catch (const InputError& refusal) {
          RC_ASSERT(std::string_view(refusal.what()).starts_with("text:"));
        }
      },
      2000);
}

TEST(Recorder, WritesValuesThatTheCheckerReadsBackEqual) {
  holds([](Int number, double real, bool wrong) {
    const Value value = Value::List{number, real, *rc::gen::container<std::string>(rc::gen::inRange<char>(1, 127))};
    Recorder recorder(2);
    recorder.call(0, "write", {value}, [] {});
    recorder.call(0, "read", {}, [&] { return wrong ? Value(number) : value; });
    RC_ASSERT(static_cast<bool>(check(recorder, make_spec<specs::CasRegister>())) == !wrong);
  });
}

}  // namespace
}  // namespace adjusted::testing
