#pragma once

#include <map>

#include "models/clf/config.h"
#include "models/diameter/peer.h"
#include "models/host/element.h"

namespace imsreg::clf {

// The location function of a NASS, which knows the line behind each address (TS 33.203 R.3).
class Clf final : public Element {
 public:
  Clf(Host& host, const Config& config, net::Address address, Lines lines);

  void start() override { host_.listen(diameter::kPort); }
  // The lines are the access network's knowledge, and outlast it.
  void restart() override { peers_.clear(); }
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override { peers_.erase(stream); }

 private:
  bool on_request(diameter::Peer& peer, const diameter::Message& request);

  Host& host_;
  diameter::LocalNode local_;
  Lines lines_;
  std::map<StreamId, diameter::Peer> peers_;
};

}  // namespace imsreg::clf
