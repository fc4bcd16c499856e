// A test of your own on real threads, judged by the checker library.
#include <adjusted/check.hpp>
#include <adjusted/mpsc_queue.hpp>

#include <iostream>
#include <thread>

int main() {
  adjusted::MpscQueue<int> queue;
  adjusted::Recorder recorder(2);
  std::thread producer([&] {
    for (int i = 0; i < 1000; ++i) recorder.call(0, "offer", {i}, [&] { queue.offer(i); });
  });
  auto consumer = queue.consumer();
  for (int i = 0; i < 1000; ++i) recorder.call(1, "poll", {}, [&] { return consumer.poll(); });
  producer.join();

  const adjusted::CheckResult result = adjusted::check(recorder, adjusted::make_spec<adjusted::specs::Q1>(),
                                                       {.access = adjusted::access::mwsr, .timeout_seconds = 60});
  if (!result) std::cerr << result.report;
  return result ? 0 : 1;
}
