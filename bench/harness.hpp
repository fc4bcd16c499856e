#pragma once

#include <benchmark/benchmark.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "bench/threads.hpp"

namespace adjusted::bench {

struct Settings {
  bool quick = false;
  std::vector<unsigned> thread_counts;
  /// How long one repetition is measured.
  double seconds = 0.15;
  int repetitions = 5;
  std::filesystem::path out = "bench-results";
  std::filesystem::path histories;
  /// Commands that take history files.
  std::string porcupine;
  std::string fastlin;
  /// A command that takes GenMC's arguments.
  std::string genmc;
};

inline constexpr std::string_view kOurs = "adjusted";

struct Case {
  std::string workload;
  /// kOurs, or a peer.
  std::string implementation;
  unsigned threads = 1;
};

/// Registers one benchmark. It measures itself, and aborts if its result is wrong.
void add(const Case& which, int repetitions, std::function<Measurement()> run);

/// The same at each number of threads.
void add_sweep(const Settings& settings, const std::string& workload, std::string_view implementation,
               const std::function<Measurement(unsigned, double)>& run);

/// What the allocator has handed out.
double bytes_in_use();

void add_small_objects(const Settings& settings);
void add_hash_maps(const Settings& settings);
void add_ordered_maps(const Settings& settings);
void add_retwis(const Settings& settings);
void add_checker(const Settings& settings);
void add_engines(const Settings& settings);

}  // namespace adjusted::bench
