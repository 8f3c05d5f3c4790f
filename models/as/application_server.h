#pragma once

#include <map>
#include <memory>

#include "models/as/config.h"
#include "models/host/element.h"
#include "models/sip/acceptance.h"
#include "models/sip/core_stack.h"
#include "models/sip/merged_requests.h"

namespace imsreg::as {

// An application server that proxies, answers or refuses all that it gets (TS 23.218 9.1.1).
class ApplicationServer : public Element {
 public:
  ApplicationServer(Host& host, const Config& config, net::Address address);

  void start() override;
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  void on_request(const sip::Incoming& request);
  [[nodiscard]] bool hosts(std::string_view uri) const;
  void take_registration(sip::Request& request) const;
  void proxy(const sip::Incoming& request);
  void answer(const sip::Incoming& request);
  void accept_call(const sip::Incoming& invite);

  Host& host_;
  const Config& config_;
  net::Address address_;
  std::string uri_;
  sip::CoreStack sip_;
  sip::MergedRequests merged_{host_};
  // By dialog. Once the ACK has come it keeps nothing of a call, and takes any request in it.
  std::map<std::uint64_t, std::unique_ptr<sip::Acceptance>> unacknowledged_;
};

}  // namespace imsreg::as
