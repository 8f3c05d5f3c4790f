#include "models/ue/in_clear.h"

#include <algorithm>
#include <utility>

#include "models/base/text.h"
#include "models/ue/flow.h"
#include "models/ue/headers.h"
#include "models/ue/without_ipsec.h"

namespace imsreg::ue {

InClear::InClear(Flow& flow) : Mechanism(flow), port_(port_of_flow(sip::kPort, flow.number())) {
  flow.host().open_udp(port_);
  // RFC 3261 18.2.1: the P-CSCF may open a connection to the Contact.
  if (flow.device().config.transport != sip::Carrier::udp) flow.host().listen(port_);
}

const Mechanism::Causes& InClear::causes() const {
  static constexpr Causes kCauses{
      "5.1.1.2.1",
      {"5.1.1.2.1", "an initial registration has replaced the one that it belonged to"},
      {"5.1.1.4.1", "no registration is left that uses the flow"},
      {},  // A REGISTER in clear needs no channel.
      {"5.1.1.2.1", "the registration is bound to an address that the UE has lost"}};
  return kCauses;
}

void InClear::on_registered(const sip::Message& ok, Duration granted, bool outbound) {
  if (granted == Duration::zero()) return;
  const Device& device = flow_.device();
  Ends now = ends_before_registration();
  now.seen.address = address_seen(device, ok);
  const bool behind_nat = now.seen.address != now.own.address;
  if (behind_nat && (!registered_ || registered_->seen.address != now.seen.address)) {
    report_nat(device, now.seen.address);
  }
  // TS 33.203 N.2.1.1: the P-CSCF then knows the UE by its source port, so there can be but one.
  if (behind_nat || outbound) {
    now.carrier = iequals(ok.via().transport, "UDP") ? sip::Carrier::udp : sip::Carrier::tcp;
    now.seen.port = parse_number<std::uint16_t>(ok.via().params.get("rport")).value_or(port_);
  }
  registered_ = now;
  outlive_registration(device.host, lifetime_, granted, [this] {
    registered_.reset();
    flow_.listener().on_channel_expired(kInClear);
  });
}

std::optional<Channel> InClear::in_use() const {
  return registered_ ? std::optional(kInClear) : std::nullopt;
}

Ends InClear::ends_before_registration() const {
  Ends ends = flow_.ends_in_clear(port_);
  // Pings keep only their own connection open.
  if (flow_.device().config.keepalive == KeepaliveMethod::crlf) ends.carrier = sip::Carrier::tcp;
  return ends;
}

Ends InClear::ends(Channel /*channel*/) const {
  return registered_ ? *registered_ : ends_before_registration();
}

StreamId InClear::send(const sip::Hop& hop, Label label, std::string_view text) {
  return flow_.send_in_clear(hop, port_, label, text);
}

// Its address is all that tells the P-CSCF from a stranger.
bool InClear::admit(const sip::Message& message, const Label& label, StreamId /*stream*/) {
  if (!message.is_request() || label.peer == ends(kInClear).pcscf.address) return true;
  sip::discard(flow_.host(), label, DropReason::unprotected,
               {"5.1.2A.2", "the request does not come from the UE's P-CSCF"});
  return false;
}

bool InClear::adopt(StreamId stream, const net::Endpoint& remote) {
  if (flow_.host().local_endpoint(stream).port != port_) return false;
  accepted_.push_back(stream);
  flow_.connections().on_open(stream, remote);
  return true;
}

Mechanism::Loss InClear::on_connection_lost(StreamId stream,
                                            const sip::Connections::Ends& /*ends*/) {
  const bool was_accepted = std::erase(accepted_, stream) != 0;
  return registered_ && !was_accepted ? Loss::connection : Loss::harmless;
}

KeepaliveMethod InClear::fit(KeepaliveMethod wish) const {
  return fit_without_ipsec(flow_.host(), wish, ends(kInClear).carrier == sip::Carrier::tcp);
}

bool InClear::prepare_keepalive() {
  flow_.host().will_need(*this);
  return registered_.has_value();
}

// RFC 5626 4.4.2: between the ports that SIP uses.
void InClear::send_keepalive(Label label, ByteView message) {
  const Ends now = ends(kInClear);
  label.peer = now.pcscf.address;
  send_udp(flow_.host(), label, now.own, now.pcscf, message);
}

StreamId InClear::connection() {
  return flow_.connections().reach({.remote = ends(kInClear).pcscf});
}

void InClear::close(const Cause& /*cause*/, bool /*silently*/) {
  registered_.reset();
  lifetime_.stop();
  for (const StreamId stream : std::exchange(accepted_, {})) flow_.connections().close(stream);
}

bool InClear::would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                          const net::Endpoint& destination) const {
  if (source.address != ends(kInClear).pcscf.address) return false;
  if (protocol == net::IpProtocol::udp) return destination.port == port_;
  if (destination.port == port_) return flow_.device().config.transport != sip::Carrier::udp;
  const StreamId stream = flow_.clear_connection();
  return stream != StreamId::none && flow_.host().local_endpoint(stream) == destination;
}

}  // namespace imsreg::ue
