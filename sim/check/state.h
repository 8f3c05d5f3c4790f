#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "models/aka/digest.h"
#include "models/aka/milenage.h"
#include "models/host/security.h"
#include "models/ipsec/sa_set.h"
#include "models/sip/message.h"
#include "sim/capture/esp.h"
#include "sim/capture/sighting.h"

// What a capture has shown so far. Any frame may be missing, so a zero, a null or a `false` means
// "not seen" and never "did not happen". Each of these has a bounded size.
namespace imsreg::check {

using capture::AkaKeys;
using capture::Icv;
using capture::Key;
using capture::kMegabyte;
using capture::Recent;
using capture::Route;
using sip::Header;

struct Exchange;
struct SaSet;
struct User;

// An authentication vector.
struct Challenge {
  aka::Nonce nonce;
  std::vector<AkaKeys> network_keys;  // From the MAA and the 401s, which should agree.
  Bytes xres;
  std::optional<aka::Derived> card;  // What the given key makes of RAND.
  bool autn_good = false;            // Under that key.
  bool sent = false;                 // In a 401.
  std::weak_ptr<SaSet> set;

  [[nodiscard]] bool has_keys() const { return autn_good || !network_keys.empty(); }
};

// What one end must hold of a set, if it follows the clauses.
struct SaView {
  std::optional<SaState> state;
  bool in_use = false;
  std::optional<Time> expires;

  [[nodiscard]] bool is_live() const { return state && state != SaState::deleted; }
  bool operator==(const SaView&) const = default;
};

// What the ESP packets of a set have shown. Packets are counted through the whole capture.
struct EspRecord {
  std::optional<AkaKeys> keys;  // Those under which an ICV has verified.
  std::uint64_t verified = 0;
  std::uint64_t failed = 0;
  std::uint64_t unchecked = 0;
  std::array<std::uint32_t, 4> highest{};   // The highest verified sequence number of each SA.
  std::array<std::uint32_t, 4> unbroken{};  // The capture has all its packets up to this one.
  std::uint64_t last_verified = 0;
  std::optional<Time> last_used;  // By a packet whose ICV is not wrong.
  // The last packet that looked as if the two ends had agreed on SAs that the capture lacks.
  std::uint64_t last_stranger = 0;
  bool spi_reused = false;  // Unexplained packets had one of its SPIs before it was made.
  bool off_suite = false;
  bool off_mode = false;
};

struct SaSet {
  std::uint32_t number = 0;
  std::uint64_t frame = 0;
  std::weak_ptr<User> user;
  net::Address ue;  // Behind a NAT, the public one.
  net::Address pcscf;
  ipsec::Ports ue_ports;
  ipsec::Ports pcscf_ports;
  std::optional<ipsec::Suite> suite;  // The one in use, once a packet has verified.
  ipsec::Mode mode = ipsec::Mode::trans;
  // What the agreement can be read to allow, the likeliest first. Empty if it is not known.
  std::vector<ipsec::Suite> agreed_suites;
  std::optional<ipsec::Mode> agreed_mode;
  // A Via has shown `ue`. In an anonymised capture, the addresses in SIP are not the packets'.
  bool ue_in_via = false;
  std::uint32_t reg_id = 0;
  Duration t1{};

  // Of the challenge and the REGISTER that was challenged.
  std::weak_ptr<Exchange> exchange;
  std::shared_ptr<Challenge> challenge;
  Key nonce;
  std::optional<Key> impi;
  std::optional<Key> call_id;
  std::optional<net::Endpoint> clear_source;  // Where the UE began, before it had any SAs.
  std::uint32_t initiator = 0;                // The set that protected that REGISTER.

  bool answered = false;
  bool accepted = false;  // A 200 has ended its authentication.
  Time established{};
  std::optional<Time> left;  // When the P-CSCF showed that it had changed to the next set.
  SaView at_ue;
  SaView at_pcscf;
  EspRecord esp;
};

enum class Outcome : std::uint8_t { incomplete, registered, deregistered, expired, failed };

// One public identity of one private identity, through all its attempts, refreshes and flows.
struct Registration {
  struct Binding {
    std::uint32_t reg_id;
    Key contact;
    bool emergency;
    Time expires;
  };

