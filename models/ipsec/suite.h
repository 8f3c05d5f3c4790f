#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace imsreg::ipsec {

// The `alg`, `ealg` and `mod` parameters of TS 33.203 annex H.
enum class Alg : std::uint8_t { hmac_sha_1_96, hmac_md5_96, aes_gmac, null };
enum class Ealg : std::uint8_t { aes_cbc, aes_gcm, des_ede3_cbc, null };
enum class Mode : std::uint8_t { trans, udp_enc_tun };

struct Suite {
  Alg alg = Alg::hmac_sha_1_96;
  Ealg ealg = Ealg::aes_cbc;

  bool operator==(const Suite&) const = default;
};

std::string_view name(Alg alg);
std::string_view name(Ealg ealg);
std::string_view name(Mode mode);
std::optional<Mode> parse_mode(std::string_view text);
// Nothing for an unknown name or a pair that is not in all_suites().
std::optional<Suite> parse_suite(std::string_view alg, std::string_view ealg);
// Every usable pair, hmac-sha-1-96/aes-cbc first. alg=null goes with aes-gcm and nothing else does
// (annex H); aes-gmac is an ESP transform of its own, so it goes with ealg=null (RFC 4543).
const std::vector<Suite>& all_suites();

}  // namespace imsreg::ipsec
