#pragma once

#include <map>
#include <string_view>

#include "models/diameter/peer.h"
#include "models/host/element.h"

namespace imsreg::diameter {

// An element that opens no connections, but accepts them and answers their requests.
class Responder : public Element {
 public:
  void start() final { host_.listen(kPort); }
  void restart() override { peers_.clear(); }
  void on_stream_open(StreamId stream, const net::Endpoint& remote) final;
  void on_stream_data(StreamId stream, ByteView data) final;
  void on_stream_closed(StreamId stream) final;

 protected:
  Responder(Host& host, const LocalNode& local) : host_(host), local_(local) {}

  // False for a command that it does not serve.
  virtual bool on_request(Peer& peer, const Message& request) = 0;
  // Capabilities have been exchanged.
  virtual void on_connected(Peer& /*peer*/) {}

  // For requests of its own, or a late answer. Null if that node is not connected.
  Peer* open_peer(std::string_view name);
  // Closes the other connection from the same node, if there is one.
  void close_earlier_connection(const Peer& latest);

  Host& host_;

 private:
  LocalNode local_;
  std::map<StreamId, Peer> peers_;
};

}  // namespace imsreg::diameter
