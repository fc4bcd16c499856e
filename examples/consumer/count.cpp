#include <adjusted/counter.hpp>

int main() {
  adjusted::Counter counter;
  counter.writer().inc();
  return counter.reader().get() == 1 ? 0 : 1;
}
