#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/aka/usim.h"
#include "models/ipsec/suite.h"
#include "models/net/address.h"
#include "models/sip/timers.h"

namespace imsreg::ue {

enum class Access : std::uint8_t { cellular, fixed, nass };

// `automatic` is STUN when the P-CSCF accepts keep-alives behind a NAT, and none otherwise.
enum class KeepaliveMethod : std::uint8_t { automatic, none, stun, natt };

// RFC 5626 4.5: after n failures in a row the UE waits between W/2 and W, where W is
// min(max, base * 2^n).
struct Backoff {
  Duration base = 30s;
  Duration max = 1800s;
};

// Shared by all the members of a group.
struct Config {
  std::string domain;               // The home network's.
  std::vector<std::string> pcscfs;  // Host names, in order of preference. Never empty.
  sip::TimerTable timers;
  Access access = Access::cellular;
  bool subscribe = true;
  bool outbound = false;
  KeepaliveMethod keepalive = KeepaliveMethod::automatic;
  std::vector<ipsec::Suite> algorithms;
  bool udp_encapsulation = true;  // Whether UDP-enc-tun is offered beside transport mode.
  Backoff backoff;
  unsigned max_invalid_challenges = 2;      // Answered in a row (5.1.1.5.3).
  unsigned max_failed_authentications = 2;  // In a row, before the UE stops trying by itself.
};

// What differs between members.
struct Member {
  std::string impi;
  std::vector<std::string> identities;  // The IMPUs that it registers, in order. Never empty.
  net::Address address;
  aka::Usim usim;
  Time start{};
  Duration expires = 600000s;
  std::optional<Duration> keepalive_interval;  // Exact; without it, the standard's value.
};

}  // namespace imsreg::ue
