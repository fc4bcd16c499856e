// Makes a history of the entries that a format's reader finds.
#pragma once

#include "checker/history/entry.hpp"
#include "checker/history/read.hpp"

namespace adjusted {

/// Pairs the entries of a file into the calls of a spec. Members throw SyntaxError.
class HistoryBuilder {
 public:
  HistoryBuilder(const ReadOptions& options, Budget& budget);

  /// The file names its own spec, which counts unless the options give one.
  void declare_spec(std::string_view name, Place place);
  void declare_initial(const Value& state);
  const AnySpec& spec(Place place) const;

  void add(const Entry& entry);
  /// For formats that need no help with their arguments or their processes.
  void add(Call call, Int start, Int end);
  void expect(std::size_t calls);

  std::uint16_t operation(const std::string& name, Place place);
  ValueTable& values() const { return *loaded_.history.values; }
  void warn(std::string text) { loaded_.warnings.push_back(std::move(text)); }
  /// Notes a line that is no part of the history.
  void skip(std::uint32_t line, bool unterminated);

  LoadedHistory finish(Ties ties);

 private:
  struct Process {
    std::uint32_t thread = 0;
    std::optional<CallId> open;
    std::optional<Value> invoked_with;
    bool key_was_a_field = false;
    std::uint32_t last_line = 0;
  };

  Process& process(const Entry& entry);
  void invoke(const Entry& entry, Process& process);
  void complete(const Entry& entry, Process& process);
  void add_whole(const Entry& entry, const Process& process);
  Call make_call(const Entry& entry, std::uint32_t thread);
  std::optional<Value> payload(const Entry& entry) const;
  std::optional<ValueId> object(const Entry& entry) const;
  void set_result(Call& call, const Entry& entry, const std::optional<Value>& invoked_with);
  void push(const Call& call);
  void remove_failed();

  const ReadOptions& options_;
  Budget& budget_;
  LoadedHistory loaded_;
  absl::flat_hash_map<ValueId, Process> processes_;
  absl::flat_hash_map<std::string, std::uint16_t> operations_;
  /// The start and the end of each call, where the file gives times.
  std::vector<Int> times_;
  std::vector<CallId> failed_;
  Time now_ = 0;
  std::size_t nemesis_entries_ = 0;
  std::size_t without_result_ = 0;
  std::size_t skipped_ = 0;
  std::uint32_t first_skipped_ = 0;
};

}  // namespace adjusted
