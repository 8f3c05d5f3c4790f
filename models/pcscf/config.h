#pragma once

#include <string>
#include <vector>

#include "models/ipsec/suite.h"
#include "models/sip/timers.h"

namespace imsreg::pcscf {

struct Config {
  std::string host_name;
  std::string network;              // For P-Visited-Network-ID and orig-ioi.
  std::vector<std::string> icscfs;  // Host names, in the order tried.
  sip::TimerTable timers;
  std::vector<ipsec::Suite> algorithms;  // In order of preference.
  bool subscribe = true;
  Duration keep{};                 // The Via `keep` value; zero leaves the rate to the UE.
  Duration failover_timeout = 8s;  // How long an I-CSCF may be silent while another is left.
};

}  // namespace imsreg::pcscf
