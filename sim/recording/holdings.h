#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "sim/topology/directory.h"

namespace imsreg::sim {

// Which SA sets and registered identities a UE, P-CSCF or S-CSCF holds for each UE. Events repeat a
// state, so counting them would not do.
class Holdings {
 public:
  struct Lost {
    std::int64_t sets = 0;
    std::int64_t users = 0;
  };

  explicit Holdings(const Directory& directory);

  // By how much the node's number of sets changes.
  int hold_set(NodeId node, NodeId ue, std::uint32_t set, bool held);
  // By how much its number of UEs with a registered identity changes.
  int hold_identity(NodeId node, NodeId ue, std::string_view identity, bool held);
  // A UE or core node has restarted.
  Lost forget(NodeId node);

 private:
  // The top byte is a shelf: one kind of thing at one node. The rest names the thing. 0 is none.
  using Item = std::uint32_t;
  enum class Kind : std::uint8_t { set, identity };

  static Item shelf(NodeId node, Kind kind);
  [[nodiscard]] bool has_any(std::uint32_t ue, Item shelf) const;
  int hold(std::uint32_t ue, Item item, bool held);
  template <typename Test>
  std::int64_t remove_if(std::uint32_t ue, Test test);

  const Directory& directory_;
  // One flow and one identity take four places, and six while the sets change over.
  std::vector<std::array<Item, 6>> items_;
  std::unordered_multimap<std::uint32_t, Item> overflow_;
};

}  // namespace imsreg::sim
