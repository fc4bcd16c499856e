// The compiled parts of libstdc++'s lists, trees and hash tables, which are called too often to be watched.
#include <list>
#include <map>
#include <unordered_map>

#include "checker/machine/hooks/hook.hpp"

namespace adjusted {
namespace {

using ListNode = std::__detail::_List_node_base;
using TreeNode = std::_Rb_tree_node_base;
using RehashPolicy = std::__detail::_Prime_rehash_policy;

/// Reads and writes the links of nodes on behalf of a call.
struct Links {
  Address code;

  template <std::regular Link>
  Link get(const Link& link) const {
    note_read(&link, sizeof(link), code);  // NOLINT(bugprone-sizeof-expression): a link is a pointer.
    return link;
  }
  template <std::regular Link>
  void will_set(const Link& link) const {
    note_write(&link, sizeof(link), code);  // NOLINT(bugprone-sizeof-expression)
  }
  void will_relink(const ListNode& node) const {
    will_set(get(node._M_prev)->_M_next);
    will_set(get(node._M_next)->_M_prev);
    note_write(&node, sizeof(node), code);
  }
};

/// The neighbour in the order of keys, on the side `ahead`.
TreeNode* neighbour(TreeNode* node, TreeNode* TreeNode::*ahead, TreeNode* TreeNode::*behind, Links links) {
  if (TreeNode* below = links.get(node->*ahead)) {
    while (TreeNode* next = links.get(below->*behind)) below = next;
    return below;
  }
  TreeNode* parent = links.get(node->_M_parent);
  for (; node == links.get(parent->*ahead); parent = links.get(node->_M_parent)) node = parent;
  // The root and the header are each other's parents, so the climb may pass the header.
  return ahead == &TreeNode::_M_right && links.get(node->_M_right) == parent ? node : parent;
}

/// Lets the library rebalance a tree, and reports the fields that it has changed. Those lie within four levels below
/// the path from `deepest` to the root. It only reads links and colours, and every other change to the tree writes the
/// count in its header, so its reads add no race that is not seen.
template <std::invocable Change>
void rebalance(TreeNode* deepest, TreeNode& header, Links links, const Change& change) {
  const InHarness hook;
  if (!hook || running<Threads>->sequential()) return change();
  std::vector<std::pair<TreeNode*, TreeNode>> before = {{&header, header}};
  const auto keep = [&](const auto& again, TreeNode* node, const TreeNode* except, int levels) -> void {
    if (node == nullptr || node == except) return;
    before.emplace_back(node, *node);
    for (TreeNode* child : {node->_M_left, node->_M_right}) {
      if (levels > 0) again(again, child, except, levels - 1);
    }
  };
  constexpr std::size_t most_kept = 2'000;
  run_subject([&] {
    for (TreeNode *node = deepest, *below = nullptr; node != &header && before.size() < most_kept;
         below = std::exchange(node, node->_M_parent)) {
      const InHarness own_memory;
      running<Memory>->check_standing(address_of(node), sizeof(*node), AccessKind::read, links.code);
      keep(keep, node, below, 4);
    }
    change();
    for (const auto& [node, old] : before) {
      if (node->_M_color != old._M_color) links.will_set(node->_M_color);
      for (TreeNode* TreeNode::*link : {&TreeNode::_M_parent, &TreeNode::_M_left, &TreeNode::_M_right}) {
        if (node->*link != old.*link) links.will_set(node->*link);
      }
    }
  });
}

}  // namespace

ADJUSTED_WRAP(void, _ZNSt8__detail15_List_node_base7_M_hookEPS0_)(ListNode* node, ListNode* position) {
  const Links links{ADJUSTED_CODE};
  note_write(node, sizeof(*node), links.code);
  links.will_set(links.get(position->_M_prev)->_M_next);
  links.will_set(position->_M_prev);
  node->_M_hook(position);
}

ADJUSTED_WRAP(void, _ZNSt8__detail15_List_node_base9_M_unhookEv)(ListNode* node) {
  const Links links{ADJUSTED_CODE};
  links.will_set(links.get(node->_M_prev)->_M_next);
  links.will_set(links.get(node->_M_next)->_M_prev);
  node->_M_unhook();
}

ADJUSTED_WRAP(void, _ZNSt8__detail15_List_node_base11_M_transferEPS0_S1_)
(ListNode* position, ListNode* first, ListNode* last) {
  const Links links{ADJUSTED_CODE};
  for (const ListNode* node : {position, first, last}) {
    if (position == last) break;
    links.will_set(links.get(node->_M_prev)->_M_next);
    links.will_set(node->_M_prev);
  }
  position->_M_transfer(first, last);
}

ADJUSTED_WRAP(void, _ZNSt8__detail15_List_node_base10_M_reverseEv)(ListNode* header) {
  const ListNode* node = header;
  do {
    note_write(node, sizeof(*node), ADJUSTED_CODE);
  } while ((node = node->_M_next) != header);
  header->_M_reverse();
}

ADJUSTED_WRAP(void, _ZNSt8__detail15_List_node_base4swapERS0_S1_)(ListNode& a, ListNode& b) {
  for (const ListNode* header : {&a, &b}) Links{ADJUSTED_CODE}.will_relink(*header);
  ListNode::swap(a, b);
}

ADJUSTED_WRAP(TreeNode*, _ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base)(TreeNode* node) {
  return neighbour(node, &TreeNode::_M_right, &TreeNode::_M_left, {ADJUSTED_CODE});
}
ADJUSTED_ALIAS(_ZSt18_Rb_tree_incrementPKSt18_Rb_tree_node_base, _ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base);

ADJUSTED_WRAP(TreeNode*, _ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base)(TreeNode* node) {
  const Links links{ADJUSTED_CODE};
  const bool is_header =
      links.get(node->_M_color) == std::_S_red && links.get(links.get(node->_M_parent)->_M_parent) == node;
  return is_header ? links.get(node->_M_right) : neighbour(node, &TreeNode::_M_left, &TreeNode::_M_right, links);
}
ADJUSTED_ALIAS(_ZSt18_Rb_tree_decrementPKSt18_Rb_tree_node_base, _ZSt18_Rb_tree_decrementPSt18_Rb_tree_node_base);

ADJUSTED_WRAP(void, _ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_)
(bool left, TreeNode* node, TreeNode* parent, TreeNode& header) {
  note_write(node, sizeof(*node), ADJUSTED_CODE);
  rebalance(parent, header, {ADJUSTED_CODE}, [&] { std::_Rb_tree_insert_and_rebalance(left, node, parent, header); });
}

ADJUSTED_WRAP(TreeNode*, _ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_)
(TreeNode* node, TreeNode& header) {
  const Links links{ADJUSTED_CODE};
  const bool has_two_children = links.get(node->_M_left) != nullptr && links.get(node->_M_right) != nullptr;
  TreeNode* erased = nullptr;
  rebalance(has_two_children ? neighbour(node, &TreeNode::_M_right, &TreeNode::_M_left, links) : node, header, links,
            [&] { erased = std::_Rb_tree_rebalance_for_erase(node, header); });
  return erased;
}

ADJUSTED_WRAP(std::size_t, _ZNKSt8__detail20_Prime_rehash_policy11_M_next_bktEm)
(const RehashPolicy* policy, std::size_t least) {
  Links{ADJUSTED_CODE}.will_set(policy->_M_next_resize);
  return policy->_M_next_bkt(least);
}

struct Rehash {
  bool needed;
  std::size_t buckets;
};
ADJUSTED_WRAP(Rehash, _ZNKSt8__detail20_Prime_rehash_policy14_M_need_rehashEmmm)
(const RehashPolicy* policy, std::size_t buckets, std::size_t items, std::size_t more) {
  const Links links{ADJUSTED_CODE};
  if (items + more > links.get(policy->_M_next_resize)) links.will_set(policy->_M_next_resize);
  const auto [needed, count] = policy->_M_need_rehash(buckets, items, more);
  return {needed, count};
}

ADJUSTED_WRAP(std::size_t, _ZSt11_Hash_bytesPKvmm)(const void* bytes, std::size_t size, std::size_t seed) {
  note_read(bytes, size, ADJUSTED_CODE);
  return std::_Hash_bytes(bytes, size, seed);
}

}  // namespace adjusted
