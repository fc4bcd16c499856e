// Every sequential spec and permission map that ships.
#pragma once

#include <adjusted/specs/access.hpp>
#include <adjusted/specs/blocking.hpp>
#include <adjusted/specs/buffers.hpp>
#include <adjusted/specs/counters.hpp>
#include <adjusted/specs/maps.hpp>
#include <adjusted/specs/pools.hpp>
#include <adjusted/specs/references.hpp>
#include <adjusted/specs/sequences.hpp>
#include <adjusted/specs/sets.hpp>
