#include "classic.hpp"

ADJUSTED_SUBJECTS(subjects) {
  classic::add_all<false>(subjects,
                          {"reset_tag_stack", "double_take_deque", "early_release_ring", "unordered_ends_queue"});
}
