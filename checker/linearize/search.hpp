// The fast search for a linearization of a timed history.
#pragma once

#include "checker/linearize/models.hpp"

namespace adjusted {

/// Wing–Gong for a timed history, with every pruning that keeps the verdict. Throws OutOfBudget.
///
/// - A legal call that only observes is placed at once, with no alternative.
/// - Of calls that behave alike, only the one that returns first is tried; of pending ones, the one that began first.
/// - A pending call is placed only if it makes a difference to the next call.
/// - A configuration is pruned if one that spent a subset of its pending calls has failed.
/// - The memo is dropped at quiet points, where no call has been passed over, but for the states that failed there.
template <Model M>
Outcome search(M& model, const History& history, Budget& budget);

}  // namespace adjusted
