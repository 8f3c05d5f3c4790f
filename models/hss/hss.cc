#include "models/hss/hss.h"

#include "models/base/text.h"

namespace imsreg::hss {

using diameter::Command;

Hss::Hss(Host& host, const Config& config, net::Address address, const Subscribers& subscribers)
    : host_(host),
      local_{.host = config.host_name,
             .realm = config.domain,
             .address = address,
             .timeout = config.cx_timeout,
             .accounts = true},
      server_(host, config, subscribers,
              [this](std::string_view to, const diameter::Rtr& request, Random random) {
                return send_rtr(to, request, random);
              }) {}

bool Hss::deregister(std::string_view impi, bool may_return) {
  return server_.deregister(impi, may_return);
}

void Hss::start() { host_.listen(diameter::kPort); }

void Hss::restart() {
  peers_.clear();
  server_.restart();
}

void Hss::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  const auto serve = [this](diameter::Peer& peer, const diameter::Message& request) {
    return on_request(peer, request);
  };
  peers_.try_emplace(stream, host_, local_, serve).first->second.accept(stream, remote.address);
}

void Hss::on_stream_data(StreamId stream, ByteView data) {
  const auto found = peers_.find(stream);
  if (found == peers_.end()) return;
  diameter::Peer& peer = found->second;
  const bool was_open = peer.is_open();
  peer.on_stream_data(stream, data);
  if (peer.is_closed()) {
    peers_.erase(found);
    return;
  }
  if (was_open || !peer.is_open()) return;
  // A node that connects again has lost its earlier connection, though no reset may have come.
  for (const auto& entry : peers_) {
    const StreamId other = entry.first;
    if (other == stream || !entry.second.is_open() || !iequals(entry.second.name(), peer.name()))
      continue;
    host_.close(other);
    on_stream_closed(other);
    break;
  }
  server_.on_connected(peer.name());
}

void Hss::on_stream_closed(StreamId stream) {
  if (const auto node = peers_.extract(stream)) node.mapped().on_stream_closed(stream);
}

bool Hss::on_request(diameter::Peer& peer, const diameter::Message& request) {
  const diameter::Avps& avps = request.avps;
  switch (request.header.command) {
    case Command::user_authorization:
      peer.answer(request, server_.authorise(diameter::read<diameter::Uar>(avps)));
      return true;
    case Command::multimedia_auth:
      peer.answer(request, server_.authenticate(diameter::read<diameter::Mar>(avps), peer.name()));
      return true;
    case Command::location_info:
      peer.answer(request, server_.locate(diameter::read<diameter::Lir>(avps)));
      return true;
    case Command::server_assignment:
      peer.answer(request, server_.assign(diameter::read<diameter::Sar>(avps), peer.name()));
      return true;
    case Command::accounting:
      peer.answer(request, server_.account(diameter::read<diameter::Acr>(avps)));
      return true;
    default:
      return false;
  }
}

// TS 29.228 6.1.3. The HSS has already changed its own state, so the answer decides nothing.
bool Hss::send_rtr(std::string_view to, const diameter::Rtr& request, Random random) {
  for (auto& entry : peers_) {
    diameter::Peer& peer = entry.second;
    if (!peer.is_open() || !iequals(peer.name(), to)) continue;
    peer.ask(request, random, [](const diameter::Rta* /*answer*/) {});
    return true;
  }
  host_.report(
      Step{"cx_failed",
           {"TS 29.228 8.1.1", "the S-CSCF is not connected, so its bindings stay for now"},
           "RTR"});
  return false;
}

}  // namespace imsreg::hss
