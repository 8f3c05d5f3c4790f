#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "models/aka/auc.h"
#include "models/aka/digest.h"
#include "models/aka/usim.h"
#include "tests/support/corpus.h"

namespace imsreg::aka {
namespace {

using test::hex;

// TS 35.208 4.3, test set 1.
const Secret kSecret{hex<16>("465b5ce8b199b49faa5f0a2ee238a6bc"),
                     hex<16>("cd63cb71954a9f4e48a5994e37a02baf")};
const Octets<16> kRand = hex<16>("23553cbe9637a89d218ae64dae47bf35");
constexpr std::uint64_t kSqn = 0xff9bb4d0b607;
constexpr Octets<2> kAmf{0xb9, 0xb9};

constexpr std::uint64_t sqn(std::uint64_t seq, std::uint64_t ind) { return seq * 32 + ind; }

// Nothing if the card accepts; else the SQN_MS that its AUTS tells the network.
std::optional<std::uint64_t> resync(Usim& card, std::uint64_t offered) {
  const auto result = card.authenticate(kRand, make_vector(kSecret, offered, kAmf, kRand).autn);
  if (std::holds_alternative<Accepted>(result)) return std::nullopt;
  return open_auts(kSecret, kRand, std::get<SyncFailure>(result).auts).value();
}
bool accepts(Usim& card, std::uint64_t offered) { return !resync(card, offered); }

TEST(Milenage, GivesTestSet1) {
  EXPECT_EQ(derive_opc(kSecret.k, hex<16>("cdc202d5123e20f62b6d676ac72cb318")), kSecret.opc);
  EXPECT_EQ(to_hex(f1(kSecret, kRand, kSqn, kAmf).mac_s), "01cfaf9ec4e871e9");
  EXPECT_EQ(f5_star(kSecret, kRand), 0x451e8beca43b);

  const Vector vector = make_vector(kSecret, kSqn, kAmf, kRand);
  EXPECT_EQ(to_hex(vector.autn), hex_digits<6>(kSqn ^ 0xaa689c648370) + "b9b94a9ffac354dfafb3");
  EXPECT_EQ(to_hex(vector.xres), "a54211d5e3ba50bf");
  EXPECT_EQ(to_hex(vector.ck), "b40ba9a3c58b2a05bbf0d987b21bf8cb");
  EXPECT_EQ(to_hex(vector.ik), "f769bcd751044604127672711c6d3441");
}

TEST(Usim, AnyFlippedBitOfAutnIsAMacFailureAndUsesNothingUp) {
  Usim card(kSecret, kSqn - 32);
  for (std::size_t bit = 0; bit < 128; ++bit) {
    Octets<16> autn = make_vector(kSecret, kSqn, kAmf, kRand).autn;
    autn[bit / 8] ^= 1U << bit % 8;
    EXPECT_TRUE(std::holds_alternative<MacFailure>(card.authenticate(kRand, autn)));
  }
  EXPECT_TRUE(accepts(card, kSqn));
}

TEST(Usim, ChecksTheMacBeforeFreshness) {
  const Octets<16> stale_and_foreign = make_vector(Secret{}, 0, kAmf, kRand).autn;
  EXPECT_TRUE(std::holds_alternative<MacFailure>(
      Usim(kSecret, kSqn).authenticate(kRand, stale_and_foreign)));
}

TEST(Usim, StartsWithItsSeqAtEveryIndex) {
  Usim card(kSecret, sqn(10, 3));
  EXPECT_EQ(resync(card, sqn(10, 4)), sqn(10, 3));
  EXPECT_EQ(resync(card, sqn(9, 31)), sqn(10, 3));
  EXPECT_TRUE(accepts(card, sqn(11, 0)));
}

TEST(Usim, TakesVectorsOutOfOrderOnlyAtDifferentIndexes) {
  Usim card(kSecret, 0);
  EXPECT_TRUE(accepts(card, sqn(9, 1)));
  EXPECT_TRUE(accepts(card, sqn(5, 2)));
  EXPECT_EQ(resync(card, sqn(5, 2)), sqn(9, 1));
  EXPECT_EQ(resync(card, sqn(8, 1)), sqn(9, 1));
}

TEST(Usim, RefusesASeqTooFarAhead) {
  Usim card(kSecret, sqn(10, 0));
  EXPECT_EQ(resync(card, sqn(10 + (1 << 28) + 1, 0)), sqn(10, 0));
  EXPECT_TRUE(accepts(card, sqn(10 + (1 << 28), 0)));
}

TEST(Usim, WithoutAnIndexNeedsEachSqnAboveTheLast) {
  Usim card(kSecret, 5, {.ind_bits = 0, .max_ahead = UINT64_MAX});
  EXPECT_TRUE(accepts(card, 7));
  EXPECT_EQ(resync(card, 6), 7);
  EXPECT_TRUE(accepts(card, 0xffffffffffff));
}

TEST(Auc, RefusesAnAlteredAuts) {
  // Checked with osmo-auc-gen.
  const Octets<14> auts = hex<14>("ba853f3c123ccf44e93596e355c6");
  EXPECT_EQ(open_auts(kSecret, kRand, auts), kSqn);
  EXPECT_FALSE(open_auts(kSecret, Octets<16>{}, auts));
  for (std::size_t bit = 0; bit < 8 * auts.size(); ++bit) {
    Octets<14> altered = auts;
    altered[bit / 8] ^= 1U << bit % 8;
    EXPECT_FALSE(open_auts(kSecret, kRand, altered));
  }
}

RC_GTEST_PROP(Usim, AgreesWithAFullTable, (const std::vector<Octets<2>>& offers)) {
  constexpr std::uint64_t kMaxAhead = 20;
  Usim card(kSecret, sqn(3, 0), {.max_ahead = kMaxAhead});
  std::array<std::uint64_t, 32> table{};
  table.fill(3);
  std::uint64_t highest = sqn(3, 0);
  for (const Octets<2>& offer : offers) {
    const std::uint64_t seq = offer[0] % 64;
    const std::uint64_t ind = offer[1] % 32;
    if (seq > table[ind] && seq <= highest / 32 + kMaxAhead) {
      RC_ASSERT(accepts(card, sqn(seq, ind)));
      table[ind] = seq;
      highest = std::max(highest, sqn(seq, ind));
    } else {
      RC_ASSERT(resync(card, sqn(seq, ind)) == highest);
    }
  }
}

RC_GTEST_PROP(Usim, AgreesWithTheAucThroughANonce,
              (Octets<16> k, Octets<16> opc, Octets<16> rand, const Bytes& server_data)) {
  const Vector vector = make_vector({k, opc}, 32, kAmf, rand);
  Bytes joined = from_base64(encode_nonce({vector.rand, vector.autn})).value();
  append(joined, server_data);
  const Nonce nonce = decode_nonce(to_base64(joined)).value();
  const auto answer = std::get<Accepted>(Usim({k, opc}, 0).authenticate(nonce.rand, nonce.autn));
  RC_ASSERT(answer.res == vector.xres && answer.ck == vector.ck && answer.ik == vector.ik);
}

TEST(Nonce, MustBeBase64OfAtLeast32Bytes) {
  EXPECT_FALSE(decode_nonce(""));
  EXPECT_FALSE(decode_nonce(to_base64(Bytes(31))));
  EXPECT_FALSE(decode_nonce(std::string(44, '*')));
}

TEST(Digest, GivesTheExampleOfRfc2617) {
  EXPECT_EQ(digest_response({"Mufasa", "testrealm@host.com", as_bytes("Circle Of Life"), "GET",
                             "/dir/index.html", "dcd98b7102dd2f0e8b11d0f600bfb0c093", "auth",
                             "00000001", "0a4f113b"}),
            "6629fae49393a05397450978507c4ef1");
}

// The responses were computed with Python's hashlib.
TEST(Digest, TakesZeroBytesInResABodyAndAnEmptyPassword) {
  const Bytes res = hex("a5000011d5e3ba00");
  DigestInput input{"alice", "r", res, "REGISTER", "sip:r", "n", "", "00000001", "c"};
  input.body = as_bytes("body");
  EXPECT_EQ(digest_response(input), "e511f95be115645d9f4693e970f6aac6");
  input.qop = "auth-int";
  EXPECT_EQ(digest_response(input), "bbc163af122b0d029edb8596e249e87d");
  EXPECT_EQ(digest_response({"alice", "r", {}, "REGISTER", "sip:r", "n"}),
            "ac84864102c9b0fee55147dc8c85661f");
}

// The answer of the Samsung handset in Open5GS's ipsec_reg.pcapng.
TEST(Digest, AuthIntWithNoBodyAgreesWithAHandset) {
  const std::string realm = "ims.mnc001.mcc001.3gppnetwork.org";
  EXPECT_EQ(digest_response({"001011234567893@" + realm, realm, hex("17447172f62cf13e"), "REGISTER",
                             "sip:" + realm, "oJRMdf88TwhTovkQqh8QT8bi9GyPQoAAfzu5uEt8P/Y=",
                             "auth-int", "00000001", "a61fbe8516b77984b522256da5f7c32f"}),
            "63175c06a7a88bd479f5c9f714487476");
}

}  // namespace
}  // namespace imsreg::aka
