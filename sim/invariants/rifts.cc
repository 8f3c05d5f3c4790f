#include "sim/invariants/rifts.h"

#include <string>
#include <string_view>

#include "models/pcscf/pcscf.h"

namespace imsreg::sim {
namespace {

// Whether they are one set, as the UE and as the P-CSCF hold it.
bool is_same_set(const ipsec::SaParameters* at_ue, const ipsec::SaParameters* at_pcscf) {
  return at_ue != nullptr && at_pcscf != nullptr && at_ue->local == at_pcscf->remote &&
         at_ue->remote == at_pcscf->local && at_ue->ik == at_pcscf->ik && at_ue->ck == at_pcscf->ck;
}

Rift rift_of_sets(std::string_view why, std::optional<NodeId> lacking = std::nullopt) {
  return {{"TS 33.203 7.4", why}, lacking};
}

}  // namespace

// Each end must accept any SIP message on the set that the other sends on, which a temporary set
// does not (TS 33.203 7.4.1a and 7.4.2a).
std::optional<Rift> RiftFinder::in_sets(const FlowView& flow, NodeId ue) const {
  if (flow.in_use == nullptr) {
    return rift_of_sets("the UE believes it is registered, but has no set to send on", ue);
  }
  const NodeId pcscf = directory_.owner(flow.in_use->remote_address).value();
  const auto set = elements_.pcscf(pcscf).set_with(flow.in_use->remote.spi_s);
  if (!set || !is_same_set(flow.in_use, set->parameters)) {
    return rift_of_sets(
        "the UE believes it is registered, but sends on a set that its P-CSCF lacks", pcscf);
  }
  if (set->state == SaState::temporary || set->in_use == nullptr) {
    return rift_of_sets(
        "the UE believes it is registered, but its P-CSCF has no set in use for it");
  }
  if (is_same_set(flow.in_use, set->in_use) || is_same_set(flow.old, set->in_use)) {
    return std::nullopt;
  }
  if (elements_.ue(ue).state_of_set(set->in_use->remote.spi_s)) {
    return rift_of_sets(
        "the UE believes it is registered, but its P-CSCF sends on a set that is still "
        "temporary at the UE");
  }
  return rift_of_sets(
      "the UE believes it is registered, but lacks the set that its P-CSCF sends on", ue);
}

std::optional<Rift> RiftFinder::in_association(const FlowView& flow, NodeId ue) const {
  constexpr Cause kNoSession{
      "TS 33.203 O.2.2",
      "the UE believes it is registered, but its P-CSCF has no TLS session for it"};
  constexpr Cause kNoAssociation{
      "TS 33.203 N.2.1.1",
      "the UE believes it is registered, but its P-CSCF has no IP association for it"};
  const bool tls = flow.security == Security::digest_tls;
  const NodeId pcscf = directory_.owner(flow.pcscf).value();
  const std::string impi = directory_.impi(ue);
  if (elements_.pcscf(pcscf).has_association(impi, flow.number, tls)) return std::nullopt;
  return Rift{tls ? kNoSession : kNoAssociation, pcscf};
}

// A P-CSCF never gets a set back. So the UE must move to another, which takes an authentication, or
// learn from a response to REGISTER or from a NOTIFY that it is not registered.
//
// The like cannot be asked of a packet that a UE drops. Any of its own messages, even a repeat, may
// be on its way to make the P-CSCF change over, and no state shows whether one is.
bool RiftFinder::is_lost_for_good(NodeId ue, std::uint32_t spi, bool notify_under_way) const {
  if (notify_under_way) return false;
  bool lost = false;
  elements_.ue(ue).each_flow([&](const FlowView& flow) {
    if (!flow.staying || flow.in_use == nullptr) return;
    if (spi != flow.in_use->remote.spi_s && spi != flow.in_use->remote.spi_c) return;
    const NodeId pcscf = directory_.owner(flow.in_use->remote_address).value();
    lost = !elements_.pcscf(pcscf).set_with(spi) && !attempt_may_mend(flow, ue, pcscf);
  });
  return lost;
}

// A refresh on the lost set leads nowhere, unless the P-CSCF has challenged it already.
bool RiftFinder::attempt_may_mend(const FlowView& flow, NodeId ue, NodeId pcscf) const {
  if (flow.attempt == Attempt::other) return true;
  if (flow.attempt == Attempt::none) return false;
  return elements_.pcscf(pcscf).held(directory_.impi(ue)).challenge;
}

}  // namespace imsreg::sim
