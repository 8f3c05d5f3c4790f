#include "models/slf/slf.h"

#include <utility>

#include "models/diameter/redirect.h"

namespace imsreg::slf {

Slf::Slf(Host& host, const Config& config, net::Address address, Locator locator)
    : Responder(host, {config.host_name, config.domain, address}), locator_(std::move(locator)) {}

bool Slf::on_request(diameter::Peer& peer, const diameter::Message& request) {
  const std::string_view impi = request.avps.text(diameter::avp::kUserName);
  const std::string_view impu = request.avps.text(diameter::avp::kPublicIdentity);
  const std::string_view hss = locator_(impi, impu);
  if (hss.empty()) {
    host_.report(
        Step{"refused", {"TS 29.228 6.4", "no HSS holds this user"}, impi.empty() ? impu : impi});
    peer.answer(request, diameter::Redirect{diameter::kUserUnknown});
    return true;
  }
  host_.report(Step{"hss_located", {"TS 29.228 6.4", "this HSS holds the user's data"}, hss});
  peer.answer(request, diameter::Redirect{diameter::kRedirectIndication, std::string(hss)});
  return true;
}

}  // namespace imsreg::slf
