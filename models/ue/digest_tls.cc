#include "models/ue/digest_tls.h"

#include <utility>

#include "models/ue/flow.h"
#include "models/ue/headers.h"
#include "models/ue/without_ipsec.h"

namespace imsreg::ue {

class DigestTls::Exchange final : public Authentication {
 public:
  Exchange(DigestTls& mechanism, const Start& start)
      : mechanism_(mechanism),
        client_(mechanism.client_),
        security_client_(start.offered.empty() ? kTlsMechanism : start.offered) {
    client_.begin(start.initial);
    // O.4.3: a REGISTER that is not an initial one uses the session that exists.
    if (!start.initial) channel_ = static_cast<Channel>(mechanism.established_.stream);
  }

  [[nodiscard]] Channel channel() const override { return channel_; }

  void add_authorization(sip::Draft& request) override {
    request.add(sip::Header::authorization, client_.authorization());
  }

  // K.2.1.2.2 h) and K.2.1.2.5.1.
  void add_security_agreement(sip::Draft& request) override {
    const Link* link = mechanism_.link_of(channel_);
    request.add(sip::Header::security_client,
                link != nullptr ? link->security_client : security_client_);
    add_sec_agree(request, link != nullptr ? link->security_server : "");
  }

  [[nodiscard]] std::string security_client() const override { return security_client_; }

  // O.2.2. O.3.1.3: a further challenge is answered in the same session.
  std::optional<Outcome> on_401(const sip::Message& challenge) override {
    if (channel_ == kInClear && !offers_tls(challenge)) {
      return Outcome{.kind = Outcome::Kind::no_security_server,
                     .cause = {"TS 33.203 O.2.2", "the 401 has no Security-Server with tls"}};
    }
    if (auto failure = client_.on_401(challenge)) return failure;
    if (channel_ != kInClear) return std::nullopt;
    Flow& flow = mechanism_.flow_;
    const net::Address seen = address_seen(flow.device(), challenge);
    if (seen != flow.device().member.address) report_nat(flow.device(), seen);
    const StreamId stream =
        flow.connections().connect_tls({flow.pcscf(), sip::kTlsPort}, flow.pcscf_name());
    mechanism_.pending_ = {stream, seen, security_client_,
                           challenge.joined(sip::Header::security_server)};
    channel_ = static_cast<Channel>(stream);
    return std::nullopt;
  }

  std::optional<Outcome> on_2xx(const sip::Message& ok, Duration granted) override {
    if (channel_ == kInClear) {
      return Outcome{.kind = Outcome::Kind::unusable_challenge,
                     .cause = {"TS 33.203 O.2.2", "the 200 came before TLS had been set up"}};
    }
    if (auto failure = client_.on_2xx(ok, granted > Duration::zero())) return failure;
    if (granted == Duration::zero()) {
      on_failed();
    } else {
      mechanism_.on_registered(granted);
    }
    return std::nullopt;
  }

  [[nodiscard]] Cause why_forbidden() const override { return client_.why_forbidden(); }

  [[nodiscard]] Cause why_unanswered() const override {
    if (channel_ == kInClear || mechanism_.link_of(channel_) != nullptr) {
      return Authentication::why_unanswered();
    }
    return {"TS 33.203 O.3.1.2", "TLS could not be set up, or broke before a response came"};
  }

  void on_failed() override {
    mechanism_.hang_up(mechanism_.pending_,
                       {"TS 33.203 O.3.1.1", "the authentication did not succeed"});
  }

