// Tells the kinds of file apart, and finds main or the tests in a loaded one.
#include "checker/subject/program_image.hpp"

#include "checker/core/text.hpp"

namespace adjusted {
namespace {

constexpr std::string_view kInitialisers = "adjusted_initialisers";

/// Null if the module has none of that name.
template <class T>
  requires std::is_pointer_v<T>
T symbol_named(const ObjectFile& file, Address base, std::string_view name) {
  const auto found = std::ranges::find(file.symbols(), name, &ObjectFile::Symbol::name);
  return std::bit_cast<T>(found == file.symbols().end() ? 0 : base + found->start);
}

}  // namespace

SourceKind likely_kind(std::string_view source) {
  const auto has = [&](std::string_view part) { return source.find(part) != std::string_view::npos; };
  if (has("ADJUSTED_SUBJECTS")) return SourceKind::subjects;
  return has("gtest/gtest.h") || has("gmock/gmock.h") ? SourceKind::tests : SourceKind::program;
}

SourceKind kind_of(std::span<const std::string> objects) {
  bool has_main = false;
  bool has_tests = false;
  for (const std::string& object : objects) {
    const ObjectFile file(object);
    if (file.functions().contains("adjusted_register")) return SourceKind::subjects;
    has_main |= file.functions().contains("main");
    has_tests |= std::ranges::any_of(file.undefined(), [](std::string_view name) {
      return name.starts_with("_ZN7testing8internal23MakeAndRegisterTestInfo");
    });
  }
  return has_tests ? SourceKind::tests : has_main ? SourceKind::program : SourceKind::subjects;
}

/// Those with a priority, such as the sanitizer's own, have a section of another name, and stay.
std::string with_initialisers_put_off(std::string_view assembly) {
  std::string changed;
  for (Lines lines(assembly); lines.next();) {
    const std::string_view line = trimmed(lines.text());
    const bool opens = line.starts_with(".section") &&
                       (line.ends_with(".init_array") || line.find(".init_array,") != std::string_view::npos);
    opens ? changed.append(".section ").append(kInitialisers).append(R"(,"aw",@progbits)")
          : changed.append(lines.text());
    changed += '\n';
  }
  return changed;
}

ProgramImage find_program(const ObjectFile& file, Address base, const std::string& name, binding::Registry& registry) {
  const auto add = [&](std::string subject, std::string spec) {
    registry.emplace_back().name = std::move(subject);
    registry.back().spec = make_spec(std::move(spec), Value());
  };
  ProgramImage image;
  if (const auto name_of_test = symbol_named<const char* (*)(int)>(file, base, "adjusted_name_of_test")) {
    image.run_test = symbol_named<void (*)(int)>(file, base, "adjusted_run_test");
    for (int test = 0; name_of_test(test) != nullptr; ++test) add(name_of_test(test), "test");
    return image;
  }
  image.main = symbol_named<decltype(image.main)>(file, base, "main");
  const ObjectFile::Range initialisers = file.section(kInitialisers);
  image.initialisers = {pointer_to<void (*const)()>(base + initialisers.start), initialisers.size / sizeof(Address)};
  image.awaits_threads = symbol_named<const char*>(file, base, "adjusted_main_awaits_threads") != nullptr;
  if (image.main != nullptr) add(name, "program");
  return image;
}

}  // namespace adjusted
