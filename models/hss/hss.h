#pragma once

#include <map>
#include <string_view>

#include "models/diameter/peer.h"
#include "models/host/element.h"
#include "models/hss/config.h"
#include "models/hss/cx_server.h"
#include "models/hss/selections.h"

namespace imsreg::hss {

// The home subscriber server, as the CSCFs see it over Cx (TS 29.228).
class Hss : public Element {
 public:
  // `subscribers` outlives it.
  Hss(Host& host, const Config& config, net::Address address, const Subscribers& subscribers);

  // Tells the user's S-CSCF to end the registration. False if the user is not registered.
  bool deregister(std::string_view impi, bool may_return);

  void start() override;
  void restart() override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  bool on_request(diameter::Peer& peer, const diameter::Message& request);
  void on_uar(diameter::Peer& peer, const diameter::Message& request);
  diameter::Peer* open_peer(std::string_view name);
  bool send_rtr(std::string_view to, const diameter::Rtr& request, Random random);

  Host& host_;
  diameter::LocalNode local_;
  CxServer server_;
  Selections selections_{host_};
  std::map<StreamId, diameter::Peer> peers_;
};

}  // namespace imsreg::hss
