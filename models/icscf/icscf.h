#pragma once

#include <memory>

#include "models/diameter/cx_client.h"
#include "models/diameter/location.h"
#include "models/host/element.h"
#include "models/icscf/config.h"
#include "models/sip/core_stack.h"

namespace imsreg::icscf {

// The home network's entry point: it finds the S-CSCF for each REGISTER (5.3.1), and the
// server of the identity that any other request is for (5.3.2).
class Icscf : public Element {
 public:
  Icscf(Host& host, const Config& config, net::Address address);

  void start() override;
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  // One REGISTER on its way, owned by whatever it is waiting for.
  struct Attempt;
  using Shared = std::shared_ptr<Attempt>;

  [[nodiscard]] bool is_trusted(const sip::Message& request, const net::Address& source) const;
  void on_request(const sip::Incoming& request, const net::Address& source);
  void on_register(const sip::Incoming& request);
  void query(const Shared& attempt);
  void on_uaa(const Shared& attempt, const diameter::Uaa* answer);
  void forward(const Shared& attempt, std::string_view server_name,
               const diameter::Capabilities& capabilities);
  void on_failure(const Shared& attempt);

  // In location.cc.
  void locate(const sip::Incoming& request);
  void on_lia(const sip::Incoming& request, sip::Draft copy, const diameter::Lia* answer,
              const std::shared_ptr<Timer>& trying);

  Host& host_;
  const Config& config_;
  sip::CoreStack sip_;
  diameter::CxClient hss_;
};

}  // namespace imsreg::icscf
