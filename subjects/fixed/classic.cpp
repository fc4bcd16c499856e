#include "../broken/classic.hpp"

ADJUSTED_SUBJECTS(subjects) {
  classic::add_all<true>(subjects, {"reset_tag_stack_fixed", "double_take_deque_fixed", "early_release_ring_fixed",
                                    "unordered_ends_queue_fixed"});
}
