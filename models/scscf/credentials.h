#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "models/base/time.h"
#include "models/net/address.h"

namespace imsreg::scscf {

// What SIP digest needs to check a response (TS 33.203 N.2.1.1).
struct DigestVector {
  std::string realm;
  std::string ha1;
};

// A nonce that has authenticated the user, or that a 200 has announced.
struct UsedNonce {
  std::string text;
  Time issued{};
  std::uint32_t count = 0;  // The highest nonce count that was accepted.
};

// A REGISTER with a digest response that has got its 200.
struct Admitted {
  std::uint64_t fingerprint = 0;  // Of the response, and of where the P-CSCF saw it come from.
  Time until{};                   // Its transaction has ended by then.
};

// What is kept of a user's authentication, for checking later requests. IMS AKA needs none of it.
struct Credentials {
  DigestVector digest;
  std::vector<UsedNonce> nonces;   // Each flow has its own. The newest is last.
  std::vector<Admitted> admitted;  // The newest is last.
  net::Address address;            // GIBA.
  std::vector<std::string> lines;  // NASS-IMS bundled authentication.
};

}  // namespace imsreg::scscf
