#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "models/sip/carrier.h"
#include "models/sip/timers.h"

namespace imsreg::icscf {

struct KnownScscf {
  std::string host_name;
  std::vector<std::uint32_t> capabilities;
  double weight = 1;  // Its share of the users that are spread.
};

struct Config {
  std::string host_name;
  std::string domain;
  std::string hss;                // Host name.
  std::vector<std::string> slfs;  // If there are any, they say which HSS to ask.
  std::vector<KnownScscf> scscfs;
  bool spread = false;  // Whether equally good S-CSCFs share the users, or the first gets all.
  sip::TimerTable timers;
  sip::Carrier core_transport = sip::Carrier::udp;
  Duration failover_timeout = 4s;  // How long an S-CSCF may be silent while another is left.
  Duration cx_timeout = 5s;
  // Whether a protected REGISTER, too, goes to another S-CSCF when its own is silent (5.3.1.3).
  bool reselect_protected = false;
};

}  // namespace imsreg::icscf
