// Keeps track of the fields that were not understood, and tells which of them could change the verdict.
#pragma once

#include <absl/container/flat_hash_set.h>

#include <set>

#include "checker/history/entry.hpp"
#include "checker/history/read.hpp"

namespace adjusted {

class Extras {
 public:
  /// What an entry lacks, which one of its unknown fields might hold.
  struct Gaps {
    bool end = false;
    bool result = false;
    /// Whether it is the end of a call that returns something.
    bool could_have_result = false;
  };

  /// Takes note of an entry of `call`.
  void note(const Entry& entry, const Call& call, Gaps gaps);

  /// "; 'a' and 'b' are not understood…", for the end of an error about `entry`. Empty if there are none.
  static std::string remark_on(const Entry& entry);

  /// Adds to the warnings, the doubts and the possible keys. If an operation's results may stand in an unknown field,
  /// its calls are left with none.
  void report(LoadedHistory& loaded) const;

 private:
  struct Seen {
    const Column* column = nullptr;
    std::uint32_t line = 0;
    /// The calls that start with it, and the ends that have it.
    std::size_t starts = 0;
    std::size_t ends = 0;
    absl::flat_hash_set<std::uint64_t> values = {};
    /// Its value for each thread and each operation, until one of them has had two.
    absl::flat_hash_map<std::uint32_t, std::uint64_t> of_thread = {};
    absl::flat_hash_map<std::uint32_t, std::uint64_t> of_operation = {};
    bool varies_in_thread = false;
    bool varies_in_operation = false;
    bool has_flags = false;
    bool says_failure = false;
    bool may_be_end = false;
    bool stands_beside_end = false;
    /// Whether it holds something where there can be no result, or beside one, and the operations for which it might
    /// be the result.
    bool is_no_result = false;
    bool stands_beside_result = false;
    std::set<std::uint16_t> may_be_result_of = {};
  };

  static bool may_be_key(const Seen& seen, std::size_t calls);
  bool may_be_status(const Seen& seen) const;

  std::vector<Seen> seen_;
  absl::flat_hash_map<const Column*, std::size_t> position_;
  std::size_t ends_ = 0;
  /// The operations of which some call gave its result in a known field.
  std::vector<bool> answered_;
};

}  // namespace adjusted
