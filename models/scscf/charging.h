#pragma once

#include <string_view>

#include "models/sip/charging.h"
#include "models/sip/draft.h"

// The charging header fields of the requests that the S-CSCF sends (RFC 7315 4.5 and 4.6).
namespace imsreg::scscf {

// For a request to an application server, an I-CSCF or another network.
inline void set_orig_ioi(sip::Draft& request, std::string_view vector, std::string_view network) {
  request.set(sip::Header::p_charging_vector, sip::with_orig_ioi(vector, {network}));
}

// `addresses` is empty for a request that leaves the home network.
inline void set_charging_addresses(sip::Draft& request, std::string_view addresses) {
  request.remove(sip::Header::p_charging_function_addresses);
  if (!addresses.empty()) request.add(sip::Header::p_charging_function_addresses, addresses);
}

}  // namespace imsreg::scscf
