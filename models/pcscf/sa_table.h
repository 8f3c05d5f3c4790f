#pragma once

#include <list>
#include <memory>
#include <string>

#include "models/ipsec/sa_set.h"
#include "models/ipsec/sec_agree.h"
#include "models/sip/transport.h"

namespace imsreg::pcscf {

// What the P-CSCF remembers of a challenged REGISTER until the authentication ends.
struct Challenge {
  std::uint32_t initiator = 0;  // The set that carried that REGISTER; 0 if it came unprotected.
  sip::Hop clear_hop;           // The way back to its sender, if unprotected.
  std::uint64_t flow_key = 0;
  ipsec::Mechanism offer;  // The entry of Security-Client that the P-CSCF selected.
  std::string security_client;
  std::string security_server;
};

class SaFlow;

struct Set {
  ipsec::SaSet sas;
  SaFlow* flow = nullptr;
  std::uint32_t number = 0;
  Subject subject = Subject::none;  // The UE that was challenged, whatever identity it gave.
  SaState state = SaState::temporary;
  bool in_use = false;
  bool rebinding_seen = false;  // A packet has come from another port than port_Uenc.
  bool unproven =
      false;       // It has an old set beside it, and has carried no SIP message since its 200.
  Time expires{};  // The SIP level lifetime.
  std::unique_ptr<Challenge> challenge;  // While it is temporary.
  Timer timer;
};

// The sets of security associations towards one contact, handled by table 5.2.2-1. There is at most
// one temporary, one newly established and one old set, so never more than the six SAs per
// direction of TS 33.203 7.1.
class SaTable {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    // The set has left the table already.
    virtual void on_set_deleted(const Set& set) = 0;
  };

  SaTable(Host& host, const ipsec::Rules& rules, Listener& listener)
      : host_(host), rules_(rules), listener_(listener) {}

  [[nodiscard]] const std::list<Set>& sets() const { return sets_; }
  Set* find(SaState state);
  Set* find_by_spi(std::uint32_t spi);
  Set* find_by_ends(const net::Endpoint& local, const net::Endpoint& remote);
  Set* in_use();
  [[nodiscard]] const Set* in_use() const;

  // The rows of the table. `timers` are those of the UE's access.
  void on_sip_message(Set& set);
  Set& on_challenge(const ipsec::SaParameters& parameters, std::uint32_t number,
                    Challenge challenge, Duration reg_await_auth);
  // Requires a temporary set.
  void on_authenticated(Duration registration, const sip::Timers& timers);

  // A 200 to a REGISTER that was not challenged.
  void on_refreshed(Set& set, Duration registration);
  void remove(SaState state, const Cause& cause);
  // Every set that sends to the NAT's port `from` now sends to `to`.
  void move_tunnel(const net::Endpoint& from, const net::Endpoint& to);

 private:
  // `kept` is the number of the set that stays as the old one.
  void apply(TableRow row, std::uint32_t kept = 0, Time lifetime = {}, bool grants_time = true);
  void change(Set& set, SaState state, bool in_use, Time expires, const Cause& cause);
  void arm(Set& set);
  void on_expired(const Set& set);

  Host& host_;
  const ipsec::Rules& rules_;
  Listener& listener_;
  Duration grace_{};  // The table's 64*T1.
  std::list<Set> sets_;
};

}  // namespace imsreg::pcscf
