#pragma once

#include <string_view>

#include "models/diameter/responder.h"
#include "models/hss/config.h"
#include "models/hss/cx_server.h"
#include "models/hss/selections.h"

namespace imsreg::hss {

// The home subscriber server, as the CSCFs see it over Cx (TS 29.228).
class Hss : public diameter::Responder {
 public:
  // `subscribers` outlives it.
  Hss(Host& host, const Config& config, net::Address address, const Subscribers& subscribers);

  // Tells the user's S-CSCF to end the registration. False if the user is not registered.
  bool deregister(std::string_view impi, bool may_return);

  void restart() override;

 private:
  void on_connected(diameter::Peer& peer) override;
  bool on_request(diameter::Peer& peer, const diameter::Message& request) override;
  void on_uar(diameter::Peer& peer, const diameter::Message& request);
  bool send_rtr(std::string_view to, const diameter::Rtr& request, Random random);

  CxServer server_;
  Selections selections_{host_};
};

}  // namespace imsreg::hss
