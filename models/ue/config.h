#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/aka/usim.h"
#include "models/base/stored_text.h"
#include "models/host/security.h"
#include "models/ipsec/rules.h"
#include "models/ipsec/suite.h"
#include "models/net/address.h"
#include "models/sip/carrier.h"
#include "models/sip/timers.h"

namespace imsreg::ue {

enum class Access : std::uint8_t { cellular, fixed, nass };

// `automatic` is STUN, or CRLF over TCP, where a NAT or a Flow-Timer calls for keep-alives. With
// `options` the UE sends none, and the P-CSCF does.
enum class KeepaliveMethod : std::uint8_t { automatic, none, stun, crlf, natt, options };

// RFC 5626 4.5: after n failures in a row the UE waits between W/2 and W, where W is
// min(max, base * 2^n).
struct Backoff {
  Duration base = 30s;
  Duration base_with_a_flow = 90s;  // While another of its flows works.
  Duration max = 1800s;
};

// How the UE takes a call.
struct CallPolicy {
  std::optional<Duration> answer_after = 1s;  // Without it, the UE rings until it is cancelled.
  std::uint32_t status = 200;
  bool ice = false;  // Whether its SDP has candidates.
};

// What a re-INVITE does to the media (RFC 3264 8).
enum class MediaChange : std::uint8_t { keep, add, move, remove };

// Shared by all the members of a group.
struct Config {
  std::string domain;               // The home network's.
  std::vector<std::string> pcscfs;  // Host names, in order of preference. Never empty.
  bool spread = false;              // Each member has an order of its own instead.
  sip::TimerTable timers;
  ipsec::Rules rules;
  SecurityList security{Security::aka};
  SecurityList network_security;  // What it believes the network to allow (D.6); empty for all.
  bool sim_card = false;  // It has a SIM, which cannot run IMS AKA, in place of a USIM (D.6).
  Access access = Access::cellular;
  bool subscribe = true;
  sip::Carrier transport = sip::Carrier::udp;
  bool outbound = false;
  std::uint32_t flows = 1;  // More only with outbound.
  // Its unprotected REGISTER is padded to this many bytes, and its other requests by as much.
  std::uint32_t register_size = 0;
  KeepaliveMethod keepalive = KeepaliveMethod::automatic;
  std::vector<ipsec::Suite> algorithms;
  bool udp_encapsulation = true;  // Whether UDP-enc-tun is offered beside transport mode.
  // Of its protected ports, which are drawn from many (TS 33.203 M.7.1 rule 6): by default,
  // RFC 6335's dynamic ports.
  std::uint16_t lowest_port = 49152;
  std::uint16_t highest_port = 65535;
  Backoff backoff;
  CallPolicy calls;
  std::optional<double> q;                  // Of its Contact (RFC 3261 10.2.1.2).
  unsigned max_invalid_challenges = 2;      // Answered in a row (5.1.1.5.3).
  unsigned max_failed_authentications = 2;  // In a row, before the UE stops trying by itself.
};

// What differs between members.
struct Member {
  // With GIBA it is derived from the IMSI, and `sip:` before it gives the temporary public
  // identity.
  StoredText impi;
  StoredText password;                 // Only with SIP digest.
  std::vector<StoredText> identities;  // The IMPUs that it registers, in order. Never empty.
  net::Address address;
  aka::Usim usim;
  Time start{};
  Duration expires = 600000s;
  std::optional<Duration> keepalive_interval;  // Exact; without it, the standard's value.
  StoredText fqdn;  // If any, it stands for the address in Via and Contact.
};

}  // namespace imsreg::ue
