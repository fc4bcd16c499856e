// Asks of each unknown field whether it could be an end, a result, a status or a key.
#include "checker/history/extras.hpp"

#include <fmt/format.h>

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

bool looks_like_time(const Value& content) {
  if (!content.is(Value::Kind::string)) return !content.is(Value::Kind::boolean);
  return content.string().find_first_of("0123456789") == 0;
}

std::string listed(std::vector<std::string> names) {
  constexpr std::size_t most = 8;
  const std::string more = names.size() > most ? fmt::format(" and {} more", names.size() - most) : "";
  names.resize(std::min(names.size(), most));
  for (std::string& name : names) name.resize(std::min<std::size_t>(name.size(), 40));
  return fmt::format("'{}'{}", fmt::join(names, "', '"), more);
}

}  // namespace

void Extras::note(const Entry& entry, const Call& call, Gaps gaps) {
  const bool is_start = entry.start || entry.type == Entry::Type::invoke;
  // What else a call that failed or timed out has to say cannot matter: it stays so.
  const bool is_end = entry.type.value_or(Entry::Type::ok) == Entry::Type::ok;
  ends_ += is_end ? 1 : 0;
  answered_.resize(std::max<std::size_t>(answered_.size(), call.op + 1U));
  if (is_end && !gaps.result && !gaps.end) answered_[call.op] = true;
  for (const auto& [column, content] : entry.extras) {
    const auto [position, added] = position_.try_emplace(column, seen_.size());
    Seen& seen = added ? seen_.emplace_back(Seen{column, entry.place.line}) : seen_[position->second];
    if (!is_start && !is_end) continue;
    const std::uint64_t hash = content.hash();
    constexpr std::size_t most_values = 1U << 16U;
    if (seen.values.size() < most_values) seen.values.insert(hash);
    if (is_start) {
      ++seen.starts;
      seen.varies_in_thread |= seen.of_thread.try_emplace(call.thread, hash).first->second != hash;
      seen.varies_in_operation |= seen.of_operation.try_emplace(call.op, hash).first->second != hash;
    }
    if (is_end) {
      ++seen.ends;
      seen.has_flags |= content.is(Value::Kind::boolean);
      seen.says_failure |=
          content.is(Value::Kind::string) && status_type(content).value_or(Entry::Type::ok) != Entry::Type::ok;
    }
    seen.stands_beside_end |= entry.end.has_value();
    seen.may_be_end |= gaps.end && looks_like_time(content);
    if (gaps.result) seen.may_be_result_of.insert(call.op);
    if (gaps.result || gaps.end || is_zero(content) || status_type(content) == Entry::Type::ok) continue;
    (gaps.could_have_result ? seen.stands_beside_result : seen.is_no_result) = true;
  }
}

std::string Extras::remark_on(const Entry& entry) {
  std::vector<std::string> names;
  names.reserve(entry.extras.size());
  for (const Extra& extra : entry.extras) names.push_back(extra.column->name);
  return names.empty() ? "" : fmt::format("; not understood: {} (--columns FIELD=NAME gives a meaning)", listed(names));
}

/// A key stands in every call and takes several values. Unless its name suggests one, some of those values recur, and
/// it does not simply follow from the thread or from the operation, as a host or a label would.
bool Extras::may_be_key(const Seen& seen, std::size_t calls) {
  if (seen.starts < calls || seen.values.size() < 2) return false;
  const std::string& stem = seen.column->stem;
  const std::string_view thing = std::string_view(stem).substr(0, std::min(stem.rfind("id"), stem.rfind("name")));
  constexpr std::string_view things =
      "account addr address bucket cell channel counter doc document entity field instance item loc location lock map "
      "mutex partition path queue register resource set shard slot stack stream table target topic";
  return is_among(thing, things) || stem.find("key") != std::string::npos ||
         (2 * seen.values.size() <= calls && seen.varies_in_thread && seen.varies_in_operation);
}

bool Extras::may_be_status(const Seen& seen) const {
  return seen.says_failure || (seen.has_flags && (seen.values.size() > 1 || seen.ends < ends_));
}

void Extras::report(LoadedHistory& loaded) const {
  std::vector<std::string> names;
  for (const Seen& seen : seen_) {
    const std::string& name = names.emplace_back(seen.column->name);
    const auto doubt = [&](std::string_view what, Field field) {
      if (loaded.doubts.size() >= 4) return;
      loaded.doubts.push_back(
          fmt::format("'{0}' (line {1}) is not understood, and may be {2}: give --columns '{3}={0}' if it is, and "
                      "--columns 'ignore={0}' if it does not matter",
                      name, seen.line, what, name_of(field)));
    };
    const auto is_unanswered = [&](std::uint16_t op) {
      // A write often has no result, but a read that never has one has it elsewhere.
      const bool is_write = loaded.spec.operations[op].role == Role::writer;
      return !seen.is_no_result && !(is_write && seen.stands_beside_result) && seen.may_be_result_of.contains(op) &&
             !answered_[op];
    };
    if (std::ranges::any_of(seen.may_be_result_of, is_unanswered)) {
      for (Call& call : loaded.history.calls) call.has_result &= !is_unanswered(call.op);
      doubt("a result", Field::result);
    } else if (seen.may_be_end && !seen.stands_beside_end) {
      const bool lasts = seen.column->field == Field::duration;
      doubt(lasts ? "how long a call took, in the unit of its start" : "a call's end",
            lasts ? Field::duration : Field::end);
    } else if (may_be_status(seen)) {
      doubt("a status", Field::status);
    } else if (may_be_key(seen, loaded.history.calls.size())) {
      loaded.possible_keys.push_back(name);
    }
  }
  if (!names.empty()) loaded.warnings.push_back("not understood, and left out: " + listed(names));
}

}  // namespace adjusted
