#pragma once

#include <string>

#include "models/base/bytes.h"
#include "models/base/random.h"
#include "models/base/text.h"
#include "models/sip/draft.h"

// P-Charging-Vector in the requests that the S-CSCF sends (RFC 7315 4.6).
namespace imsreg::scscf {

// The request's vector without its IOIs, which hold for one boundary only. If it has no icid, it
// gets one from `random`.
inline std::string charging_vector_of(const sip::Message& request, Random random) {
  const sip::Params vector(request.value(sip::Header::p_charging_vector));
  if (!vector.has("icid-value")) {
    return cat("icid-value=", hex_digits<8>(random.fork("icid").next()));
  }
  return sip::Params(vector.without("orig-ioi")).without("term-ioi");
}

// For a request to an application server, an I-CSCF or another network.
inline void set_orig_ioi(sip::Draft& request, std::string_view vector, std::string_view network) {
  request.set(sip::Header::p_charging_vector, cat(vector, ";orig-ioi=", network));
}

// `addresses` is empty for a request that leaves the home network.
inline void set_charging_addresses(sip::Draft& request, std::string_view addresses) {
  request.remove(sip::Header::p_charging_function_addresses);
  if (!addresses.empty()) request.add(sip::Header::p_charging_function_addresses, addresses);
}

}  // namespace imsreg::scscf
