#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "models/base/random.h"
#include "models/sip/message.h"

// The values of P-Charging-Vector and P-Visited-Network-ID (RFC 7315 4.3 and 4.6).
namespace imsreg::sip {

// An inter-operator identifier. RFC 7315 5.6 allows a token with quotes or without; any other name
// gets them in either style.
struct Ioi {
  enum class Style : std::uint8_t { bare, quoted };
  std::string_view network;
  Style style = Style::bare;
};

// A vector of nothing but an icid from `random`.
std::string new_vector(Random random);
// The request's vector without its IOIs, which hold for one boundary only; a new one if it has no
// icid.
std::string onward_vector(const Message& request, Random random);
// `vector` has no IOI.
std::string with_orig_ioi(std::string_view vector, const Ioi& ioi);
// For a response, from the vector of its request.
std::string with_term_ioi(const Params& vector, const Ioi& ioi);

// The first that a request names; empty if it names none.
std::string visited_network_of(const Message& request);

}  // namespace imsreg::sip
