#include "models/aka/auc.h"

#include "models/aka/tokens.h"

namespace imsreg::aka {

Vector make_vector(const Secret& secret, std::uint64_t sqn, const Octets<2>& amf,
                   const Octets<16>& rand) {
  const Derived derived = f2345(secret, rand);
  return {rand, make_autn(secret, rand, sqn, derived.ak, amf), derived.res, derived.ck, derived.ik};
}

std::optional<std::uint64_t> open_auts(const Secret& secret, const Octets<16>& rand,
                                       const Octets<14>& auts) {
  const std::uint64_t sqn_ms = read_be<6>(auts, 0) ^ f5_star(secret, rand);
  if (make_auts(secret, rand, sqn_ms) != auts) return std::nullopt;
  return sqn_ms;
}

}  // namespace imsreg::aka
