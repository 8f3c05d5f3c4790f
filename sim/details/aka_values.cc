#include "sim/details/aka_values.h"

#include <utility>

#include "models/base/text.h"

namespace imsreg::sim::details {
namespace {

constexpr std::string_view kMilenage = "TS 35.206 4.1";
constexpr std::string_view kAtHss = "TS 33.102 6.3.2";
constexpr std::string_view kAtCard = "TS 33.102 6.3.3";
constexpr std::string_view kVectorSent = "TS 29.228 6.3";
constexpr std::string_view kNonceClause = "RFC 3310 3.2";
constexpr std::string_view kAnswerClause = "RFC 2617 3.2.2.1";
constexpr std::string_view kExpansion = "TS 33.203 annex I";
constexpr std::string_view kResynchronising = "TS 33.203 6.1.3";
constexpr std::string_view kMacS = "f1*(K, SQN_MS, RAND, AMF), with an AMF of 0000";

class Sheet {
 public:
  void add(std::string_view name, std::string value, std::string_view from,
           std::string_view clause) {
    values_.push_back({name, std::move(value), std::string(from), clause});
  }
  void hex(std::string_view name, ByteView value, std::string_view from, std::string_view clause) {
    add(name, to_hex(value), from, clause);
  }
  // SQN and AK.
  void hex(std::string_view name, std::uint64_t value, std::string_view from,
           std::string_view clause) {
    add(name, hex_digits<6>(value), from, clause);
  }
  void secret(const aka::Secret& secret, std::string_view holder) {
    hex("K", secret.k, cat("the subscriber's key, stored ", holder), kMilenage);
    hex("OPc", secret.opc, cat("the operator's constant for this K, stored ", holder), kMilenage);
  }
  void results(const aka::Derived& derived, std::string_view res, std::string_view clause) {
    hex(res, derived.res, "f2(K, RAND)", clause);
    hex("CK", derived.ck, "f3(K, RAND)", clause);
    hex("IK", derived.ik, "f4(K, RAND)", clause);
  }
  AkaStep titled(std::string_view title) { return {title, std::move(values_)}; }

