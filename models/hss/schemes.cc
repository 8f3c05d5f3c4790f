#include "models/hss/schemes.h"

#include <utility>

#include "models/aka/digest.h"

namespace imsreg::hss {

std::optional<Security> scheme_for(const Subscription& subscription, std::string_view asked) {
  const bool unknown = asked == diameter::kUnknownScheme;
  for (const Security held : subscription.security) {
    switch (held) {
      case Security::aka:
        if (asked == diameter::kAkaScheme && !subscription.sim_card) return held;
        break;
      case Security::digest:
      case Security::digest_tls:
        if (asked == diameter::kDigestScheme || unknown) return Security::digest;
        break;
      case Security::giba:
        if (asked == diameter::kGibaScheme) return held;
        break;
      case Security::nass:
        if (asked == diameter::kNassScheme || unknown) return held;
        break;
    }
  }
  return std::nullopt;
}

diameter::AuthData aka_data(const aka::Vector& vector) {
  Bytes challenge = to_bytes(vector.rand);
  append(challenge, vector.autn);
  return {std::string(diameter::kAkaScheme), std::move(challenge), to_bytes(vector.xres),
          to_bytes(vector.ck), to_bytes(vector.ik)};
}

// TS 33.203 N.2.1.1: the password itself stays here.
diameter::AuthData digest_data(const Subscription& subscription, std::string_view impi,
                               std::string_view realm) {
  return {.scheme = std::string(diameter::kDigestScheme),
          .realm = std::string(realm),
          .ha1 = aka::digest_ha1(
              {.username = impi, .realm = realm, .password = as_bytes(subscription.password)})};
}

// TS 33.203 R.3 step 9.
diameter::AuthData nass_data(const Subscription& subscription) {
  return {.scheme = std::string(diameter::kNassScheme), .lines = subscription.lines};
}

}  // namespace imsreg::hss
