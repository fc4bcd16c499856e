// Files in and out, as bytes and as lines of text.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "checker/core/budget.hpp"
#include "checker/core/error.hpp"

namespace adjusted {

/// The bytes of a file, or of standard input for "-". Throws InputError.
std::string read_file(const std::filesystem::path& path, const Budget& budget = Budget());

/// Writes a whole file or nothing, making its folder if need be. Throws InputError.
void write_file(const std::filesystem::path& path, std::string_view content);

/// A path from the working directory if it lies below it, else in full.
std::string short_path(const std::filesystem::path& path);

/// UTF-8 with line feeds and no byte-order mark, from bytes that may be gzipped, UTF-16 or UTF-32. Throws InputError.
std::string decode(std::string bytes, Budget& budget);

/// Walks a text line by line.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool next() {
    if (rest_.empty()) return false;
    const std::size_t end = rest_.find('\n');
    unterminated_ = end == std::string_view::npos;
    line_ = rest_.substr(0, end);
    rest_.remove_prefix(unterminated_ ? rest_.size() : end + 1);
    ++number_;
    return true;
  }
  std::string_view text() const { return line_; }
  std::uint32_t number() const { return number_; }
  /// Whether this is a last line with no line feed, as in a file that was cut off.
  bool unterminated() const { return unterminated_; }

 private:
  std::string_view rest_;
  std::string_view line_;
  std::uint32_t number_ = 0;
  bool unterminated_ = false;
};

}  // namespace adjusted
