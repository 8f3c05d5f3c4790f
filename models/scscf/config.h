#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/host/security.h"
#include "models/sip/carrier.h"
#include "models/sip/timers.h"

namespace imsreg::scscf {

// In both, {n} may stand for the same digits.
struct EnumRecord {
  std::string number;  // A tel URI.
  std::string uri;
};

struct Config {
  std::string host_name;
  std::string domain;
  std::string hss;                // Host name.
  std::vector<std::string> slfs;  // If there are any, they say which HSS to ask.
  std::string border;             // The host name of the home network's IBCF, if it has one.
  sip::TimerTable timers;
  sip::Carrier core_transport = sip::Carrier::udp;
  SecurityList security = every_security();
  Duration max_expires = 3600s;
  Duration min_expires = 60s;
  Duration expires_jitter{};  // Each grant is shorter by a random time up to this.
  // The age of the last authentication from which a refresh is challenged. Zero is always; none
  // is never.
  std::optional<Duration> reauthenticate;
  bool qop = true;               // Whether the challenge offers qop="auth".
  Duration nonce_lifetime = 2h;  // Of SIP digest. An answer to an older nonce is stale.
  bool nextnonce = false;        // Whether each 200 of SIP digest brings a new nonce.
  // What is left of a registration when the network asks for re-authentication (5.4.1.6).
  Duration shortened_expires = 60s;
  Duration max_subscription_expires = 600000s;
  Duration cx_timeout = 5s;

  std::vector<std::string> icscfs;      // Host names.
  std::vector<std::string> home_hosts;  // The names of the home network's SIP elements.
  bool shared_identities = false;       // Whether some identity belongs to several private ones.
  std::vector<EnumRecord> enum_table;
  bool sequential_search = false;  // Among contacts of equal q, unless the request says.
  Duration search_timeout = 15s;   // For a contact's answer, while another is left to try.
  Duration failover_timeout = 4s;  // For a sign of life from an application server or I-CSCF.
  bool anonymise_from = true;
  Duration dialog_timeout = 12h;  // Since its last INVITE.
};

}  // namespace imsreg::scscf
