// Finds and makes atomic objects.
#include "checker/machine/locations.hpp"

#include <cstring>

namespace adjusted {

Word load_word(Address from, std::size_t size) {
  if (size == 8) return *pointer_to<const std::uint64_t>(from);
  Word value = 0;
  std::memcpy(&value, pointer_to<const std::byte>(from), size);
  return value;
}

void store_word(Address to, std::size_t size, Word value) {
  size == 8 ? std::memcpy(pointer_to<std::byte>(to), &value, 8) : std::memcpy(pointer_to<std::byte>(to), &value, size);
}

void Locations::clear() {
  granules_.clear();
  used_ = 0;
  if (!beside_.empty()) beside_.clear();
}

Locations::Object& Locations::add(Address address, std::uint8_t size) {
  while (used_ + 1 >= objects_.size()) objects_.emplace_back();
  Object& object = objects_[++used_] = {};
  object.address = address;
  object.size = size;
  return object;
}

Locations::Object& Locations::at(Address address, std::uint8_t size, CodeOffset code) {
  Granules::Entry& entry = granules_[address / Granules::kBytes];
  for (std::uint32_t known = entry.locations; known != 0; known = objects_[known].next) {
    Object& object = objects_[known];
    if (object.address < address + size && address < object.address + object.size) return object;
  }
  Object& object = add(address, size);
  object.memory = address;
  object.latest = load_word(address, size);
  object.first_access = code;
  object.next = std::exchange(entry.locations, used_);
  return object;
}

const Locations::Object* Locations::find(Address address) {
  const Granules::Entry* entry = granules_.find(address / Granules::kBytes);
  for (std::uint32_t known = entry == nullptr ? 0 : entry->locations; known != 0; known = objects_[known].next) {
    if (address - objects_[known].address < objects_[known].size) return &objects_[known];
  }
  return nullptr;
}

Locations::Object& Locations::beside(Address address, std::uint8_t size) {
  Object*& object = beside_[address];
  if (object == nullptr) {
    object = &add(address, size);
    object->memory = address_of(&object->own_memory);
  }
  return *object;
}

}  // namespace adjusted
