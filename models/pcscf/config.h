#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "models/host/security.h"
#include "models/ipsec/rules.h"
#include "models/ipsec/suite.h"
#include "models/net/address.h"
#include "models/sip/carrier.h"
#include "models/sip/timers.h"
#include "models/tls/certificate.h"

namespace imsreg::pcscf {

// What becomes of a UE's request whose Route is not the stored one (5.2.6.3).
enum class WrongRoute : std::uint8_t { replace, reject };
// What becomes of ICE candidates in a call of a UE behind a NAT (K.3.2.2).
enum class Ice : std::uint8_t { keep, remove };

// NASS-IMS bundled authentication.
struct NassConfig {
  std::string clf;        // The location function's host name; empty if there is none.
  Duration timeout = 4s;  // For its answer.
  // Whether a REGISTER with Authorization gets the steps of SIP digest as well (5.2.2.1).
  bool with_digest = true;
};

struct Config {
  std::string host_name;
  std::string domain;
  std::string network;              // For P-Visited-Network-ID and orig-ioi.
  std::vector<std::string> icscfs;  // Host names, in the order tried.
  bool spread = false;              // Each user has an order of its own instead.
  // For a P-CSCF outside the home network. Without `entry_points`, its I-CSCFs are those.
  bool visited = false;
  std::vector<std::string> exit_points;
  bool omit_exit_point = false;  // Once they have all failed.
  std::vector<std::string> entry_points;
  sip::TimerTable timers;
  ipsec::Rules rules;
  SecurityList security = every_security();
  NassConfig nass;
  tls::Certificate certificate = tls::Certificate::valid;
  std::vector<ipsec::Suite> algorithms;  // In order of preference.
  bool subscribe = true;
  Duration keep{};                 // The Via `keep` value; zero leaves the rate to the UE.
  Duration failover_timeout = 8s;  // How long an I-CSCF may be silent while another is left.
  sip::Carrier core_transport = sip::Carrier::udp;
  bool nat_traversal = true;  // Whether it follows annex K.
  bool outbound = true;       // Whether its Path has `ob` (RFC 5626).
  // Sent as Flow-Timer and as `keep`. A flow that then stays silent is given up (RFC 5626 5.4).
  std::optional<Duration> flow_timer;
  // After this long it closes an unused protected connection, unless a NAT or outbound needs it.
  std::optional<Duration> tcp_idle_timeout;
  std::optional<std::uint32_t> max_sa_sets;  // Of all UEs together; beyond it, 503.
  WrongRoute wrong_route = WrongRoute::replace;
  Duration dialog_timeout = 24h;  // A call without a request for this long is released.
  std::string access_gateway;     // Its host name; empty if there is none.
  Ice ice = Ice::keep;
};

// The operator's choice of users whom the P-CSCF sends OPTIONS as keep-alives, and how often. Zero
// means at random between 24 and 29 s, as RFC 5626 4.4.2 has it for UDP.
using OptionsPolicy = std::function<std::optional<Duration>(std::string_view impi)>;

// 5.2.2.1 NOTE 3: the operator tells the P-CSCF which addresses belong to which kind of access
// network. `cellular` is what 3GPP defines.
enum class AccessType : std::uint8_t { cellular, nass, other };
using AccessPolicy = std::function<AccessType(const net::Address& source)>;

// A P-CSCF has an address of each IP version towards UEs, and speaks IPv4 in the core.
struct Addresses {
  net::Address v4;
  net::Address v6;

  [[nodiscard]] const net::Address& facing(const net::Address& peer) const {
    return peer.is_v6() ? v6 : v4;
  }
};

}  // namespace imsreg::pcscf
