#pragma once

#include <vector>

#include "models/ue/mechanism.h"

namespace imsreg::ue {

// What the mechanisms without IPsec or TLS share: all messages travel in clear, from and to one
// port (K.4), and the 200 to a REGISTER shows where the P-CSCF sees that port.
class InClear : public Mechanism {
 public:
  explicit InClear(Flow& flow);

  // The 200 to a REGISTER.
  void on_registered(const sip::Message& ok, Duration granted, bool outbound);

  [[nodiscard]] const Causes& causes() const override;
  [[nodiscard]] std::optional<Channel> in_use() const override;
  [[nodiscard]] Ends ends(Channel channel) const override;
  StreamId send(const sip::Hop& hop, Label label, std::string_view text) override;
  bool admit(const sip::Message& message, const Label& label, StreamId stream) override;
  bool adopt(StreamId stream, const net::Endpoint& remote) override;
  Loss on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) override;
  [[nodiscard]] KeepaliveMethod fit(KeepaliveMethod wish) const override;
  bool prepare_keepalive() override;
  void send_keepalive(Label label, ByteView message) override;
  StreamId connection() override;
  void close(const Cause& cause, bool silently) override;
  [[nodiscard]] bool would_admit(net::IpProtocol protocol, const net::Endpoint& source,
                                 const net::Endpoint& destination) const override;

 private:
  [[nodiscard]] Ends ends_before_registration() const;

  std::uint16_t port_;
  std::optional<Ends> registered_;
  Timer lifetime_;
  std::vector<StreamId> accepted_;
};

}  // namespace imsreg::ue
