#include "models/ibcf/border.h"

#include <algorithm>
#include <array>
#include <vector>

#include "models/ibcf/hiding.h"
#include "models/ibcf/networks.h"
#include "models/sip/privacy.h"

namespace imsreg::ibcf {
namespace {

using sip::Header;

// They name the nodes of one operator.
constexpr std::array kOfOneNetwork{Header::p_charging_function_addresses, Header::p_user_database};
constexpr Cause kStaysInNetwork{"RFC 7315 4.5.2.2", "this means nothing outside its own network"};

constexpr std::array kOfTrustDomain{Header::p_access_network_info, Header::p_asserted_service,
                                    Header::p_charging_vector, Header::p_profile_key,
                                    Header::p_served_user};
constexpr std::array kIdentity{Header::p_asserted_identity};

}  // namespace

void Border::let_in(const sip::Message& original, sip::Draft& copy, const Neighbour& sender) const {
  if (is_inside(config_, sender)) return;
  // Also at an IBCF that hides nothing itself, since another may have.
  if (const std::string changed = is_entry_point(config_) ? restore_topology(config_, copy) : "";
      !changed.empty()) {
    host_.report(Step{"topology_restored",
                      {"TS 33.203 6.4", "this network made these tokens, so it decrypts them"},
                      changed});
  }
  screen(original, copy, kOfOneNetwork, kStaysInNetwork);
  if (is_trusted(config_, sender)) return;
  screen(original, copy, kOfTrustDomain,
         {"5.10.3", "what a network outside the trust domain says here is not believed"});
  screen(original, copy, kIdentity,
         {"RFC 3325 5", "a network outside the trust domain cannot assert an identity"});
}

void Border::let_out(const sip::Message& original, sip::Draft& copy, const Neighbour& receiver,
                     const std::optional<Random>& hiding) const {
  if (is_inside(config_, receiver)) return;
  screen(original, copy, kOfOneNetwork, kStaysInNetwork);
  if (!is_trusted(config_, receiver)) {
    screen(original, copy, kOfTrustDomain, {"5.10.2", "the next hop is outside the trust domain"});
    if (sip::withholds_identity(original)) {
      screen(original, copy, kIdentity,
             {"RFC 3325 7", "the user wants privacy, and the next hop is not trusted to keep it"});
    }
  }
  if (const std::string changed = hiding ? hide_topology(config_, copy, *hiding) : "";
      !changed.empty()) {
    host_.report(
        Step{"topology_hidden",
             {"TS 33.203 6.4", "the names of this network's nodes leave it only encrypted"},
             changed});
  }
}

void Border::screen(const sip::Message& original, sip::Draft& copy, std::span<const Header> headers,
                    const Cause& cause) const {
  std::vector<std::string_view> removed;
  for (const Header header : headers) {
    if (!original.has(header)) continue;
    copy.remove(header);
    removed.push_back(sip::name(header));
  }
  if (!removed.empty()) host_.report(Step{"screened", cause, sip::join(removed)});
}

}  // namespace imsreg::ibcf
