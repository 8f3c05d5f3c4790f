#include "models/pcscf/associations.h"

#include <utility>

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/pcscf/credentials.h"
#include "models/pcscf/security_mechanism.h"

namespace imsreg::pcscf {
namespace {

// Nothing if only its connection finds the flow.
std::optional<net::Endpoint> source_key(const Association::Tie& tie) {
  if (!tie.narrow) return net::Endpoint{tie.source.address, 0};
  return tie.stream == StreamId::none ? std::optional(tie.source) : std::nullopt;
}

}  // namespace

bool reject_further_vias(sip::Request& request) {
  if (request.message().count(sip::Header::via) <= 1) return false;
  request.reject(
      403, {"D.3",
            "a UE's request has one Via, and this P-CSCF cannot vouch for the address in another"});
  return true;
}

Association::Association(Associations& owner, Kind tied_by, std::string_view user,
                         std::uint32_t number)
    : Flow(owner.all_, tied_by, user, number), owner_(owner) {}

std::string_view Association::clause() const {
  return kind == Kind::tls ? "TS 33.203 O.2.2" : "TS 33.203 N.2.1.1";
}

// The port of a connection that the UE opened is not one that it listens on.
net::Endpoint Association::remote() const {
  return {tie_->source.address, tie_->narrow ? tie_->source.port : tie_->sent_by_port};
}

std::optional<FlowEnds> Association::ends() const {
  if (!tie_) return std::nullopt;
  return FlowEnds{.local = tie_->local,
                  .remote = remote(),
                  .behind_nat = tie_->behind_nat,
                  .tls = kind == Kind::tls};
}

// With GIBA any sent-by will do: the S-CSCF judges `received` (D.3, D.5.2).
bool Association::owns(const sip::Via& via, const net::Address& source) const {
  return tie_ && (tie_->mechanism->security() == Security::giba ||
                  iequals(via.sent_by.host, tie_->sent_by) ||
                  sip::resolve(host(), via.sent_by.host) == source);
}

// RFC 5626 7 and K.4.1: nothing but the flow itself leads to the UE.
sip::Carrier Association::carrier_for(sip::Carrier wanted) const {
  if (!tie_ || !tie_->narrow) return wanted;
  return tie_->stream == StreamId::none ? sip::Carrier::udp : sip::Carrier::tcp;
}

// K.4.1: from the port that the P-CSCF receives on.
StreamId Association::transmit(const sip::Hop& hop, Label label, std::string_view text) {
  label.peer = tie_->source.address;
  if (carrier_for(hop.carrier) != sip::Carrier::tcp) {
    send_udp(host(), label, tie_->local, remote(), as_bytes(text));
    return StreamId::none;
  }
  sip::Connections& connections = owner_.connections_;
  const StreamId stream =
      connections.has(tie_->stream) ? tie_->stream : connections.reach({{}, remote()});
  connections.send(stream, label, text);
  return stream;
}

Way Association::way() const {
  if (!tie_) return {Way::Kind::flow_failed};
  if (carrier != sip::Carrier::tcp) {
    return {Way::Kind::open, tie_->local, remote(), net::IpProtocol::udp};
  }
  if (tie_->stream != StreamId::none) {
    return {Way::Kind::open, tie_->local, tie_->source, net::IpProtocol::tcp};
  }
  return {Way::Kind::open, {tie_->local.address}, remote(), net::IpProtocol::tcp};
}

std::string Association::place() const {
  return tie_->narrow ? tie_->source.text() : tie_->source.address.text();
}

void Association::add_to(BindingView& binding) const {
  if (!tie_) return;
  const Security chosen = tie_->mechanism->security();
  // Where both were open, it was SIP digest if there was a challenge.
  binding.security =
      security_name(chosen == Security::nass && tie_->by_digest ? Security::digest : chosen);
  binding.association = place();
}

void Association::report(std::string_view step, const Cause& cause) const {
  const SubjectScope scope(host(), subject);
  host().report(Step{step, cause, cat(kind == Kind::tls ? "TLS " : "", place())});
}

void Association::untie(const Cause& cause) {
  if (!tie_) return;
  report("association_ended", cause);
  owner_.unindex(*this);
  owner_.let_go_of(*this, tie_->stream);
  owner_.let_go_of(*this, owner_.connections_.find(0, remote()));
  tie_.reset();
  lifetime_.stop();
  on_untied();
}

Association* Associations::find(const net::Endpoint& source, StreamId stream) const {
  Association* flow = stream == StreamId::none ? by_source_.get(source) : by_stream_.get(stream);
  if (flow != nullptr || connections_.is_tls(stream)) return flow;
  return by_source_.get({source.address, 0});
}

Association* Associations::of_user(const PendingRegister& pending, Flow::Kind kind) const {
  return static_cast<Association*>(all_.find(pending.impi, pending.reg_id, kind));
}

void Associations::place(PendingRegister& pending, Flow::Kind kind) const {
  const sip::Message& request = pending.message();
  const std::string_view sent_by = request.via().sent_by.host;
  // K.2.2.2 step 5b.
  pending.behind_nat =
      config_.nat_traversal && net::Address::parse(sent_by) != pending.arrival.source.address;
  const Association* over = association_of(pending.arrival);
  pending.continues_flow = over != nullptr && over->kind == kind && over->impi == pending.impi;
  if (pending.continues_flow) {
    pending.reg_id = over->reg_id;
    pending.flow_key = over->key;
    pending.behind_nat = over->tie().behind_nat;
    return;
  }
  pending.arrival.flow = nullptr;
  pending.reg_id = reg_id_of(request);
  // A NAT that has given the UE another port does not end its registrations.
  const Association* known = kind == Flow::Kind::tls ? nullptr : of_user(pending, kind);
  pending.flow_key =
      known != nullptr && known->tie_ && iequals(known->tie_->sent_by, sent_by)
          ? known->key
          : all_.new_key(pending.impi, pending.reg_id, request.value(sip::Header::call_id));
  if (pending.behind_nat && pending.arrival.local_port == sip::kPort) {
    host_.report(Step{"nat_detected",
                      {"K.2.2.2",
                       "the packet's source is not the address in Via, so the UE is behind a NAT "
                       "and can be reached only the way that it came"}});
  }
}

// N.2.1.1 adds the port only with outbound. Behind a NAT the address alone would mistake
// neighbours for each other, as its NOTE 5 allows for.
Association::Tie Associations::tie_from(const PendingRegister& pending, Flow::Kind kind) const {
  const Arrival& arrival = pending.arrival;
  const sip::HostPort& sent_by = pending.message().via().sent_by;
  Association::Tie tie{
      .local = {addresses_.facing(arrival.source.address), arrival.local_port},
      .source = arrival.source,
      .stream = arrival.hop.stream,
      .sent_by_port = sent_by.port.value_or(sip::kPort),
      .narrow = kind == Flow::Kind::tls || pending.reg_id != 0 || pending.behind_nat,
      .behind_nat = pending.behind_nat,
      .by_digest = has_digest_response(pending.message()),
      .mechanism = pending.mechanism};
  tie.sent_by = sent_by.host;
  tie.call_id = pending.message().value(sip::Header::call_id);
  tie.security_client = pending.challenge.security_client;
  return tie;
}

Flow* Associations::on_200(PendingRegister& pending, Flow::Kind kind, Duration expiry) {
  Association* flow = of_user(pending, kind);
  if (expiry == Duration::zero()) return flow != nullptr && flow->tie_ ? flow : nullptr;
  Association::Tie tie = tie_from(pending, kind);
  if (tie.stream != StreamId::none && !connections_.has(tie.stream)) {
    if (tie.narrow) return nullptr;
    tie.stream = StreamId::none;
  }
  if (flow == nullptr) {
    flow = &flows_.emplace_back(*this, kind, pending.impi, pending.reg_id);
    all_.add(*flow);
  }
  if (flow->key != pending.flow_key) {
    flow->start_afresh({"5.2.2.1", "a new initial registration takes its place"});
  } else {
    tie.by_digest = tie.by_digest || flow->tie_->by_digest;
    // RFC 3261 10.2.4: a UE keeps its Call-ID until it starts afresh, and then it has no dialogs.
    if (tie.call_id.view() != flow->tie_->call_id.view()) all_.on_flow_ended(*flow);
  }
  bind(*flow, std::move(tie));
  flow->timers = pending.arrival.hop.timers;
  flow->last_heard = host_.now();
  all_.set_key(*flow, pending.flow_key);

  // No clause gives it a lifetime. It has that of SAs, which lets the last NOTIFY through.
  const Duration lifetime = expiry + ipsec::kLifetimeMargin;
  if (!flow->lifetime_.running() || flow->lifetime_.deadline() < host_.now() + lifetime) {
    flow->lifetime_.start(host_, timer_names::kAssociation, lifetime, [flow] {
      flow->give_up({flow->clause(), "the last registration ended 30 s ago"});
    });
  }
  return flow;
}

void Associations::bind(Association& flow, Association::Tie tie) {
  const auto key = source_key(tie);
  const bool same =
      flow.tie_ && source_key(*flow.tie_) == key && (key || flow.tie_->stream == tie.stream);
  if (flow.tie_) {
    if (!same) {
      flow.report(
          "association_ended",
          {flow.clause(), "the UE has registered from another address, port or connection"});
    }
    unindex(flow);
    if (flow.tie_->stream != tie.stream) let_go_of(flow, flow.tie_->stream);
  }
  if (key) evict(by_source_.get(*key), flow, tie.stream);
  evict(by_stream_.get(tie.stream), flow, tie.stream);
  if (key) by_source_[*key] = &flow;
  if (tie.stream != StreamId::none) {
    by_stream_[tie.stream] = &flow;
    // 5.2.2.1: behind a NAT the P-CSCF never closes the connection.
    connections_.close_when_idle(
        tie.stream, tie.narrow ? Duration::zero() : config_.tcp_idle_timeout.value_or(0s));
  }
  flow.tie_ = std::move(tie);
  if (same) return;
  flow.report("association_made",
              {flow.clause(), flow.kind == Flow::Kind::tls
                                  ? "from now on what comes in this TLS session is the user's"
                                  : "from now on what comes from here is the user's"});
}

// N.2.1.1: an entry for another private user identity is overwritten. The heir keeps `stream`.
void Associations::evict(Association* holder, const Association& heir, StreamId stream) {
  if (holder == nullptr) return;
  if (stream != StreamId::none && holder->tie_->stream == stream) {
    unindex(*holder);
    holder->tie_->stream = StreamId::none;
  }
  const SubjectScope scope(host_, holder->subject);
  holder->give_up({heir.clause(), "another user has registered from the same address"});
}

void Associations::unindex(const Association& flow) {
  const auto key = source_key(*flow.tie_);
  if (key && by_source_.get(*key) == &flow) by_source_.take(*key);
  if (by_stream_.get(flow.tie_->stream) == &flow) by_stream_.take(flow.tie_->stream);
}

// A connection in clear may carry the UE's next REGISTER. A TLS session may not (O.2.2).
void Associations::let_go_of(const Association& flow, StreamId stream) {
  if (!connections_.has(stream)) return;
  if (flow.kind == Flow::Kind::tls) {
    connections_.close(stream);
  } else {
    connections_.close_when_idle(stream, config_.timers.reg_await_auth);
  }
}

void Associations::on_connection_lost(StreamId stream) {
  Association* flow = by_stream_.take(stream);
  if (flow == nullptr) return;
  if (!flow->tie_->narrow) {
    flow->tie_->stream = StreamId::none;
    return;
  }
  const SubjectScope scope(host_, flow->subject);
  flow->give_up(flow->kind == Flow::Kind::tls
                    ? Cause{"TS 33.203 O.4.1", "the TLS connection is lost"}
                    : Cause{"RFC 5626 7", "the flow was a TCP connection, and that is lost"});
}

void Associations::reset(const Cause& cause) {
  for (Association& flow : flows_) flow.reset(cause);
}

}  // namespace imsreg::pcscf
