#pragma once

#include <map>

#include "models/diameter/peer.h"
#include "models/host/element.h"
#include "models/slf/config.h"

namespace imsreg::slf {

// The subscription locator: a Diameter redirect agent that knows each user's HSS (TS 29.228 6.4).
class Slf : public Element {
 public:
  Slf(Host& host, const Config& config, net::Address address, Locator locator);

  void start() override;
  void restart() override { peers_.clear(); }
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  void redirect(diameter::Peer& peer, const diameter::Message& request);

  Host& host_;
  diameter::LocalNode local_;
  Locator locator_;
  std::map<StreamId, diameter::Peer> peers_;
};

}  // namespace imsreg::slf
