#include "models/stun/stun.h"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <nlohmann/json.hpp>

#include "tests/support/corpus.h"
#include "tests/support/fake_host.h"

namespace imsreg::stun {
namespace {

using test::hex;
using test::ip;

// RFC 5769 2.2.
const std::string kId = "b7e7a701bc34d686fa87dfae";
const net::Endpoint kMapped{ip("192.0.2.1"), 32853};
const std::string kMappedAttribute = "002000080001a147e112a643";
const std::string kIntegrityAttribute = "000800142b91f599fd9e90c38c7489f92af9ba53f06be7d7";
constexpr std::string_view kPassword = "VOkJxbRl1RmTxUk/WvJxBt";

Bytes message(const std::string& type, const std::string& attributes = "") {
  return hex(type + hex_digits<2>(attributes.size() / 2) + "2112a442" + kId + attributes);
}
Bytes sample_response() {
  return message("0101", "8022000b7465737420766563746f7220" + kMappedAttribute +
                             kIntegrityAttribute + "80280004c07d4c96");
}
std::optional<Bytes> reply_to(const Bytes& request, const net::Endpoint& source = kMapped) {
  return answer(parse(request).value(), source);
}

TEST(Stun, ReadsTheSampleResponse) {
  const Message response = parse(sample_response()).value();
  EXPECT_EQ(response.kind, Kind::success);
  EXPECT_EQ(response.method, kBinding);
  EXPECT_EQ(to_hex(response.id), kId);
  EXPECT_EQ(response.mapped, kMapped);
  EXPECT_TRUE(response.unknown_required.empty());
  EXPECT_TRUE(verify_integrity(sample_response(), as_bytes(kPassword)));
  EXPECT_FALSE(verify_integrity(sample_response(), as_bytes("another")));
  EXPECT_FALSE(verify_integrity(message("0101", kMappedAttribute), as_bytes(kPassword)));
}

TEST(Stun, NoFlippedBitPassesBothFingerprintAndIntegrity) {
  for (std::size_t bit = 0; bit < 8 * sample_response().size(); ++bit) {
    Bytes damaged = sample_response();
    damaged[bit / 8] ^= 1U << bit % 8;
    EXPECT_FALSE(parse(damaged).value_or(Message{}).has_fingerprint) << bit;
    const bool in_fingerprint = bit / 8 >= damaged.size() - 8;
    EXPECT_EQ(verify_integrity(damaged, as_bytes(kPassword)), in_fingerprint) << bit;
  }
}

TEST(Stun, AKeepAliveAndItsAnswerCarryNothingExtra) {
  EXPECT_EQ(binding_request(hex<12>(kId)), message("0001"));
  EXPECT_EQ(reply_to(message("0001")), message("0101", kMappedAttribute));
  // RFC 5769 2.3.
  EXPECT_EQ(reply_to(message("0001"), {ip("2001:db8:1234:5678:11:2233:4455:6677"), 32853}),
            message("0101", "002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9"));
}

TEST(Stun, UnknownRequiredAttributesGet420) {
  const Bytes reply = reply_to(message("0001", "7fff000080000000")).value();
  const std::string reason = to_hex(as_bytes("Unknown Attribute")) + "000000";
  EXPECT_EQ(reply, message("0111", "0009001500000414" + reason + "000a00027fff0000"));
  EXPECT_EQ(parse(reply).value().error_code, 420);
}

TEST(Stun, AFingerprintIsAnsweredWithOne) {
  // The CRC was computed with zlib.
  const Bytes reply = reply_to(message("0001", "80280004fdf6ae02")).value();
  EXPECT_TRUE(parse(reply).value().has_fingerprint);
}

TEST(Stun, OnlyABindingRequestIsAnswered) {
  for (const char* type : {"0011", "0101", "0111", "0002"}) EXPECT_FALSE(reply_to(message(type)));
}

TEST(Stun, SeparatesClassFromMethod) {
  EXPECT_EQ(name(parse(message("0001")).value().kind), "Binding");
  EXPECT_EQ(name(parse(message("0011")).value().kind), "BindingIndication");
  EXPECT_EQ(name(parse(message("0101")).value().kind), "BindingSuccess");
  EXPECT_EQ(name(parse(message("0111")).value().kind), "BindingError");
  EXPECT_EQ(parse(message("3eef")).value().method, 0xfff);
  EXPECT_EQ(parse(message("3eef")).value().kind, Kind::request);
}

TEST(Stun, IgnoresRepeatsUnknownFamiliesAndWhatFollowsIntegrity) {
  EXPECT_EQ(parse(message("0101", kMappedAttribute + "002000080001000000000000")).value().mapped,
            kMapped);
  EXPECT_FALSE(parse(message("0101", "002000080003a147e112a643")).value().mapped);
  const Message read =
      parse(message("0101", kIntegrityAttribute + kMappedAttribute + "7fff0000")).value();
  EXPECT_FALSE(read.mapped);
  EXPECT_TRUE(read.unknown_required.empty());
}

TEST(Stun, RefusesMalformedMessages) {
  EXPECT_FALSE(parse({}));
  EXPECT_FALSE(parse(message("4001")));
  EXPECT_FALSE(parse(hex("000100002112a443" + kId)));
  EXPECT_FALSE(parse(hex("000100042112a442" + kId)));
  EXPECT_FALSE(parse(hex("000100002112a442" + kId + "80000000")));
  for (const char* attributes :
       {"8000", "8000000100", "8000000500000000", "00200000", "002000080002a147e112a643",
        "00090000", "0009000400000700", "0009000400000464", "0008000400000000", "80280000",
        "80280004fdf6ae03"}) {
    EXPECT_FALSE(parse(message("0001", attributes))) << attributes;
  }
}

TEST(Stun, IsToldFromSipByItsFirstByte) {
  EXPECT_TRUE(looks_like_stun(message("0001")));
  EXPECT_TRUE(looks_like_stun(message("0101")));
  for (const char* other : {"", "\x02", "\r\n\r\n", "SIP/2.0 200 OK", "\xff"}) {
    EXPECT_FALSE(looks_like_stun(as_bytes(other)));
  }
}

RC_GTEST_PROP(Stun, TheAnswerTellsTheClientItsAddress,
              (TransactionId id, Octets<16> address, std::uint16_t port, bool v6)) {
  const net::Endpoint source{net::Address::from_bytes(ByteView(address).first(v6 ? 16 : 4)).value(),
                             port};
  const Message response = parse(reply_to(binding_request(id), source).value()).value();
  RC_ASSERT(response.kind == Kind::success && response.id == id && response.mapped == source);
}

RC_GTEST_PROP(Stun, AnyBytesAreRefused, (const Bytes& bytes)) {
  RC_ASSERT(!parse(bytes) && !verify_integrity(bytes, as_bytes(kPassword)));
}

RC_GTEST_PROP(Stun, AnyAttributesAreRefusedOrWellAnswered, (const std::vector<Bytes>& values)) {
  std::string attributes;
  for (std::size_t i = 0; i < values.size() % 4; ++i) {
    const auto type = *rc::gen::element(0x0008, 0x0009, 0x0020, 0x0024, 0x8022, 0x8028);
    const std::size_t size = values[i].size() % 24;
    Bytes value = values[i];
    value.resize((size + 3) / 4 * 4);
    attributes += hex_digits<2>(type) + hex_digits<2>(size) + to_hex(value);
  }
  const Bytes request = message("0001", attributes);
  RC_ASSERT(!verify_integrity(request, as_bytes(kPassword)));
  if (const auto read = parse(request)) {
    const Kind kind = parse(reply_to(request).value()).value().kind;
    RC_ASSERT(kind == (read->unknown_required.empty() ? Kind::success : Kind::error));
  }
}

TEST(StunCorpus, TheVectorsOfRfc5769) {
  SKIP_WITHOUT_CORPUS();
  const nlohmann::json vectors = test::corpus_json("vectors/stun.json").at("vectors");
  ASSERT_FALSE(vectors.empty());
  for (const nlohmann::json& vector : vectors) {
    SCOPED_TRACE(vector.value("name", ""));
    const Bytes bytes = hex(vector.value("message", ""));
    const Message read = parse(bytes).value();
    EXPECT_EQ(read.kind, vector.value("type", "") == "0001" ? Kind::request : Kind::success);
    EXPECT_EQ(read.method, kBinding);
    EXPECT_EQ(to_hex(read.id), vector.value("transaction_id", ""));
    EXPECT_EQ(read.has_fingerprint, vector.contains("fingerprint"));
    EXPECT_TRUE(verify_integrity(bytes, hex(vector.value("hmac_key", ""))));
    const net::Endpoint mapped = read.mapped.value_or(net::Endpoint{});
    EXPECT_EQ(mapped.address.text(), vector.value("mapped_address", "0.0.0.0"));
    EXPECT_EQ(mapped.port, vector.value("mapped_port", 0));
  }
}

}  // namespace
}  // namespace imsreg::stun
