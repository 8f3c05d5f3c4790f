#include "models/aka/tokens.h"

namespace imsreg::aka {

Octets<16> make_autn(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn,
                     std::uint64_t ak, const Octets<2>& amf) {
  const Octets<8> mac_a = f1(secret, rand, sqn, amf).mac_a;
  Octets<16> autn{};
  write_be<6>(autn, 0, sqn ^ ak);
  std::copy(amf.begin(), amf.end(), autn.begin() + 6);
  std::copy(mac_a.begin(), mac_a.end(), autn.begin() + 8);
  return autn;
}

Octets<14> make_auts(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn_ms) {
  // AUTS has no room for an AMF, so both ends take it as zero.
  const Octets<8> mac_s = f1(secret, rand, sqn_ms, {0, 0}).mac_s;
  Octets<14> auts{};
  write_be<6>(auts, 0, sqn_ms ^ f5_star(secret, rand));
  std::copy(mac_s.begin(), mac_s.end(), auts.begin() + 6);
  return auts;
}

}  // namespace imsreg::aka
