#include "checker/subject/symbols.hpp"

#include "checker/history/source.hpp"
#include "checker/history/text.hpp"

namespace adjusted {
namespace {

bool is_users(const SourceLine& line) {
  const auto has = [&](std::string_view part) { return line.file.find(part) != std::string::npos; };
  return line.line > 0 && !has("/include/c++/") && !has("-linux-gnu/") && !has("/lib/clang/") &&
         !has("/boost/atomic/") && !has("/subject/shim/") && !has("/adjusted/subject.hpp") &&
         !has("/adjusted/binding.hpp") && !has("/adjusted/specs/");
}

}  // namespace

void Symbols::prefetch(std::span<const CodeOffset> offsets) {
  const Command base = {"addr2line", "--addresses", "--inlines", "--functions", "--demangle", "--exe", file_};
  Command command = base;
  for (const CodeOffset offset : offsets) {
    if (known_.try_emplace(offset).second && offset != 0) command.push_back(fmt::format("{:x}", offset - 1));
  }
  if (command.size() == base.size()) return;
  const Finished finished = run_command(command);
  std::vector<SourceLine>* chain = nullptr;
  for (Lines lines(finished.output); lines.next();) {
    const std::string first(lines.text());
    if (first.starts_with("0x")) {
      chain = &known_[static_cast<CodeOffset>(std::stoul(first, nullptr, 16) + 1)];
    } else if (chain != nullptr && !first.starts_with("addr2line:") && lines.next()) {
      const std::string_view place = lines.text().substr(0, lines.text().find(" (discriminator"));
      const std::size_t colon = place.rfind(':');
      chain->push_back({first, std::filesystem::path(place.substr(0, colon)).lexically_normal(),
                        static_cast<int>(parse_integer(place.substr(colon + 1)).value_or(0))});
    }
  }
}

const std::vector<SourceLine>& Symbols::lines(CodeOffset offset) {
  prefetch({&offset, 1});
  return known_[offset];
}

std::string Symbols::user_line(const Frames& frames) {
  for (const CodeOffset offset : frames) {
    for (const SourceLine& line : lines(offset)) {
      if (is_users(line)) return fmt::format("{}:{}", short_path(line.file), line.line);
    }
  }
  return "";
}

std::string short_path(const std::filesystem::path& path) {
  const std::string relative =
      std::filesystem::absolute(path).lexically_normal().lexically_relative(std::filesystem::current_path());
  return relative.empty() || relative.starts_with("..") ? path.string() : relative;
}

}  // namespace adjusted
