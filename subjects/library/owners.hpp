// An OwnedMap with two owners, as a subject.
#pragma once

#include <adjusted/owned_map.hpp>

#include <mutex>

#include "../support.hpp"

namespace support {

struct ByParity {
  std::size_t operator()(adjusted::Int key) const { return key % 2 == 0 ? 0 : 1; }
};

/// Scenarios give each key to one thread, and not each owner, so an owner's threads take turns with its one writer.
/// Nothing orders the writes of different owners, nor any read.
template <std::destructible Map>
class Owners {
 public:
  using Reader = typename Map::Reader;
  using Writer = typename Map::Writer;

  Reader reader() const { return map_.reader(); }

  template <std::invocable<Writer&> Write>
  auto write(adjusted::Int key, Write call) {
    const std::size_t owner = ByParity()(key);
    const std::scoped_lock turn(turns_.at(owner));
    return call(writers_.at(owner));
  }

 private:
  Map map_{2};
  std::array<Writer, 2> writers_ = {map_.writer(0), map_.writer(1)};
  std::array<std::mutex, 2> turns_;
};

}  // namespace support
