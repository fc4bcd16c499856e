// Reads and writes whole files, and undoes gzip and wide encodings.
#include "checker/core/files.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <memory>

namespace adjusted {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kChunk = 1U << 16U;
constexpr std::size_t kLarge = 1U << 22U;

void grow(std::string& text, std::size_t more, const Budget& budget) {
  if (text.size() + more > std::max(text.capacity(), kLarge)) budget.reserve(2 * text.size() + more);
  text.resize(text.size() + more);
}

std::string gunzip(std::string bytes, Budget& budget) {
  z_stream stream{};
  inflateInit2(&stream, MAX_WBITS + 16);
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> end(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  if (stream.avail_in != bytes.size()) refuse("gzipped files above 4 GiB are not supported; unpack it first");
  for (std::string text;;) {
    budget.poll_now();
    grow(text, kChunk, budget);
    stream.next_out = reinterpret_cast<Bytef*>(text.data() + text.size() - kChunk);
    stream.avail_out = kChunk;
    const int status = inflate(&stream, Z_NO_FLUSH);
    text.resize(text.size() - stream.avail_out);
    if (status == Z_STREAM_END && stream.avail_in == 0) return text;
    if (status == Z_STREAM_END) {
      inflateReset(&stream);
    } else if (status != Z_OK) {
      refuse("the gzip data is {}", status == Z_BUF_ERROR ? "cut off" : "damaged");
    }
  }
}

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4 || (bytes[0] == 0) == (bytes[1] == 0) || (bytes[0] == 0) != (bytes[2] == 0)) return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

std::string to_utf8(std::string bytes, const char* encoding) {
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left == 0) return text;
  const auto line = static_cast<std::uint32_t>(std::ranges::count(text, '\n') + 1);
  throw SyntaxError({line, 0}, fmt::format("the {} text is {}", encoding, in_left < 4 ? "cut off" : "damaged"));
}

void normalise_line_ends(std::string& text) {
  std::size_t out = text.find('\r');
  if (out == std::string::npos) return;
  for (std::size_t in = out; in < text.size(); ++in) {
    if (text[in] == '\r' && text[in + 1] == '\n') continue;
    text[out++] = text[in] == '\r' ? '\n' : text[in];
  }
  text.resize(out);
}

}  // namespace

std::string read_file(const std::filesystem::path& path, const Budget& budget) {
  const int file = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) refuse("{}: cannot be read: {}", path.string(), std::strerror(errno));
  const std::unique_ptr<const int, void (*)(const int*)> closer(&file, [](const int* fd) { close(*fd); });
  struct stat status {};
  fstat(file, &status);
  std::string bytes;
  grow(bytes, static_cast<std::size_t>(status.st_size) + 1, budget);
  for (std::size_t size = 0;;) {
    if (size == bytes.size()) grow(bytes, kChunk, budget);
    const ssize_t count = read(file, bytes.data() + size, bytes.size() - size);
    if (count < 0 && errno != EINTR) refuse("{}: cannot be read: {}", path.string(), std::strerror(errno));
    if (count > 0) size += static_cast<std::size_t>(count);
    if (budget.expired()) budget.time_out();
    if (count != 0) continue;
    bytes.resize(size);
    return bytes;
  }
}

void write_file(const std::filesystem::path& path, std::string_view content) {
  std::error_code problem;
  if (path.has_parent_path()) std::filesystem::create_directories(path.parent_path(), problem);
  if (problem) refuse("{}: cannot be written: {}", path.string(), problem.message());
  // A device, a pipe or a link is written through; renaming over it would replace it.
  const bool in_place = std::filesystem::is_other(path, problem) || std::filesystem::is_symlink(path, problem);
  const std::filesystem::path draft = in_place ? path.string() : fmt::format("{}.{}.part", path.string(), getpid());
  std::ofstream out(draft, std::ios::binary);
  out << content;
  out.close();
  problem = out ? std::error_code() : std::error_code(errno, std::generic_category());
  if (!problem && !in_place) std::filesystem::rename(draft, path, problem);
  if (!problem) return;
  if (std::error_code ignored; !in_place) std::filesystem::remove(draft, ignored);
  refuse("{}: cannot be written: {}", path.string(), problem.message());
}

std::string short_path(const std::filesystem::path& path) {
  const std::string relative =
      std::filesystem::absolute(path).lexically_normal().lexically_relative(std::filesystem::current_path());
  return relative.empty() || relative.starts_with("..") ? path.string() : relative;
}

std::string decode(std::string bytes, Budget& budget) {
  if (bytes.starts_with("\x1F\x8B")) bytes = gunzip(std::move(bytes), budget);
  if (const char* encoding = wide_encoding(bytes)) bytes = to_utf8(std::move(bytes), encoding);
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1A')) bytes.pop_back();
  normalise_line_ends(bytes);
  if (const std::size_t nul = bytes.find('\0'); nul != std::string::npos) {
    const auto line = std::ranges::count(std::string_view(bytes).substr(0, nul), '\n') + 1;
    throw SyntaxError({static_cast<std::uint32_t>(line), 0}, "a NUL byte: this is not a text file");
  }
  return bytes;
}

}  // namespace adjusted
