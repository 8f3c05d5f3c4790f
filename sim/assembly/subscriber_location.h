#pragma once

#include "models/slf/config.h"
#include "sim/assembly/provisioning.h"

// How the subscribers are shared among several HSSs.
namespace imsreg::sim {

NodeId hss_of(const Directory& directory, NodeId ue);

// What an SLF is provisioned with. Both arguments outlive it.
slf::Locator make_locator(const Directory& directory, const Subscribers& everybody);

// The subscribers of one HSS.
class HeldSubscribers final : public Subscribers {
 public:
  HeldSubscribers(const Directory& directory, NodeId hss)
      : Subscribers(directory), directory_(directory), hss_(hss) {}

  [[nodiscard]] std::optional<hss::Subscription> find(std::string_view impi) const override;

 private:
  const Directory& directory_;
  NodeId hss_;
};

}  // namespace imsreg::sim
