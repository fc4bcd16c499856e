// The C library's functions on memory and strings. Each reports the bytes that its specification lets it touch, and
// then runs. They cannot be watched, since their vector instructions reach further.
#include <strings.h>

#include <cinttypes>
#include <cstring>
#include <cwchar>

#include "checker/machine/hooks/hook.hpp"

namespace adjusted {
namespace {

/// Gives its length, up to `most`.
std::size_t read_text(const char* text, Address code, std::size_t most = SIZE_MAX) {
  note_read(text, most == 0 ? 0 : 1, code);
  const std::size_t length = strnlen(text, most);
  note_read(text, std::min(length + 1, most), code);
  return length;
}

void* copy_bytes(void* to, const void* from, std::size_t size, Address code) {
  note_read(from, size, code);
  note_write(to, size, code);
  return std::memmove(to, from, size);
}

void* fill_bytes(void* to, int byte, std::size_t size, Address code) {
  note_write(to, size, code);
  return std::memset(to, byte, size);
}

/// Gives the end of the copy.
char* copy_text(char* to, const char* from, Address code, std::size_t most = SIZE_MAX) {
  const std::size_t length = read_text(from, code, most);
  copy_bytes(to, from, length, code);
  return static_cast<char*>(fill_bytes(to + length, 0, 1, code));
}

char* copy_padded(char* to, const char* from, std::size_t size, Address code) {
  const std::size_t length = read_text(from, code, size);
  copy_bytes(to, from, length, code);
  return static_cast<char*>(fill_bytes(to + length, 0, size - length, code));
}

int compare_texts(const char* a, const char* b, std::size_t most, bool any_case, Address code) {
  const auto folded = [&](char c) {
    return any_case ? std::tolower(static_cast<unsigned char>(c)) : static_cast<unsigned char>(c);
  };
  std::size_t same = 0;
  while (same < most && a[same] != 0 && folded(a[same]) == folded(b[same])) ++same;
  for (const char* text : {a, b}) note_read(text, std::min(same + 1, most), code);
  return same == most ? 0 : folded(a[same]) - folded(b[same]);
}

/// A search reads up to the end of what it finds, or else all that it may.
template <class Byte>
  requires(!std::is_function_v<Byte>)
const Byte* searched(const void* from, const Byte* found, std::size_t found_size, std::size_t all, Address code) {
  note_read(from, found == nullptr ? all : address_of(found) - address_of(from) + found_size, code);
  return found;
}

template <std::invocable<char**> Parse>
auto parse_number(const char* text, char** end, Address code, const Parse& parse) {
  char* rest = nullptr;
  note_read(text, 1, code);
  const auto number = parse(&rest);
  note_read(text, static_cast<std::size_t>(rest - text) + 1, code);
  if (end == nullptr) return number;
  note_write(end, sizeof(rest), code);
  *end = rest;
  return number;
}

}  // namespace

// The forms with _chk take the size of the destination last, which the machine checks for itself.
ADJUSTED_WRAP(void*, memcpy)(void* to, const void* from, std::size_t size) {
  return copy_bytes(to, from, size, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(memmove, memcpy);
ADJUSTED_ALIAS(__memcpy_chk, memcpy);
ADJUSTED_ALIAS(__memmove_chk, memcpy);
ADJUSTED_WRAP(void*, memset)(void* to, int byte, std::size_t size) { return fill_bytes(to, byte, size, ADJUSTED_CODE); }
ADJUSTED_ALIAS(__memset_chk, memset);
ADJUSTED_HOOK decltype(__wrap_memcpy) __tsan_memcpy __attribute__((alias("__wrap_memcpy")));
ADJUSTED_HOOK decltype(__wrap_memcpy) __tsan_memmove __attribute__((alias("__wrap_memcpy")));
ADJUSTED_HOOK decltype(__wrap_memset) __tsan_memset __attribute__((alias("__wrap_memset")));
ADJUSTED_WRAP(void*, mempcpy)(char* to, const void* from, std::size_t size) {
  return static_cast<char*>(copy_bytes(to, from, size, ADJUSTED_CODE)) + size;
}
ADJUSTED_ALIAS(__mempcpy_chk, mempcpy);
ADJUSTED_WRAP(void, bcopy)(const void* from, void* to, std::size_t size) { copy_bytes(to, from, size, ADJUSTED_CODE); }
ADJUSTED_WRAP(void, bzero)(void* to, std::size_t size) { fill_bytes(to, 0, size, ADJUSTED_CODE); }
ADJUSTED_ALIAS(explicit_bzero, bzero);
ADJUSTED_ALIAS(__explicit_bzero_chk, bzero);

ADJUSTED_WRAP(int, memcmp)(const void* a, const void* b, std::size_t size) {
  for (const void* bytes : {a, b}) note_read(bytes, size, ADJUSTED_CODE);
  return std::memcmp(a, b, size);
}
ADJUSTED_ALIAS(bcmp, memcmp);
ADJUSTED_ALIAS(__memcmpeq, memcmp);
ADJUSTED_WRAP(const void*, memchr)(const void* from, int byte, std::size_t size) {
  return searched(from, std::memchr(from, byte, size), 1, size, ADJUSTED_CODE);
}
ADJUSTED_WRAP(const void*, rawmemchr)(const void* from, int byte) {
  return searched(from, rawmemchr(from, byte), 1, 0, ADJUSTED_CODE);
}
ADJUSTED_WRAP(const void*, memrchr)(const void* from, int byte, std::size_t size) {
  note_read(from, size, ADJUSTED_CODE);
  return memrchr(from, byte, size);
}
ADJUSTED_WRAP(const void*, memmem)(const void* from, std::size_t size, const void* part, std::size_t part_size) {
  note_read(part, part_size, ADJUSTED_CODE);
  return searched(from, memmem(from, size, part, part_size), part_size, size, ADJUSTED_CODE);
}
ADJUSTED_WRAP(void*, memccpy)(char* to, const char* from, int byte, std::size_t size) {
  const auto* last = static_cast<const char*>(std::memchr(from, byte, size));
  copy_bytes(to, from, last == nullptr ? size : static_cast<std::size_t>(last - from) + 1, ADJUSTED_CODE);
  return last == nullptr ? nullptr : to + (last - from) + 1;
}

ADJUSTED_WRAP(std::size_t, strlen)(const char* text) { return read_text(text, ADJUSTED_CODE); }
ADJUSTED_WRAP(std::size_t, strnlen)(const char* text, std::size_t most) { return read_text(text, ADJUSTED_CODE, most); }
ADJUSTED_WRAP(char*, stpcpy)(char* to, const char* from) { return copy_text(to, from, ADJUSTED_CODE); }
ADJUSTED_ALIAS(__stpcpy_chk, stpcpy);
ADJUSTED_WRAP(char*, stpncpy)(char* to, const char* from, std::size_t size) {
  return copy_padded(to, from, size, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(__stpncpy_chk, stpncpy);
ADJUSTED_WRAP(char*, strcpy)(char* to, const char* from) {
  copy_text(to, from, ADJUSTED_CODE);
  return to;
}
ADJUSTED_ALIAS(__strcpy_chk, strcpy);
ADJUSTED_WRAP(char*, strncpy)(char* to, const char* from, std::size_t size) {
  copy_padded(to, from, size, ADJUSTED_CODE);
  return to;
}
ADJUSTED_ALIAS(__strncpy_chk, strncpy);
ADJUSTED_WRAP(char*, strcat)(char* to, const char* from) {
  copy_text(to + read_text(to, ADJUSTED_CODE), from, ADJUSTED_CODE);
  return to;
}
ADJUSTED_ALIAS(__strcat_chk, strcat);
ADJUSTED_WRAP(char*, strncat)(char* to, const char* from, std::size_t most) {
  copy_text(to + read_text(to, ADJUSTED_CODE), from, ADJUSTED_CODE, most);
  return to;
}
ADJUSTED_ALIAS(__strncat_chk, strncat);

ADJUSTED_WRAP(int, strcmp)(const char* a, const char* b) { return compare_texts(a, b, SIZE_MAX, false, ADJUSTED_CODE); }
ADJUSTED_WRAP(int, strncmp)(const char* a, const char* b, std::size_t most) {
  return compare_texts(a, b, most, false, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, strcasecmp)(const char* a, const char* b) {
  return compare_texts(a, b, SIZE_MAX, true, ADJUSTED_CODE);
}
ADJUSTED_WRAP(int, strncasecmp)(const char* a, const char* b, std::size_t most) {
  return compare_texts(a, b, most, true, ADJUSTED_CODE);
}
ADJUSTED_WRAP(const char*, strchr)(const char* text, int c) {
  return searched(text, std::strchr(text, c), 1, std::strlen(text) + 1, ADJUSTED_CODE);
}
ADJUSTED_ALIAS(index, strchr);
ADJUSTED_WRAP(const char*, strchrnul)(const char* text, int c) {
  return searched(text, strchrnul(text, c), 1, 0, ADJUSTED_CODE);
}
ADJUSTED_WRAP(const char*, strrchr)(const char* text, int c) {
  read_text(text, ADJUSTED_CODE);
  return std::strrchr(text, c);
}
ADJUSTED_ALIAS(rindex, strrchr);
ADJUSTED_WRAP(const char*, strstr)(const char* text, const char* part) {
  return searched(text, std::strstr(text, part), read_text(part, ADJUSTED_CODE), std::strlen(text) + 1, ADJUSTED_CODE);
}
ADJUSTED_WRAP(const char*, strpbrk)(const char* text, const char* set) {
  read_text(set, ADJUSTED_CODE);
  return searched(text, std::strpbrk(text, set), 1, std::strlen(text) + 1, ADJUSTED_CODE);
}

#define ADJUSTED_SPAN(name)                                             \
  ADJUSTED_WRAP(std::size_t, name)(const char* text, const char* set) { \
    read_text(set, ADJUSTED_CODE);                                      \
    note_read(text, std::name(text, set) + 1, ADJUSTED_CODE);           \
    return std::name(text, set);                                        \
  }
ADJUSTED_SPAN(strspn)
ADJUSTED_SPAN(strcspn)

ADJUSTED_WRAP(std::size_t, wcslen)(const wchar_t* text) {
  note_read(text, (std::wcslen(text) + 1) * sizeof(wchar_t), ADJUSTED_CODE);
  return std::wcslen(text);
}
ADJUSTED_WRAP(void*, wmemcpy)(wchar_t* to, const wchar_t* from, std::size_t count) {
  return copy_bytes(to, from, count * sizeof(wchar_t), ADJUSTED_CODE);
}
ADJUSTED_ALIAS(wmemmove, wmemcpy);
ADJUSTED_WRAP(wchar_t*, wmemset)(wchar_t* to, wchar_t c, std::size_t count) {
  note_write(to, count * sizeof(wchar_t), ADJUSTED_CODE);
  return std::wmemset(to, c, count);
}
ADJUSTED_WRAP(int, wmemcmp)(const wchar_t* a, const wchar_t* b, std::size_t count) {
  for (const wchar_t* text : {a, b}) note_read(text, count * sizeof(wchar_t), ADJUSTED_CODE);
  return std::wmemcmp(a, b, count);
}
ADJUSTED_WRAP(const wchar_t*, wmemchr)(const wchar_t* from, wchar_t c, std::size_t count) {
  return searched(from, std::wmemchr(from, c, count), sizeof(c), count * sizeof(c), ADJUSTED_CODE);
}

#define ADJUSTED_PARSE_INTEGER(name)                                                                         \
  ADJUSTED_WRAP(decltype(std::name("", nullptr, 0)), name)(const char* text, char** end, int base) {         \
    return parse_number(text, end, ADJUSTED_CODE, [&](char** rest) { return std::name(text, rest, base); }); \
  }                                                                                                          \
  ADJUSTED_ALIAS(__isoc23_##name, name)
ADJUSTED_PARSE_INTEGER(strtol);
ADJUSTED_PARSE_INTEGER(strtoll);
ADJUSTED_PARSE_INTEGER(strtoul);
ADJUSTED_PARSE_INTEGER(strtoull);
ADJUSTED_PARSE_INTEGER(strtoimax);
ADJUSTED_PARSE_INTEGER(strtoumax);

#define ADJUSTED_PARSE_REAL(name)                                                                      \
  ADJUSTED_WRAP(decltype(std::name("", nullptr)), name)(const char* text, char** end) {                \
    return parse_number(text, end, ADJUSTED_CODE, [&](char** rest) { return std::name(text, rest); }); \
  }
ADJUSTED_PARSE_REAL(strtof)
ADJUSTED_PARSE_REAL(strtod)
ADJUSTED_PARSE_REAL(strtold)

ADJUSTED_WRAP(long, atol)(const char* text) {
  return parse_number(text, nullptr, ADJUSTED_CODE, [&](char** rest) { return std::strtol(text, rest, 10); });
}
ADJUSTED_ALIAS(atoi, atol);
ADJUSTED_ALIAS(atoll, atol);
ADJUSTED_WRAP(double, atof)(const char* text) {
  return parse_number(text, nullptr, ADJUSTED_CODE, [&](char** rest) { return std::strtod(text, rest); });
}

/// A sort may move every item, even if they are in order.
ADJUSTED_WRAP(void, qsort)(void* items, std::size_t count, std::size_t size, int (*compare)(const void*, const void*)) {
  note_write(items, count > 1 ? count * size : 0, ADJUSTED_CODE);
  std::qsort(items, count, size, compare);
}
ADJUSTED_WRAP(void, qsort_r)
(void* items, std::size_t count, std::size_t size, int (*compare)(const void*, const void*, void*), void* context) {
  note_write(items, count > 1 ? count * size : 0, ADJUSTED_CODE);
  qsort_r(items, count, size, compare, context);
}

}  // namespace adjusted
