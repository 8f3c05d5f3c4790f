#pragma once

#include "models/clf/config.h"
#include "models/diameter/responder.h"

namespace imsreg::clf {

// The location function of a NASS, which knows the line behind each address (TS 33.203 R.3).
class Clf final : public diameter::Responder {
 public:
  Clf(Host& host, const Config& config, net::Address address, Lines lines);

 private:
  bool on_request(diameter::Peer& peer, const diameter::Message& request) override;

  Lines lines_;  // They are the access network's knowledge, and outlast a restart.
};

}  // namespace imsreg::clf
