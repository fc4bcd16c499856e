// Counts visits to pages. Each thread serves its own pages, and now and then looks at any page.
//
//   visits record FILE   runs on a locked std::unordered_map and writes the history, for `adjusted advise`
//   visits time          times that map beside the one that is advised
#include <adjusted/owned_map.hpp>
#include <adjusted/recorder.hpp>

#include <fstream>
#include <iostream>
#include <mutex>
#include <thread>
#include <unordered_map>

namespace {

constexpr int kThreads = 2;
constexpr int kPages = 4096;

class LockedMap {
 public:
  LockedMap& writer(std::size_t /*thread*/) { return *this; }

  std::optional<int> put(int key, int value) {
    const std::scoped_lock lock(mutex_);
    const auto [entry, added] = map_.try_emplace(key, value);
    return added ? std::nullopt : std::optional(std::exchange(entry->second, value));
  }
  std::optional<int> get(int key) {
    const std::scoped_lock lock(mutex_);
    const auto entry = map_.find(key);
    return entry == map_.end() ? std::nullopt : std::optional(entry->second);
  }

 private:
  std::mutex mutex_;
  std::unordered_map<int, int> map_;
};

struct ByServer {
  std::size_t operator()(int page) const { return static_cast<std::size_t>(page % kThreads); }
};
struct AdvisedMap : adjusted::OwnedMap<int, int, ByServer> {
  AdvisedMap() : OwnedMap(kThreads) {}
};

/// Gives the seconds taken. Every call is recorded if there is a recorder.
template <std::default_initializable Map>
double serve(int requests, adjusted::Recorder* recorder) {
  Map visits;
  const auto work = [&](int thread) {
    auto&& map = visits.writer(static_cast<std::size_t>(thread));
    const auto call = [&](const char* name, std::initializer_list<int> args, auto function) {
      return recorder == nullptr
                 ? function()
                 : recorder->call(static_cast<std::size_t>(thread), name, {args.begin(), args.end()}, function);
    };
    for (int i = 0; i < requests; ++i) {
      const int page = i % kPages * kThreads + thread;
      const int count = i / kPages + 1;
      if (call("put", {page, count}, [&] { return map.put(page, count); }).value_or(0) != count - 1) std::abort();
      if (i % 8 == 0) call("get", {i % kPages}, [&] { return map.get(i % kPages); });
    }
  };
  const auto began = std::chrono::steady_clock::now();
  std::jthread other(work, 1);
  work(0);
  other.join();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> args(argv + 1, argv + argc);
  if (args.size() == 2 && args[0] == "record") {
    adjusted::Recorder recorder(kThreads);
    serve<LockedMap>(10'000, &recorder);
    std::ofstream file(args[1]);
    recorder.write(file, "M1");
    return file.flush() ? 0 : 1;
  }
  if (args != std::vector<std::string>{"time"}) {
    std::cerr << "usage: visits record FILE | visits time\n";
    return 2;
  }
  const double locked = serve<LockedMap>(2'000'000, nullptr);
  const double advised = serve<AdvisedMap>(2'000'000, nullptr);
  std::cout << "locked " << locked << " s, advised " << advised << " s: " << locked / advised << " times as fast\n";
}
