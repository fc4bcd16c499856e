// The atomic objects of an execution, by address.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>

#include "checker/machine/engine.hpp"
#include "checker/machine/granules.hpp"

namespace adjusted {

Word load_word(Address from, std::size_t size);
void store_word(Address to, std::size_t size, Word value);

class Locations {
 public:
  struct Object : Location {
    CodeOffset first_access = 0;
    /// The next in its granule.
    std::uint32_t next = 0;
    /// The storage of one that is kept beside the subject's memory.
    Word own_memory = 0;
  };

  void clear();
  Granules& granules() { return granules_; }

  /// The object at these bytes, which is made if there is none, or else one of another size that overlaps them.
  Object& at(Address address, std::uint8_t size, CodeOffset code);
  /// Null if there is none that holds this address.
  const Object* find(Address address);
  /// A word that the harness keeps for what is at `address`, such as the waiters of a condition variable.
  Object& beside(Address address, std::uint8_t size);

  /// A plain write ends the atomic objects that it overlaps. True if there were any.
  bool overwrite(Granules::Entry& entry, std::uint16_t bytes) {
    bool any = false;
    for (std::uint32_t* link = &entry.locations; *link != 0;) {
      Object& object = objects_[*link];
      if ((Granules::mask_of(object.address, object.size) & bytes) != 0) {
        *link = object.next;
        any = true;
      } else {
        link = &object.next;
      }
    }
    return any;
  }

 private:
  Object& add(Address address, std::uint8_t size);

  Granules granules_;
  /// Numbered from 1. Those past `used_` are kept for their storage.
  std::deque<Object> objects_;
  std::uint32_t used_ = 0;
  absl::flat_hash_map<Address, Object*> beside_;
};

}  // namespace adjusted
