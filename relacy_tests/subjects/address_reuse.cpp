// Takes an unchanged pointer to mean that nothing was replaced in between.
#include <adjusted/subject.hpp>

#include <atomic>
#include <cassert>

namespace {

struct Versions {
  Versions() = default;
  Versions(const Versions&) = delete;
  Versions& operator=(const Versions&) = delete;
  ~Versions() { delete current.load(); }

  void replace() {
    int* next = new int;
    delete current.exchange(next);
    ++replaced;
  }
  void read() const {
    const int* before = current;
    const int earlier = replaced;
    const int later = replaced;
    assert(current != before || later - earlier < 2);
  }

  std::atomic<int*> current = new int;
  std::atomic<int> replaced = 0;
};

struct Anything {
  void replace() {}
  void read() const {}
};

}  // namespace

ADJUSTED_SUBJECTS(subjects) {
  subjects.add<Versions, Anything>("versions", adjusted::access::swmr)
      .op<&Anything::replace>([](Versions& v) { v.replace(); })
      .op<&Anything::read>([](Versions& v) { v.read(); });
}
