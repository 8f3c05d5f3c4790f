#pragma once

#include <map>

#include "models/diameter/peer.h"
#include "models/host/element.h"

namespace imsreg::diameter {

// An element that accepts connections and answers requests, and has none of its own pending.
class Responder : public Element {
 public:
  void start() final { host_.listen(kPort); }
  void restart() final { peers_.clear(); }
  void on_stream_open(StreamId stream, const net::Endpoint& remote) final {
    const auto serve = [this](Peer& peer, const Message& request) {
      return on_request(peer, request);
    };
    peers_.try_emplace(stream, host_, local_, serve).first->second.accept(stream, remote.address);
  }
  void on_stream_data(StreamId stream, ByteView data) final {
    const auto found = peers_.find(stream);
    if (found == peers_.end()) return;
    found->second.on_stream_data(stream, data);
    if (found->second.is_closed()) peers_.erase(found);
  }
  void on_stream_closed(StreamId stream) final { peers_.erase(stream); }

 protected:
  Responder(Host& host, const LocalNode& local) : host_(host), local_(local) {}

  // False for a command that it does not serve.
  virtual bool on_request(Peer& peer, const Message& request) = 0;

  Host& host_;

 private:
  LocalNode local_;
  std::map<StreamId, Peer> peers_;
};

}  // namespace imsreg::diameter
