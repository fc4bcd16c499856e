// The usual names of each field.
#include "checker/history/columns.hpp"

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

/// Stems, the likeliest first.
constexpr auto kUsualNames = std::to_array<std::pair<Field, std::string_view>>({
    {Field::process,
     "process processid proc pid thread threadid tid client clientid cid worker workerid session sessionid goroutine "
     "gid "
     "actor task caller user"},
    {Field::type, "type event eventtype phase kind msg message"},
    {Field::f, "f op operation method function func fn optype opname operationtype action command cmd verb name"},
    {Field::key, "key k object objectid obj register reg variable var"},
    {Field::value,
     "value val v argument arg arguments args input in param params parameters item element elem payload"},
    {Field::from, "from arg1 expected expect old oldvalue compare"},
    {Field::to, "to arg2 new newvalue desired"},
    {Field::result, "result res output out ret retval returnvalue returned rv"},
    {Field::start,
     "start starttime startts startedat started begin begintime began tstart timestart t0 calltime callts invoketime "
     "invokets invokedat invoked invocationtime requesttime"},
    {Field::end,
     "end endtime endts endedat ended stop stoptime stopped finish finishtime finishedat finished tend timeend t1 "
     "returntime returnts returnedat responsetime responsets completedat completiontime completetime completion"},
    {Field::duration, "duration latency elapsed took"},
    {Field::time, "time timestamp ts t at"},
    {Field::id, "id opid operationid callid eventid requestid reqid"},
    {Field::status, "status outcome statuscode httpstatus"},
    {Field::error, "error err exception"},
    {Field::success, "success succeeded successful ok"},
    {Field::failed, "failed fail aborted"},
    {Field::timed_out, "timedout timeout pending unknown indeterminate"},
    {Field::found, "found exists present"},
    {Field::used, "used"},
    {Field::call, "call invoke invocation inv request req"},
    {Field::reply, "return response resp reply"},
    {Field::ignore,
     "index idx seq sequence line lineno row unnamed0 node nodeid host hostname server replica comment comments note "
     "notes description debug trace traceid spanid level logger metadata meta final"},
});

void look_up(Column& column) {
  for (const auto& [field, names] : kUsualNames) {
    if (!is_among(column.stem, names)) continue;
    column.field = field;
    const bool is_own_name = column.stem == names.substr(0, names.find(' '));
    column.rank = is_own_name ? 1 : 2 + (std::string(names) + ' ').find(' ' + column.stem + ' ');
    return;
  }
}

void look_up_with_unit(Column& column) {
  for (const std::string_view unit : {"ns", "nanos", "us", "micros", "ms", "millis", "sec", "secs", "seconds", "s"}) {
    if (!column.stem.ends_with(unit)) continue;
    Column bare{column.name, column.stem.substr(0, column.stem.size() - unit.size()), std::string(unit)};
    look_up(bare);
    if (bare.field == Field::call) bare.field = Field::start;
    if (bare.field == Field::reply) bare.field = Field::end;
    if (bare.field < Field::start || bare.field > Field::time) continue;
    column.stem = bare.stem;
    column.unit = unit;
    column.field = bare.field;
    column.rank = bare.rank + 1;
    return;
  }
}

/// Such as `threadName`.
void look_up_as_label(Column& column) {
  for (const std::string_view suffix : {"name", "id", "number", "num", "no", "index"}) {
    if (!column.stem.ends_with(suffix)) continue;
    Column bare{column.name, column.stem.substr(0, column.stem.size() - suffix.size()), ""};
    look_up(bare);
    if (bare.field != Field::process && (bare.field != Field::f || suffix != "name")) continue;
    column.field = bare.field;
    column.rank = bare.rank + 1000;
  }
}

}  // namespace

std::string stem_of(std::string_view text) {
  std::string stem = lower_case(text);
  std::erase_if(stem, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
  return stem;
}

bool is_among(std::string_view word, std::string_view words) {
  if (word.empty()) return false;
  for (std::size_t at = words.find(word); at != std::string_view::npos; at = words.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' ')) return true;
  }
  return false;
}

const Column& Columns::named(std::string_view name) {
  if (const auto known = by_name_.find(name); known != by_name_.end()) return *known->second;
  Column& column = columns_.emplace_back(Column{std::string(name), stem_of(name.substr(name.rfind('/') + 1)), ""});
  by_name_[column.name] = &column;
  const auto is_chosen = [&](const auto& choice) { return stem_of(choice.second) == stem_of(name); };
  if (const auto choice = std::ranges::find_if(chosen_, is_chosen); choice != chosen_.end()) {
    column.field = choice->first;
    return column;
  }
  // Data frames write their row numbers under no name.
  if (column.stem.empty()) column.field = Field::ignore;
  if (column.field == Field::unknown) look_up(column);
  if (column.field == Field::unknown) look_up_with_unit(column);
  if (column.field == Field::unknown) look_up_as_label(column);
  return column;
}

}  // namespace adjusted
