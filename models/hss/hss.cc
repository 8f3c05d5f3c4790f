#include "models/hss/hss.h"

#include <string>
#include <vector>

namespace imsreg::hss {

using diameter::Command;

Hss::Hss(Host& host, const Config& config, net::Address address, const Subscribers& subscribers)
    : Responder(host, {.host = config.host_name,
                       .realm = config.domain,
                       .address = address,
                       .timeout = config.cx_timeout,
                       .accounts = true}),
      server_(host, config, subscribers,
              [this](std::string_view to, const diameter::Rtr& request, Random random) {
                return send_rtr(to, request, random);
              }) {}

bool Hss::deregister(std::string_view impi, bool may_return) {
  return server_.deregister(impi, may_return);
}

void Hss::restart() {
  Responder::restart();
  server_.restart();
  selections_.clear();
}

// A node that connects again has lost its earlier connection, though no reset may have come.
void Hss::on_connected(diameter::Peer& peer) {
  close_earlier_connection(peer);
  server_.on_connected(peer.name());
}

bool Hss::on_request(diameter::Peer& peer, const diameter::Message& request) {
  const diameter::Avps& avps = request.avps;
  switch (request.header.command) {
    case Command::user_authorization:
      on_uar(peer, request);
      return true;
    case Command::multimedia_auth: {
      const auto mar = diameter::read<diameter::Mar>(avps);
      peer.answer(request, server_.authenticate(mar, peer.name()));
      selections_.on_mar(mar.user_name);
      return true;
    }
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

void Hss::on_uar(diameter::Peer& peer, const diameter::Message& request) {
  const auto uar = diameter::read<diameter::Uar>(request.avps);
  std::vector<std::string> shared;
  const diameter::Uaa answer = server_.authorise(uar, shared);
  if (shared.empty()) return peer.answer(request, answer);
  const auto resume = [this, uar, from = std::string(peer.name()), header = request.header,
                       avps = to_bytes(request.avps.bytes())] {
    diameter::Peer* same = open_peer(from);
    if (same == nullptr) return;
    std::vector<std::string> unused;
    same->answer({header, diameter::Avps::parse(avps).value_or(diameter::Avps())},
                 server_.authorise(uar, unused));
  };
  if (!selections_.wait(uar.user_name, shared, resume)) peer.answer(request, answer);
}

// TS 29.228 6.1.3. The HSS has already changed its own state, so the answer decides nothing.
bool Hss::send_rtr(std::string_view to, const diameter::Rtr& request, Random random) {
  if (diameter::Peer* peer = open_peer(to)) {
    peer->ask(request, random, [](const diameter::Rta* /*answer*/) {});
    return true;
  }
  host_.report(
      Step{"cx_failed",
           {"TS 29.228 8.1.1", "the S-CSCF is not connected, so its bindings stay for now"},
           "RTR"});
  return false;
}

}  // namespace imsreg::hss
