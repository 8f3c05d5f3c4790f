#pragma once

#include <string>

#include "models/diameter/cx_client.h"
#include "models/scscf/config.h"
#include "models/scscf/users.h"
#include "models/sip/core_stack.h"

namespace imsreg::scscf {

// What the parts of one S-CSCF share.
struct Context {
  Host& host;
  const Config& config;
  std::string uri;  // Its Server-Name and Contact.
  sip::CoreStack sip;
  diameter::CxClient hss;
  Users users;

  void connect_hss() {
    hss.connect(config.hss, config.slfs, diameter::CxClient::Memory::by_identity);
  }

  // A SAR that gives something up. Nothing here depends on its answer.
  void tell_hss(std::string_view impi, std::string_view impu, diameter::AssignmentType type,
                Random random) {
    hss.ask(diameter::Sar{std::string(impi), std::string(impu), uri, type, true}, random,
            [](const diameter::Saa* /*answer*/) {});
  }
};

}  // namespace imsreg::scscf
