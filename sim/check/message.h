#pragma once

#include <memory>
#include <optional>
#include <string>

#include "sim/check/state.h"

// The message in hand, which each step of a check reads or fills in.
namespace imsreg::check {

struct DigestVerdict {
  std::string ha1;  // The one under which the response verifies, if any.
  bool fits_password = false;
  bool fails_at_network = false;
};

enum class Side : std::uint8_t { unknown, from_ue, to_ue, core };
enum class Response : std::uint8_t { unknown, right, wrong };

// A SIP message with all that it belongs to, as things stood before it.
struct Message {
  const sip::Message& sip;
  const Route& route;
  const std::optional<aka::Secret>& card;
  bool repeated = false;  // A retransmission.
  std::size_t vias = 0;
  Side side = Side::unknown;
  std::shared_ptr<User> user;
  bool names_its_user = false;  // By an identity in it, and not only by its ports.
  // The set that protects it; in clear, the one whose ports it has, as a decrypted copy would.
  std::shared_ptr<SaSet> set;

  // The rest is for a REGISTER or its response.
  std::shared_ptr<Exchange> exchange;
  bool first = false;       // The request has not been seen on any hop before.
  sip::SplitParams digest;  // Authorization or WWW-Authenticate.
  std::shared_ptr<Challenge> challenge;
  std::shared_ptr<Exchange> challenged;  // The exchange whose 401 this request answers.
  Response response = Response::unknown;
  std::shared_ptr<DigestNonce> nonce;  // Only where a response of SIP digest is first seen.
  DigestVerdict verdict;

  [[nodiscard]] bool is_register() const { return exchange && sip.is_request(); }
  [[nodiscard]] bool leaves_pcscf() const { return is_register() && vias == exchange->pcscf_vias; }
  [[nodiscard]] bool is_401() const { return exchange && sip.status() == 401; }
  [[nodiscard]] bool is_200() const { return exchange && sip.is_success(); }
  [[nodiscard]] bool on_access() const { return side == Side::from_ue || side == Side::to_ue; }
  [[nodiscard]] bool surely_reaches_ue() const {
    return side == Side::to_ue &&
           !(exchange && exchange->origin_in_doubt && !sip.has(Header::security_server));
  }
  // An ESP tunnel that belongs to no set may be a VPN's.
  [[nodiscard]] bool in_sa() const { return route.esp && (set || !route.esp->tunnel); }
  [[nodiscard]] bool icv_is(Icv icv) const { return route.esp && route.esp->icv == icv; }
  // Its receiver discards it, and its bytes may not be the sender's.
  [[nodiscard]] bool is_damaged() const { return icv_is(Icv::bad); }
  [[nodiscard]] const net::Endpoint& ue_end() const {
    return side == Side::to_ue ? route.destination : route.source;
  }
  [[nodiscard]] const net::Endpoint& pcscf_end() const {
    return side == Side::to_ue ? route.source : route.destination;
  }
};

}  // namespace imsreg::check
