#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "models/sip/carrier.h"
#include "models/sip/timers.h"

namespace imsreg::as {

// The modes of TS 23.218 9.1.1 that need no second dialog.
enum class Mode : std::uint8_t { proxy, answer, reject };

// A public service identity.
struct Psi {
  std::string uri;
  bool direct = true;  // Whether the HSS names the server itself, or leaves it to an S-CSCF.
};

struct Config {
  std::string host_name;
  std::string domain;
  sip::TimerTable timers;
  sip::Carrier core_transport = sip::Carrier::udp;
  Mode mode = Mode::proxy;
  std::uint32_t status = 403;  // Of a refusal.
  bool record_route = false;
  std::string forward_to;  // A new Request-URI for what it proxies; may be empty.
  std::vector<Psi> psis;
};

}  // namespace imsreg::as
