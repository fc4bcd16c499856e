// Formatting and printing. What a subject prints is read, so that a race on it is seen, and then dropped,
// but in the execution that is traced.
#include <unistd.h>

#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "checker/machine/foreign.hpp"
#include "checker/machine/hooks/hook.hpp"

namespace adjusted {
namespace {

/// Reports the reading of a format, and of the strings that it prints.
void read_format(const char* format, va_list given, Address code) {
  if (!subject_is_running) return;
  note_read(format, std::strlen(format) + 1, code);
  va_list rest;
  va_copy(rest, given);
  const auto skip = [&](const char* characters) {
    return std::exchange(format, format + std::strspn(format, characters));
  };
  const auto number = [&] {
    return *format == '*' ? (++format, va_arg(rest, int))
                          : static_cast<int>(std::strtol(skip("0123456789"), nullptr, 10));
  };
  while ((format = std::strchr(format, '%')) != nullptr) {
    ++format;
    skip("-+ #0'");
    number();
    const int precision = *format == '.' ? (++format, number()) : -1;
    const char length = *skip("hlLqjzt");
    const char conversion = *format;
    if (conversion == 0 || conversion == '$') break;
    ++format;
    if (std::strchr("aAeEfFgG", conversion) != nullptr) {
      // NOLINTNEXTLINE(bugprone-branch-clone): the types differ.
      length == 'L' ? static_cast<void>(va_arg(rest, long double)) : static_cast<void>(va_arg(rest, double));
    } else if (conversion != '%' && conversion != 'm') {
      const char* text = va_arg(rest, const char*);
      const std::size_t most = precision < 0 ? SIZE_MAX : static_cast<std::size_t>(precision);
      if (conversion == 's' && length != 'l' && text != nullptr)
        note_read(text, std::min(strnlen(text, most) + 1, most), code);
    }
  }
  va_end(rest);
}

int format_into(char* to, std::size_t size, const char* format, va_list arguments, Address code) {
  read_format(format, arguments, code);
  va_list again;
  va_copy(again, arguments);
  const int length = std::vsnprintf(nullptr, 0, format, again);
  va_end(again);
  const std::size_t written = std::min(static_cast<std::size_t>(std::max(length, 0)) + 1, size);
  note_write(to, written, code);
  return written == 0 ? length : std::vsnprintf(to, written, format, arguments);
}

bool is_dropped() { return subject_is_running && !running<Trace>->on(); }

/// A file that the subject has opened is never written.
bool is_dropped(const std::FILE* file) {
  return is_dropped() || (subject_is_running && file != stdout && file != stderr);
}

int print_to(std::FILE* file, const char* format, va_list arguments, Address code) {
  const int length = format_into(nullptr, 0, format, arguments, code);
  return is_dropped(file) ? length : std::vfprintf(file, format, arguments);
}

}  // namespace

// Each of these has four forms: with a list of arguments or with dots, and with the checks of _FORTIFY_SOURCE or not.
#define ADJUSTED_FORMATTING(name, call, ...)                                     \
  ADJUSTED_WRAP(int, name)(__VA_ARGS__ __VA_OPT__(, ) const char* format, ...) { \
    va_list arguments;                                                           \
    va_start(arguments, format);                                                 \
    const int result = call;                                                     \
    va_end(arguments);                                                           \
    return result;                                                               \
  }
#define ADJUSTED_PRINTF(name, checked_parameters, call, ...)                                                     \
  ADJUSTED_FORMATTING(name, call, __VA_ARGS__)                                                                   \
  ADJUSTED_FORMATTING(__##name##_chk, call, __VA_ARGS__ __VA_OPT__(, ) checked_parameters)                       \
  ADJUSTED_WRAP(int, v##name)(__VA_ARGS__ __VA_OPT__(, ) const char* format, va_list arguments) { return call; } \
  ADJUSTED_WRAP(int, __v##name##_chk)                                                                            \
  (__VA_ARGS__ __VA_OPT__(, ) checked_parameters, const char* format, va_list arguments) { return call; }
#define ADJUSTED_FLAG_AND_SIZE int /*flag*/, std::size_t /*room*/

ADJUSTED_PRINTF(snprintf, ADJUSTED_FLAG_AND_SIZE, format_into(to, size, format, arguments, ADJUSTED_CODE), char* to,
                std::size_t size)
ADJUSTED_PRINTF(sprintf, ADJUSTED_FLAG_AND_SIZE, format_into(to, SIZE_MAX, format, arguments, ADJUSTED_CODE), char* to)
ADJUSTED_PRINTF(printf, int /*flag*/, print_to(stdout, format, arguments, ADJUSTED_CODE))
ADJUSTED_PRINTF(fprintf, int /*flag*/, print_to(file, format, arguments, ADJUSTED_CODE), std::FILE* file)
ADJUSTED_PRINTF(dprintf, int /*flag*/, print_to(stderr, format, arguments, ADJUSTED_CODE), int /*file*/)
ADJUSTED_PRINTF(syslog, int /*flag*/, print_to(stderr, format, arguments, ADJUSTED_CODE), int /*priority*/)

ADJUSTED_WRAP(int, fputs)(const char* text, std::FILE* file) {
  note_read(text, std::strlen(text) + 1, ADJUSTED_CODE);
  return is_dropped(file) ? 0 : std::fputs(text, file);
}
ADJUSTED_WRAP(int, puts)(const char* text) {
  note_read(text, std::strlen(text) + 1, ADJUSTED_CODE);
  return is_dropped() ? 0 : std::puts(text);
}
ADJUSTED_WRAP(void, perror)(const char* text) {
  if (text != nullptr) note_read(text, std::strlen(text) + 1, ADJUSTED_CODE);
}
ADJUSTED_WRAP(std::size_t, fwrite)(const void* items, std::size_t size, std::size_t count, std::FILE* file) {
  note_read(items, size * count, ADJUSTED_CODE);
  return is_dropped(file) ? count : std::fwrite(items, size, count, file);
}

/// Other files than the standard ones may be pipes, by which threads talk, unless a stream of the C++ library writes
/// them.
ADJUSTED_WRAP(ssize_t, write)(int file, const void* bytes, std::size_t size) {
  note_read(bytes, size, ADJUSTED_CODE);
  const InHarness hook;
  const bool logs =
      file == STDOUT_FILENO || file == STDERR_FILENO || (hook && running<const Module>->offset(ADJUSTED_CODE) == 0);
  if (hook && running<Trace>->on() && (file == STDOUT_FILENO || file == STDERR_FILENO)) return write(file, bytes, size);
  if (hook && logs) return static_cast<ssize_t>(size);
  if (hook) running<Foreign>->admit_unseen("write", "calls write, a real system call;", ADJUSTED_CODE);
  return write(file, bytes, size);
}

/// std::ios_base::sync_with_stdio, which would keep buffers of the subject's in the library's own variables.
ADJUSTED_WRAP(bool, _ZNSt8ios_base15sync_with_stdioEb)() { return true; }

}  // namespace adjusted
