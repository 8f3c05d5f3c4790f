#include "models/slf/slf.h"

#include <utility>

#include "models/diameter/redirect.h"

namespace imsreg::slf {

Slf::Slf(Host& host, const Config& config, net::Address address, Locator locator)
    : host_(host), local_{config.host_name, config.domain, address}, locator_(std::move(locator)) {}

void Slf::start() { host_.listen(diameter::kPort); }

void Slf::on_stream_open(StreamId stream, const net::Endpoint& remote) {
  const auto serve = [this](diameter::Peer& peer, const diameter::Message& request) {
    redirect(peer, request);
    return true;
  };
  peers_.try_emplace(stream, host_, local_, serve).first->second.accept(stream, remote.address);
}

void Slf::on_stream_data(StreamId stream, ByteView data) {
  const auto found = peers_.find(stream);
  if (found == peers_.end()) return;
  found->second.on_stream_data(stream, data);
  if (found->second.is_closed()) peers_.erase(found);
}

// It has no request of its own pending.
void Slf::on_stream_closed(StreamId stream) { peers_.erase(stream); }

void Slf::redirect(diameter::Peer& peer, const diameter::Message& request) {
  const std::string_view impi = request.avps.text(diameter::avp::kUserName);
  const std::string_view impu = request.avps.text(diameter::avp::kPublicIdentity);
  const std::string_view hss = locator_(impi, impu);
  if (hss.empty()) {
    host_.report(
        Step{"refused", {"TS 29.228 6.4", "no HSS holds this user"}, impi.empty() ? impu : impi});
    return peer.answer(request, diameter::Redirect{diameter::kUserUnknown});
  }
  host_.report(Step{"hss_located", {"TS 29.228 6.4", "this HSS holds the user's data"}, hss});
  peer.answer(request, diameter::Redirect{diameter::kRedirectIndication, std::string(hss)});
}

}  // namespace imsreg::slf
