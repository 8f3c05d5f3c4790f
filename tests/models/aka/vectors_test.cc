#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "models/aka/auc.h"
#include "models/aka/digest.h"
#include "models/aka/usim.h"
#include "tests/support/corpus.h"

namespace imsreg::aka {
namespace {

using nlohmann::json;
using test::hex;

std::string text(const json& object, const char* key) { return object.value(key, ""); }
std::uint64_t number(const json& object, const char* key) {
  return read_be<6>(hex<6>(text(object, key)), 0);
}
Secret secret_of(const json& object) {
  const Octets<16> k = hex<16>(text(object, "K"));
  return {k, derive_opc(k, hex<16>(text(object, "OP")))};
}

TEST(AkaCorpus, MilenageFunctions) {
  SKIP_WITHOUT_CORPUS();
  const json sets = test::corpus_json("vectors/milenage.json").at("sets");
  ASSERT_FALSE(sets.empty());
  for (const json& set : sets) {
    SCOPED_TRACE(text(set, "K"));
    const Secret secret = secret_of(set);
    const Octets<16> rand = hex<16>(text(set, "RAND"));
    const Macs macs = f1(secret, rand, number(set, "SQN"), hex<2>(text(set, "AMF")));
    const Derived derived = f2345(secret, rand);
    EXPECT_EQ(to_hex(secret.opc), text(set, "OPc"));
    EXPECT_EQ(to_hex(macs.mac_a), text(set, "f1"));
    EXPECT_EQ(to_hex(macs.mac_s), text(set, "f1star"));
    EXPECT_EQ(to_hex(derived.res), text(set, "f2"));
    EXPECT_EQ(to_hex(derived.ck), text(set, "f3"));
    EXPECT_EQ(to_hex(derived.ik), text(set, "f4"));
    EXPECT_EQ(derived.ak, number(set, "f5"));
    EXPECT_EQ(f5_star(secret, rand), number(set, "f5star"));
  }
}

TEST(AkaCorpus, TokensAndNonces) {
  SKIP_WITHOUT_CORPUS();
  const json sets = test::corpus_json("vectors/milenage.json").at("sets");
  ASSERT_FALSE(sets.empty());
  for (const json& set : sets) {
    SCOPED_TRACE(text(set, "K"));
    const json& derived = set.at("derived");
    const Secret secret = secret_of(set);
    const std::uint64_t sqn = number(set, "SQN");
    const Vector vector =
        make_vector(secret, sqn, hex<2>(text(set, "AMF")), hex<16>(text(set, "RAND")));
    EXPECT_EQ(to_hex(vector.autn), text(derived, "AUTN"));
    EXPECT_EQ(encode_nonce({vector.rand, vector.autn}), text(derived, "nonce_base64"));

    Usim card(secret, sqn - 32);
    EXPECT_EQ(to_hex(std::get<Accepted>(card.authenticate(vector.rand, vector.autn)).res),
              text(set, "f2"));
    EXPECT_EQ(to_hex(std::get<SyncFailure>(card.authenticate(vector.rand, vector.autn)).auts),
              text(derived, "AUTS"));
    EXPECT_EQ(open_auts(secret, vector.rand, hex<14>(text(derived, "AUTS"))), sqn);
  }
}

TEST(AkaCorpus, Digests) {
  SKIP_WITHOUT_CORPUS();
  const json vectors = test::corpus_json("vectors/digest.json").at("vectors");
  ASSERT_FALSE(vectors.empty());
  for (const json& v : vectors) {
    EXPECT_EQ(digest_response({text(v, "username"), text(v, "realm"), hex(text(v, "password_hex")),
                               text(v, "method"), text(v, "uri"), text(v, "nonce"), text(v, "qop"),
                               text(v, "nc"), text(v, "cnonce")}),
              text(v, "response"));
    if (!v.contains("OP")) continue;
    EXPECT_EQ(to_hex(f2345(secret_of(v), decode_nonce(text(v, "nonce")).value().rand).res),
              text(v, "password_hex"));
  }
}

TEST(AkaCorpus, ChallengesFromOtherServers) {
  SKIP_WITHOUT_CORPUS();
  const json challenges = test::corpus_json("vectors/digest.json").at("challenges");
  ASSERT_FALSE(challenges.empty());
  for (const json& challenge : challenges) {
    const Secret secret = secret_of(challenge);
    const Nonce nonce = decode_nonce(text(challenge, "nonce")).value();
    const auto accepted = std::get<Accepted>(Usim(secret, 0).authenticate(nonce.rand, nonce.autn));
    EXPECT_EQ(to_hex(accepted.res), text(challenge, "RES"));
    EXPECT_EQ(to_hex(accepted.ck), text(challenge, "CK"));
    EXPECT_EQ(to_hex(accepted.ik), text(challenge, "IK"));
    const Octets<2> amf = hex<2>(text(challenge, "AMF"));
    EXPECT_EQ(make_vector(secret, number(challenge, "SQN"), amf, nonce.rand).autn, nonce.autn);
  }
}

}  // namespace
}  // namespace imsreg::aka
