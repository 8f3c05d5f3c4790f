#pragma once

#include <optional>
#include <string>

#include "models/diameter/cx.h"
#include "models/net/address.h"

// The location information query between a P-CSCF and the location function of a NASS (TS 33.203
// R.3). The codes are those that Wireshark's dictionary gives for ETSI ES 283 035.
namespace imsreg::diameter {

inline constexpr Application kE2{kVendorEtsi, 16777231, "e2_failed"};

struct Uda {
  Result result;
  std::string line;  // Empty unless it is a success.
};

struct Udr {
  using Answer = Uda;
  static constexpr Command kCommand = Command::user_data;

  std::optional<net::Address> address;  // Absent if it is unreadable.
  std::string address_realm;
};

void write(Writer& out, const Udr& request);
void write(Writer& out, const Uda& answer);
template <>
Udr read(const Avps& avps);
template <>
Uda read(const Avps& avps);

}  // namespace imsreg::diameter
