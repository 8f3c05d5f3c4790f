#include "models/diameter/responder.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::diameter {
namespace {

bool is_open_to(const Peer& peer, std::string_view name) {
  return peer.is_open() && iequals(peer.name(), name);
}

}  // namespace

void Responder::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  const auto serve = [this](Peer& peer, const Message& request) {
    return on_request(peer, request);
  };
  peers_.try_emplace(stream, host_, local_, serve).first->second.accept(stream, remote.address);
}

void Responder::on_stream_data(StreamId stream, ByteView data) {
  const auto found = peers_.find(stream);
  if (found == peers_.end()) return;
  Peer& peer = found->second;
  const bool was_open = peer.is_open();
  peer.on_stream_data(stream, data);
  if (peer.is_closed()) {
    peers_.erase(found);
  } else if (!was_open && peer.is_open()) {
    on_connected(peer);
  }
}

void Responder::on_stream_closed(StreamId stream) {
  if (const auto node = peers_.extract(stream)) node.mapped().on_stream_closed(stream);
}

Peer* Responder::open_peer(std::string_view name) {
  for (auto& entry : peers_) {
    if (is_open_to(entry.second, name)) return &entry.second;
  }
  return nullptr;
}

void Responder::close_earlier_connection(const Peer& latest) {
  const auto earlier = std::find_if(peers_.begin(), peers_.end(), [&](const auto& entry) {
    return &entry.second != &latest && is_open_to(entry.second, latest.name());
  });
  if (earlier == peers_.end()) return;
  const StreamId stream = earlier->first;
  host_.close(stream);
  on_stream_closed(stream);
}

}  // namespace imsreg::diameter
