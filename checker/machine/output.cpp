// Points the standard streams at a file in memory.
#include "checker/machine/output.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace adjusted {
namespace {

void print_into(int file) {
  std::fflush(stdout);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(file, stream);
}

}  // namespace

CapturedOutput::CapturedOutput() : file_(memfd_create("output", MFD_CLOEXEC)), earlier_(dup(STDOUT_FILENO)) {
  print_into(file_);
  std::setvbuf(stdout, nullptr, _IONBF, 0);
}

CapturedOutput::~CapturedOutput() {
  print_into(earlier_);
  close(earlier_);
  close(file_);
}

std::string CapturedOutput::text() const {
  constexpr off_t most = 1 << 13;
  const off_t end = lseek(file_, 0, SEEK_END);
  const off_t start = std::max<off_t>(end - most, 0);
  std::string text(most, 0);
  text.resize(static_cast<std::size_t>(std::max<ssize_t>(pread(file_, text.data(), text.size(), start), 0)));
  return start == 0 ? text : "…" + text.substr(std::min(text.find('\n'), text.size()));
}

}  // namespace adjusted