 private:
  std::vector<AkaValue> values_;
};

AkaStep step_of(const aka::VectorMade& made) {
  const auto& [rand, autn] = made.nonce;
  const aka::Derived derived = aka::f2345(made.secret, rand);
  Sheet sheet;
  sheet.secret(made.secret, "in the HSS");
  sheet.hex("RAND", rand, "chosen by the HSS for this vector", kAtHss);
  sheet.hex("SQN", read_be<6>(autn, 0) ^ derived.ak,
            "the HSS's counter for this subscriber, which rises with each vector", kAtHss);
  sheet.hex("AMF", ByteView(autn).subspan(6, 2), "the subscriber's record in the HSS", kAtHss);
  sheet.hex("MAC", ByteView(autn).last(8), "f1(K, SQN, RAND, AMF)", kAtHss);
  sheet.results(derived, "XRES", kAtHss);
  sheet.hex("AK", derived.ak, "f5(K, RAND)", kAtHss);
  sheet.hex("AUTN", autn, "(SQN xor AK) || AMF || MAC", kAtHss);
  return sheet.titled("The HSS makes a vector");
}

AkaStep step_of(const aka::AutsRead& read) {
  constexpr std::string_view kField = "SIP-Authorization in the MAR";
  Sheet sheet;
  if (read.rand_and_auts.size() != 16 + 14) {
    sheet.hex("RAND || AUTS", read.rand_and_auts, kField, kVectorSent);
    return sheet.titled("The HSS cannot read the AUTS");
  }
  const auto rand = to_octets<16>(read.rand_and_auts.first(16)).value_or(Octets<16>{});
  const ByteView auts = read.rand_and_auts.last(14);
  const std::uint64_t ak = aka::f5_star(read.secret, rand);
  const std::uint64_t sqn_ms = read_be<6>(auts, 0) ^ ak;
  const Octets<8> expected = aka::f1(read.secret, rand, sqn_ms, {}).mac_s;
  sheet.secret(read.secret, "in the HSS");
  sheet.hex("RAND", rand, cat("the first 16 bytes of ", kField), kVectorSent);
  sheet.hex("AUTS", auts, cat("the last 14 bytes of ", kField), kVectorSent);
  sheet.hex("AK*", ak, "f5*(K, RAND)", kMilenage);
  sheet.hex("SQN_MS", sqn_ms, "the first 6 bytes of AUTS xor AK*", kResynchronising);
  sheet.hex("MAC-S", auts.last(8), "the last 8 bytes of AUTS", kResynchronising);
  sheet.hex("XMAC-S", expected, kMacS, kMilenage);
  return sheet.titled(to_octets<8>(auts.last(8)) == expected
                          ? "The HSS learns the card's SQN from AUTS"
                          : "The HSS finds that MAC-S is not XMAC-S");
}

AkaStep step_of(const aka::VectorReceived& vector) {
  Sheet sheet;
  sheet.hex("RAND", vector.nonce.rand, "the first 16 bytes of SIP-Authenticate in the MAA",
            kVectorSent);
  sheet.hex("AUTN", vector.nonce.autn, "the last 16 bytes of SIP-Authenticate in the MAA",
            kVectorSent);
  sheet.hex("XRES", vector.xres, "SIP-Authorization in the MAA; the S-CSCF keeps it", kVectorSent);
  sheet.hex("CK", vector.ck, "Confidentiality-Key in the MAA; it goes on in the 401", kVectorSent);
  sheet.hex("IK", vector.ik, "Integrity-Key in the MAA; it goes on in the 401", kVectorSent);
  sheet.add("nonce", aka::encode_nonce(vector.nonce), "base64(RAND || AUTN)", kNonceClause);
  return sheet.titled("The S-CSCF makes a challenge of the vector");
}

AkaStep step_of(const aka::ChallengeRead& read) {
  const auto& [rand, autn] = read.nonce;
  const aka::Derived derived = aka::f2345(read.secret, rand);
  const std::uint64_t sqn = read_be<6>(autn, 0) ^ derived.ak;
  const Octets<8> xmac = aka::f1(read.secret, rand, sqn, {autn[6], autn[7]}).mac_a;
  Sheet sheet;
  sheet.secret(read.secret, "on the card");
  sheet.hex("RAND", rand, "the first 16 bytes of the nonce in the 401", kNonceClause);
  sheet.hex("AUTN", autn, "the next 16 bytes of the nonce in the 401", kNonceClause);
  sheet.hex("AK", derived.ak, "f5(K, RAND)", kAtCard);
  sheet.hex("SQN", sqn, "the first 6 bytes of AUTN xor AK", kAtCard);
  sheet.hex("AMF", ByteView(autn).subspan(6, 2), "bytes 7 and 8 of AUTN", kAtCard);
  sheet.hex("MAC", ByteView(autn).last(8), "the last 8 bytes of AUTN", kAtCard);
  sheet.hex("XMAC", xmac, "f1(K, SQN, RAND, AMF)", kAtCard);
  if (to_octets<8>(ByteView(autn).last(8)) != xmac) {
    return sheet.titled("The card refuses the challenge: MAC is not XMAC");
  }
  if (!read.auts) {
    sheet.results(derived, "RES", kAtCard);
    return sheet.titled("The card accepts the challenge");
  }
  const std::uint64_t ak = aka::f5_star(read.secret, rand);
  sheet.hex("SQN_MS", read_be<6>(*read.auts, 0) ^ ak, "the highest SQN that the card has accepted",
            kAtCard);
  sheet.hex("AK*", ak, "f5*(K, RAND)", kMilenage);
  sheet.hex("MAC-S", ByteView(*read.auts).last(8), kMacS, kAtCard);
  sheet.hex("AUTS", *read.auts, "(SQN_MS xor AK*) || MAC-S", kAtCard);
  sheet.add("auts", to_base64(*read.auts), "base64(AUTS)", "RFC 3310 3.4");
  return sheet.titled("The card refuses the challenge: SQN is out of range");
}

// SIP digest. Without a method it is the network's rspauth. The password itself is not shown.
AkaStep password_step(const aka::DigestMade& made) {
  const aka::DigestInput& input = made.input;
  const bool of_network = input.method.empty();
  const bool at_ue = made.received.has_value() == of_network;
  const std::string_view name = of_network ? "rspauth" : "response";
  Sheet sheet;
  sheet.add("HA1", std::string(input.ha1),
            at_ue ? cat("MD5(username : realm : password), with username ", input.username,
                        " and realm ", input.realm)
                  : "Digest-HA1 in the MAA; the S-CSCF never has the password",
            at_ue ? "RFC 2617 3.2.2.2" : "TS 33.203 N.2.1.1");
  if (!of_network) {
    sheet.add(
        "nonce", std::string(input.nonce),
        at_ue ? "the last 401, or nextnonce in the last 200" : "Authorization in the REGISTER",
        "RFC 2617 3.2.1");
    if (!input.qop.empty()) {
      sheet.add("nc", std::string(input.nc), "how often the UE has used this nonce",
                "RFC 2617 3.2.2");
      sheet.add("cnonce", std::string(input.cnonce), "chosen by the UE", "RFC 2617 3.2.2");
    }
  }
  sheet.add("HA2", aka::digest_ha2(input),
            of_network
                ? cat("MD5(: uri), with uri ", input.uri)
                : cat("MD5(method : uri), with method ", input.method, " and uri ", input.uri),
            of_network ? "RFC 2617 3.2.3" : "RFC 2617 3.2.2.3");
  const std::string digest = aka::digest_response(input);
  sheet.add(
      !made.received ? name
      : of_network   ? "expected rspauth"
                     : "expected response",
      digest,
      input.qop.empty() ? "MD5(HA1 : nonce : HA2)" : "MD5(HA1 : nonce : nc : cnonce : qop : HA2)",
      kAnswerClause);
  if (!made.received) {
    return sheet.titled(of_network ? "The S-CSCF proves that it knows HA1"
                                   : "The UE works out its response from the password");
  }
  sheet.add(name, std::string(*made.received),
            of_network ? "Authentication-Info in the 200" : "Authorization in the REGISTER",
            "TS 33.203 N.2.1.1");
  const bool right = iequals(digest, *made.received);
  if (of_network) {
    return sheet.titled(right ? "The UE finds the network's proof right"
                              : "The UE finds the network's proof wrong");
  }
  return sheet.titled(right ? "The S-CSCF finds the response right"
                            : "The S-CSCF finds the response wrong");
}

AkaStep step_of(const aka::DigestMade& made) {
  const aka::DigestInput& input = made.input;
  if (!input.ha1.empty()) return password_step(made);
  std::string_view password = made.received ? "XRES" : "RES";
  if (input.password.empty()) password = "no password";
  Sheet sheet;
  sheet.add("nonce", std::string(input.nonce),
            made.received ? "Authorization in the REGISTER" : "WWW-Authenticate in the 401",
            kNonceClause);
  sheet.add("HA1", aka::digest_ha1(input),
            cat("MD5(username : realm : ", password, "), with username ", input.username,
                " and realm ", input.realm),
            input.password.empty() ? "RFC 3310 3.4" : "RFC 3310 3.3");
  sheet.add("HA2", aka::digest_ha2(input),
            cat("MD5(method : uri", iequals(input.qop, "auth-int") ? " : MD5(body)" : "",
                "), with method ", input.method, " and uri ", input.uri),
            "RFC 2617 3.2.2.3");
  const std::string response = aka::digest_response(input);
  sheet.add(made.received ? "expected response" : "response", response,
            input.qop.empty() ? "MD5(HA1 : nonce : HA2)"
                              : cat("MD5(HA1 : nonce : nc : cnonce : qop : HA2), with nc ",
                                    input.nc, ", cnonce ", input.cnonce, " and qop ", input.qop),
            kAnswerClause);
  if (!made.received) return sheet.titled("The UE works out its response");
  sheet.add("response", std::string(*made.received), "Authorization in the REGISTER", "5.4.1.2.2");
  return sheet.titled(response == *made.received ? "The S-CSCF finds the response right"
                                                 : "The S-CSCF finds the response wrong");
}

}  // namespace

AkaStep tls_keys_step(const TlsShown& end, End at) {
  Sheet sheet;
  sheet.hex("client random", end.client_random,
            "the ClientHello; it names the session in a key log", "RFC 5246 7.4.1.2");
  sheet.hex("session ID", end.session_id, "the ServerHello", "TS 33.203 O.2.1");
  sheet.hex("master secret", end.master_secret,
            "PRF(the secret that the two key shares give, a hash of the handshake)", "RFC 7627 4");
  return sheet.titled(at == End::ue ? "The UE keys its TLS session"
                                    : "The P-CSCF keys its TLS session");
}

AkaStep aka_step(const aka::Working& working) {
  return std::visit([](const auto& step) { return step_of(step); }, working.step);
}

AkaStep esp_keys_step(const ipsec::SaParameters& set, End at) {
  // In the orders of Alg and Ealg.
  constexpr std::array<std::string_view, 3> kIntegrity{"IK || 32 zero bits", "IK itself",
                                                       "IK || a salt derived from CK and IK"};
  constexpr std::array<std::string_view, 3> kEncryption{
      "CK itself", "CK || a salt derived from CK and IK", "CK || the first 8 bytes of CK"};
  const auto& [alg, ealg] = set.suite;
  const ipsec::Keys keys(set.suite, set.ck, set.ik, ipsec::derive_salt(set.suite, set.ck, set.ik));
  Sheet sheet;
  if (at == End::ue) {
    sheet.hex("CK", set.ck, "the card's f3(K, RAND)", kAtCard);
    sheet.hex("IK", set.ik, "the card's f4(K, RAND)", kAtCard);
  } else {
    sheet.hex("CK", set.ck, "ck in the 401's WWW-Authenticate; the P-CSCF removes it", "5.2.2.2");
    sheet.hex("IK", set.ik, "ik in the 401's WWW-Authenticate; the P-CSCF removes it", "5.2.2.2");
  }
  // The annex no longer has the two oldest algorithms.
  if (alg != ipsec::Alg::null) {
    sheet.hex("IK_ESP", keys.integrity(),
              cat(kIntegrity.at(static_cast<std::size_t>(alg)), ", for ", name(alg)),
              alg == ipsec::Alg::hmac_md5_96 ? "TS 33.203 6.3" : kExpansion);
  }
  if (ealg != ipsec::Ealg::null) {
    sheet.hex("CK_ESP", keys.encryption(),
              cat(kEncryption.at(static_cast<std::size_t>(ealg)), ", for ", name(ealg)),
              ealg == ipsec::Ealg::des_ede3_cbc ? "TS 33.203 6.2" : kExpansion);
  }
  return sheet.titled(at == End::ue ? "The UE keys its SAs" : "The P-CSCF keys its SAs");
}

}  // namespace imsreg::sim::details
