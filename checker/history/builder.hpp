// Makes a history of the entries that a format's reader finds.
#pragma once

#include "checker/history/event_sequence.hpp"
#include "checker/history/extras.hpp"
#include "checker/history/operation_names.hpp"
#include "checker/history/timeline.hpp"

namespace adjusted {

/// Thrown when the file must be read again, with independent keys.
struct ValuesHaveKeys : std::exception {
  explicit ValuesHaveKeys(bool is_certain) : certain(is_certain) {}
  /// Whether a later value that has no key is a fault of the file, and not a sign that none has one.
  bool certain;
};

/// Pairs the entries of a file into the calls of a spec. Members throw SyntaxError.
class HistoryBuilder {
 public:
  HistoryBuilder(const ReadOptions& options, Budget& budget);
  HistoryBuilder(const HistoryBuilder&) = delete;
  HistoryBuilder& operator=(const HistoryBuilder&) = delete;

  /// The file names its own spec, which counts unless the options give one.
  void declare_spec(std::string_view name, Place place);
  void declare_initial(const Value& state);
  /// The recorder wrote the file, so each result is a value and never a status.
  void declare_recorded() { recorded_ = true; }
  const AnySpec& spec(Place place) const;

  void add(Entry entry);
  /// For formats that need no help with their arguments or their processes.
  void add(const Call& call, Int start, Int end);
  void expect(std::size_t calls);

  std::uint16_t operation(const std::string& name, Place place) { return operations_.find(name, place); }
  ValueTable& values() const { return *loaded_.history.values; }
  Columns& columns() { return columns_; }
  Budget& budget() const { return budget_; }
  void warn(std::string text) { loaded_.warnings.push_back(std::move(text)); }
  /// Notes a line that is no part of the history.
  void skip(std::uint32_t line, bool unterminated);

  LoadedHistory finish(Format format);

 private:
  struct Process {
    std::optional<std::uint32_t> thread;
    std::optional<CallId> open;
    std::optional<Value> invoked_with;
    bool key_was_a_field = false;
    std::uint32_t last_line = 0;
  };
  /// What the file has shown of the results of one operation.
  struct Results {
    bool some_given = false;
    bool failed_with_false = false;
    std::string unplaced;
  };

  void take(Entry& entry);
  std::uint32_t thread(const Value& name);
  Process& process(const Entry& entry);
  void invoke(Entry& entry, Process& process);
  void complete(Entry& entry, Process& process);
  void add_whole(Entry& entry);
  std::uint16_t operation_of(const Entry& entry);
  void look_for_keys(const Entry& entry, const Operation& called);
  Call make_call(Entry& entry);
  std::optional<Value> payload(const Entry& entry, const Operation& called) const;
  std::optional<ValueId> object(const Entry& entry) const;
  bool respond(CallId id, Entry& entry, const std::optional<Value>& invoked_with);
  void leave_unfinished(CallId id, Entry::Type type);
  void push(const Call& call);
  void settle_results();
  void remove_failed(std::vector<Int>& times);

  const ReadOptions& options_;
  Budget& budget_;
  LoadedHistory loaded_;
  Columns columns_;
  OperationNames operations_;
  EventSequence events_;
  Extras extras_;
  Timestamps times_;
  absl::flat_hash_map<ValueId, Process> processes_;
  /// The open calls of a file that pairs its events by id.
  absl::flat_hash_map<ValueId, Process> by_id_;
  std::vector<Results> results_;
  absl::flat_hash_set<ValueId> bare_results_;
  std::vector<CallId> failed_;
  std::optional<bool> holds_any_value_;
  Time now_ = 0;
  std::uint32_t first_skipped_ = 0;
  bool whole_calls_ = false;
  bool only_pairs_ = true;
  bool threads_are_labels_ = false;
  bool recorded_ = false;
};

}  // namespace adjusted
