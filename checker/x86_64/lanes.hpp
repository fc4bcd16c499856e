// Eight small integers in a vector register.
#pragma once

#include <emmintrin.h>

#include <bit>
#include <cstdint>

namespace adjusted {

using Lanes = std::int16_t __attribute__((vector_size(16)));

/// For the result of a comparison.
inline bool none_of(Lanes truths) { return _mm_movemask_epi8(std::bit_cast<__m128i>(truths)) == 0; }

}  // namespace adjusted
