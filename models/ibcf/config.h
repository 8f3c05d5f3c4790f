#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/base/bytes.h"
#include "models/sip/carrier.h"
#include "models/sip/timers.h"

namespace imsreg::ibcf {

// A SIP element of any network.
struct Neighbour {
  std::string host_name;
  std::string network;
  bool is_ibcf = false;
};

struct Config {
  std::string host_name;
  std::string domain;   // The home network's.
  std::string network;  // Its own.
  std::vector<Neighbour> neighbours;
  // Host names, in the order tried for a request that no Route leads: in a visited network the home
  // network's entry points, and in the home network its I-CSCFs.
  std::vector<std::string> next_hops;
  // The other networks of its trust domain; without the list, all.
  std::optional<std::vector<std::string>> trusted_networks;
  bool topology_hiding = false;
  Octets<16> hiding_key{};  // Kv, which all of the home network's IBCFs share (TS 33.203 6.4).
  sip::TimerTable timers;
  sip::Carrier core_transport = sip::Carrier::udp;
  Duration failover_timeout = 6s;  // How long a next hop may be silent while another is left.
};

}  // namespace imsreg::ibcf
