// A libFuzzer target for the parsers. docs/histories.md says how to build it. $FORMAT picks one parser by name.
#include <cstdlib>

#include "checker/core/files.hpp"
#include "checker/history/formats/formats.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size) {  // NOLINT(readability-identifier-naming)
  using namespace adjusted;
  static const std::optional<Format> only =
      named<Format>(std::getenv("FORMAT") == nullptr ? "" : std::getenv("FORMAT"));
  const std::string text(reinterpret_cast<const char*>(data), size);
  // Most files are of the first four, and an operation that the spec lacks ends the reading.
  static const std::array specs = {find_spec("register"), find_spec("queue"), find_spec("set"), find_spec("kv")};
  const AnySpec& spec = size % 5 < specs.size() ? specs.at(size % 5) : shipped_specs()[size % shipped_specs().size()];
  const ReadOptions options{spec, {}, {}, size % 7 == 0, size % 3 == 0};
  try {
    Budget budget(std::nullopt, std::uint64_t{8} << 30U);
    if (!only) return read_history(text, "input", options, budget), 0;
    HistoryBuilder builder(options, budget);
    read_as(*only, decode(text, budget), builder);
    builder.finish(*only);
  } catch (const ValuesHaveKeys&) {
    return 0;
  } catch (const TimesGoBack&) {
    return 0;
  } catch (const OutOfBudget&) {
    return 0;
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