 private:
  DigestTls& mechanism_;
  DigestClient& client_;
  std::string security_client_;
  Channel channel_ = kInClear;
};

DigestTls::DigestTls(Flow& flow) : Mechanism(flow), client_(flow.device()) {}

const Mechanism::Causes& DigestTls::causes() const {
  static constexpr Causes kCauses{
      "TS 33.203 O.4.1",
      {"TS 33.203 O.2.2", "it was bound to a TLS connection that a new one has replaced"},
      {"TS 33.203 O.4.1", "no registration is left that uses the TLS connection"},
      {"TS 33.203 O.4.3", "the registration and its TLS connection ended before a response came"},
      {"TS 33.203 O.4.1", "the TLS connection is bound to an address that the UE has lost"}};
  return kCauses;
}

std::unique_ptr<Authentication> DigestTls::begin(const Authentication::Start& start) {
  return std::make_unique<Exchange>(*this, start);
}

void DigestTls::on_registered(Duration granted) {
  if (pending_.stream != StreamId::none) {
    hang_up(established_, {"TS 33.203 O.2.2", "an initial registration has brought a new one"});
    established_ = std::exchange(pending_, {});
    lifetime_.stop();
  }
  outlive_registration(flow_.host(), lifetime_, granted, [this] {
    const StreamId stream = established_.stream;
    hang_up(established_, causes().expired);
    flow_.listener().on_channel_expired(static_cast<Channel>(stream));
  });
}

void DigestTls::hang_up(Link& link, const Cause& cause, bool silently) {
  const StreamId stream = std::exchange(link, {}).stream;
  if (!flow_.has(stream)) return;
  flow_.host().report(Step{"tls_closed", cause});
  if (silently) {
    flow_.connections().forget(stream);
  } else {
    flow_.connections().close(stream);
  }
}

const DigestTls::Link* DigestTls::link_of(Channel channel) const {
  if (channel == kInClear) return nullptr;
  if (static_cast<StreamId>(channel) == established_.stream) return &established_;
  return static_cast<StreamId>(channel) == pending_.stream ? &pending_ : nullptr;
}

std::optional<Channel> DigestTls::in_use() const {
  if (established_.stream == StreamId::none) return std::nullopt;
  return static_cast<Channel>(established_.stream);
}

// K.2.1.2.2 e). Nothing listens at the port: requests come over the connection (TS 33.203 O.2.1).
Ends DigestTls::ends(Channel channel) const {
  const Link* link = link_of(channel);
  if (link == nullptr) return flow_.ends_in_clear(sip::kPort);
  const std::uint16_t port = port_of_flow(sip::kTlsPort, flow_.number());
  const net::Endpoint seen{link->seen, port};
  return {.own = {flow_.device().member.address, port},
          .sent_by = seen,
          .seen = seen,
          .pcscf = {flow_.pcscf(), sip::kTlsPort},
          .carrier = sip::Carrier::tcp,
          .tls = true};
}

// RFC 3329 2.3.1.
void DigestTls::add_security_headers(sip::Draft& request) const {
  add_sec_agree(request, established_.security_server);
}

StreamId DigestTls::send(const sip::Hop& hop, Label label, std::string_view text) {
  const bool registering = hop.flow == kRegisterHop;
  if (registering && hop.set == kInClear) return flow_.send_in_clear(hop, sip::kPort, label, text);
  const StreamId stream = registering ? static_cast<StreamId>(hop.set) : established_.stream;
  if (!flow_.has(stream)) {
    sip::discard(flow_.host(), label, DropReason::no_route,
                 {"TS 33.203 O.4.1", "no TLS connection is left to carry this message"});
    return StreamId::none;
  }
  flow_.connections().send(stream, label, text);
  return stream;
}

// TS 33.203 O.2.2. Outside TLS the answer to a challenge can be refused, but not accepted.
bool DigestTls::admit(const sip::Message& message, const Label& label, StreamId stream) {
  if (stream != StreamId::none && stream == established_.stream) return true;
  if (!message.is_request() && message.method() == "REGISTER") {
    const sip::Hop* hop = flow_.transactions().client.hop_of(message);
    if (hop == nullptr || hop->set == kInClear || static_cast<StreamId>(hop->set) == stream ||
        (message.status() >= 300 && message.status() != 401)) {
      return true;
    }
  }
  sip::discard(flow_.host(), label, DropReason::unprotected,
               {"TS 33.203 O.2.2", "the message came outside the registration's TLS connection"});
  return false;
}

Mechanism::Loss DigestTls::on_connection_lost(StreamId stream,
                                              const sip::Connections::Ends& /*ends*/) {
  if (stream == pending_.stream) pending_ = {};
  if (stream != established_.stream) return Loss::harmless;
  established_ = {};
  lifetime_.stop();
  // The P-CSCF closes the old connection when it accepts the new one, and that news may come first.
  return pending_.stream == StreamId::none ? Loss::channel : Loss::harmless;
}

KeepaliveMethod DigestTls::fit(KeepaliveMethod wish) const {
  return fit_without_ipsec(flow_.host(), wish, true);
}

void DigestTls::close(const Cause& cause, bool silently) {
  lifetime_.stop();
  hang_up(pending_, cause, silently);
  hang_up(established_, cause, silently);
}

bool DigestTls::would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                            const net::Endpoint& destination) const {
  // On a pending connection the request would follow the 200 that establishes it.
  const auto is_its = [&](const Link& link) {
    return flow_.has(link.stream) && flow_.host().local_endpoint(link.stream) == destination;
  };
  return protocol == net::IpProtocol::tcp && source.address == flow_.pcscf() &&
         (is_its(established_) || is_its(pending_));
}

}  // namespace imsreg::ue