  std::shared_ptr<User> user;
  std::string impu;
  std::uint64_t frame = 0;
  std::optional<Security> mechanism;
  Outcome outcome = Outcome::incomplete;
  std::uint32_t status = 0;  // The last final response.
  std::uint64_t requests = 0;
  bool aka_verified = false;
  bool digest_verified = false;
  std::vector<Binding> bindings;
};

// What the last MAA had for a mechanism other than AKA.
struct FromHss {
  std::uint64_t frame = 0;
  std::optional<Security> bundled;  // GIBA or NASS.
  std::string ha1;
  std::optional<net::Address> bearer;
  std::vector<Key> lines;
};

struct User {
  std::string impi;
  bool named = false;  // Authorization gave the private identity; otherwise it is derived.
  bool card_fits = false;
  std::uint64_t last_uar = 0;  // A frame.
  std::uint64_t last_200 = 0;  // Likewise, to a REGISTER.
  bool seen_directly = false;  // A REGISTER has shown the UE's own end of the access link.
  FromHss from_hss;
  std::optional<Key> proven_ha1;          // The one under which a response has last verified.
  std::optional<Key> temporary_identity;  // Of GIBA.
  std::uint32_t sets_made = 0;
  std::vector<std::shared_ptr<SaSet>> sets;  // The latest.
  std::vector<std::weak_ptr<Registration>> registrations;
};

enum class Guard : std::uint8_t { unknown, clear, sa };
enum class Purpose : std::uint8_t { unknown, bind, unbind, unbind_all, fetch };

// Of integrity-protected. Those of SIP digest come last.
enum class Mark : std::uint8_t {
  none,
  other,
  no,
  yes,
  ip_assoc_pending,
  ip_assoc_yes,
  tls_pending,
  tls_yes
};
enum class Access : std::uint8_t { unknown, cellular, fixed, other };

// One REGISTER and its responses, on all hops.
struct Exchange {
  std::shared_ptr<Registration> registration;
  std::uint64_t frame = 0;
  std::size_t fewest_vias = 0;   // The hop nearest to the UE on which the request was seen.
  bool from_network = false;     // Its first Via is not a UE's.
  bool origin_in_doubt = false;  // It is taken for a UE's, but has integrity-protected.
  std::size_t pcscf_vias = 2;    // As it leaves the P-CSCF. More, with proxies in front of that.
  std::size_t path_vias = 0;     // The first hop on which it has Path.
  bool offers_ipsec = false;
  bool offers_another = false;  // The P-CSCF may choose a mechanism other than IPsec.
  bool emergency = false;
  bool requires_sec_agree = false;
  bool radio = false;
  std::optional<Key> impi;
  Purpose purpose = Purpose::unknown;
  Key contact;
  std::uint32_t reg_id = 0;
  std::optional<Duration> expires;

  // The request between the UE and the P-CSCF.
  bool from_ue = false;
  net::Endpoint source;
  Guard guard = Guard::unknown;
  std::shared_ptr<SaSet> carrier;
  bool carrier_proven = false;  // By the ICV.
  std::optional<std::string> security_client;
  bool follows_200_on_carrier = false;  // The REGISTER just before it was accepted on that set.
  bool is_answer = false;
  bool lacks_response = false;       // It comes in the place of an answer.
  std::shared_ptr<SaSet> concludes;  // The temporary set that a 200 establishes.

  bool in_tls = false;

  bool has_credentials = false;
  bool proved = false;          // They have a response.
  bool digest_proof = false;    // It is one of SIP digest.
  bool answers_digest = false;  // And follows its 401.
  std::uint64_t replays = 0;    // The frame of an accepted REGISTER whose nonce count it repeats.
  std::optional<Octets<16>> rspauth;  // What the 200 should have.
  bool rspauth_judged = false;
  Access access = Access::unknown;

  // The request on the last hop that the capture shows.
  Mark mark = Mark::none;
  std::optional<Key> line;
  std::optional<net::Address> via_source;

  bool forwarded = false;
  std::uint64_t forwarding_frame = 0;
  bool marked_unprotected = false;
  // The frames of findings for which the P-CSCF, or the S-CSCF, has to refuse it.
  std::uint64_t unfit_to_forward = 0;
  std::uint64_t unfit_to_accept = 0;
  std::string_view refusal_clause;  // The P-CSCF's.

  bool finished = false;
  bool accepted = false;
  std::optional<Key> nonce;  // Of its 401.
  std::vector<Key> nonces;   // Of each of the challenges in that.
  bool challenge_reached_ue = false;
  std::uint64_t challenge_frame = 0;  // As it did.
  bool challenged_twice = false;
  bool digest_challenge = false;
  bool chose_tls = false;
  std::optional<std::string> security_server;
  std::shared_ptr<SaSet> made;

  [[nodiscard]] bool has_nonce(Key one) const {
    return std::find(nonces.begin(), nonces.end(), one) != nonces.end();
  }
};

// A nonce of SIP digest, and the REGISTER that gave it the highest count.
struct DigestNonce {
  std::string ha1;  // From the MAA that led to it.
  std::uint32_t count = 0;
  std::uint64_t frame = 0;
  Key call_id;
  std::uint32_t cseq = 0;
  std::weak_ptr<Exchange> exchange;
};

inline bool has_port(const ipsec::Ports& ports, std::uint16_t port) {
  return port != 0 && (port == ports.port_c || port == ports.port_s);
}
inline bool has_spi(const ipsec::Ports& ports, std::uint32_t spi) {
  return spi == ports.spi_c || spi == ports.spi_s;
}

// Puts `item` last, and lets the first go if there are more than `most`.
template <typename T>
void keep_latest(std::vector<T>& items, T item, std::size_t most) {
  if (items.size() >= most) items.erase(items.begin());
  items.push_back(std::move(item));
}

}  // namespace imsreg::check
