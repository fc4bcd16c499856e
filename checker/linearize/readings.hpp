// The verdict on a file, with regard to the other ways in which it could have been read.
#pragma once

#include "checker/history/read.hpp"
#include "checker/linearize/judgement.hpp"

namespace adjusted {

struct JudgedFile {
  LoadedHistory loaded;
  Judgement judged;
  /// For a violation, flags under which the history was found to hold; empty if none were.
  std::string cure;
};

/// Reads and judges a history. It is `ok` only if no call that was misread could make it otherwise. Throws InputError,
/// which names the specs that would fit, and OutOfBudget if that ends the reading.
JudgedFile judge_file(HistoryText& text, const ReadOptions& reading, const JudgeOptions& how, Budget& budget);

/// "3 completed, 1 failed, 0 pending, 2 lines skipped".
std::string show(const Census& counts);

}  // namespace adjusted
