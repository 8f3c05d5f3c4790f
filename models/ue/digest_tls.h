#pragma once

#include "models/ue/digest_client.h"
#include "models/ue/mechanism.h"

namespace imsreg::ue {

// SIP digest with TLS (TS 33.203 O.2.2, O.3 and O.4; annex K). The first REGISTER goes in clear,
// and all after its 401 inside one TLS connection. A channel is that connection's stream.
class DigestTls final : public Mechanism {
 public:
  explicit DigestTls(Flow& flow);

  [[nodiscard]] Security kind() const override { return Security::digest_tls; }
  [[nodiscard]] const Causes& causes() const override;
  std::unique_ptr<Authentication> begin(const Authentication::Start& start) override;
  [[nodiscard]] std::optional<Channel> in_use() const override;
  [[nodiscard]] Ends ends(Channel channel) const override;
  void add_security_headers(sip::Draft& request) const override;
  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  bool admit(const sip::Message& message, const Label& label, StreamId stream) override;
  bool adopt(StreamId /*stream*/, const net::Endpoint& /*remote*/) override { return false; }
  Loss on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) override;
  [[nodiscard]] KeepaliveMethod fit(KeepaliveMethod wish) const override;
  StreamId connection() override { return established_.stream; }
  void close(const Cause& cause, bool silently) override;
  [[nodiscard]] bool would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                                 const net::Endpoint& destination) const override;

 private:
  class Exchange;

  // A TLS connection, and the security agreement that led to it.
  struct Link {
    StreamId stream = StreamId::none;
    net::Address seen;  // The UE's public address.
    std::string security_client;
    std::string security_server;
  };

  [[nodiscard]] const Link* link_of(Channel channel) const;
  void on_registered(Duration granted);
  void hang_up(Link& link, const Cause& cause, bool silently = false);

  DigestClient client_;
  Link pending_;  // From the 401 to the 200.
  Link established_;
  Timer lifetime_;
};

}  // namespace imsreg::ue
