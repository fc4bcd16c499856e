// What a program prints, in the one execution that is shown.
#pragma once

#include <string>

namespace adjusted {

/// Takes over the standard output and error of a child process for as long as it lives.
class CapturedOutput {
 public:
  CapturedOutput();
  CapturedOutput(const CapturedOutput&) = delete;
  CapturedOutput& operator=(const CapturedOutput&) = delete;
  ~CapturedOutput();

  /// Of a long one, the end.
  std::string text() const;

 private:
  int file_;
  int earlier_;
};

}  // namespace adjusted
