// Reads a thread's clock, and draws its random numbers.
#include "checker/machine/clocks.hpp"

namespace adjusted {

std::uint64_t Clocks::read() {
  execution_.observations().warnings.insert(
      "the subject reads a clock; each thread was given a repeatable one, so other timings are not explored");
  loops_.progress();
  return own().nanoseconds += kSecond / 1000;
}

std::uint64_t Clocks::draw() {
  execution_.observations().warnings.insert(
      "the subject draws random numbers; each thread was given a repeatable sequence, so other draws are not explored");
  execution_.observations().threads_differ = true;
  loops_.progress();
  return mix(threads_.region(), ++own().draws);
}

}  // namespace adjusted
