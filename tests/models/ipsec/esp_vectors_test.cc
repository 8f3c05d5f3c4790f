#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "models/ipsec/esp.h"
#include "models/net/fragments.h"
#include "tests/support/corpus.h"

namespace imsreg::ipsec {
namespace {

using nlohmann::json;
using test::hex;

Bytes field(const json& object, const char* key) { return hex(object.at(key).get<std::string>()); }

TEST(EspCorpus, ThePacketsOfRfc3602) {
  SKIP_WITHOUT_CORPUS();
  const json vectors = test::corpus_json("vectors/esp.json").at("vectors");
  ASSERT_FALSE(vectors.empty());
  for (const json& vector : vectors) {
    SCOPED_TRACE(vector.value("case", 0));
    const Keys keys({Alg::null, Ealg::aes_cbc}, hex<16>(vector.value("key", "")), {}, {});
    const EspHeader header{read_be<4>(field(vector, "spi"), 0), vector.value("seq", 0U)};
    const auto next_header = static_cast<net::IpProtocol>(vector.value("next_header", 0));
    Bytes payload;
    if (vector.value("mode", "") == "tunnel") payload = field(vector, "original_ip_header");
    append(payload, field(vector, "original_payload"));

    const Bytes esp = seal(keys, header, next_header, {payload}, field(vector, "iv"));
    EXPECT_EQ(esp, field(vector, "esp"));
    const Bytes packet = field(vector, "packet");
    const net::IpView ip = net::parse_ip(packet).value();
    EXPECT_EQ(net::make_ip_packet(ip.header, esp), packet);

    const auto opened = std::get<Opened>(unseal(keys, ip.payload));
    EXPECT_EQ(opened.next_header, next_header);
    EXPECT_EQ(opened.payload, payload);
  }
}

TEST(EspCorpus, TheHmacsOfRfc2202) {
  SKIP_WITHOUT_CORPUS();
  const json vectors = test::corpus_json("vectors/esp.json").at("hmac_sha1");
  ASSERT_FALSE(vectors.empty());
  for (const json& vector : vectors) {
    EXPECT_EQ(to_hex(hmac_96(Alg::hmac_sha_1_96, field(vector, "key"), field(vector, "data"))),
              vector.value("digest_96", ""));
  }
}

// The IP packets of a little-endian pcap file with the Linux cooked link type.
std::vector<Bytes> ip_packets(ByteView file) {
  constexpr std::size_t kFileHeader = 24;
  constexpr std::size_t kRecordHeader = 16;
  constexpr std::size_t kLinkHeader = 16;
  std::vector<Bytes> packets;
  for (ByteView rest = file.subspan(kFileHeader); !rest.empty();) {
    const std::size_t size = rest[8] + std::size_t{256} * rest[9];
    packets.push_back(to_bytes(rest.subspan(kRecordHeader + kLinkHeader, size - kLinkHeader)));
    rest = rest.subspan(kRecordHeader + size);
  }
  return packets;
}

// A Samsung handset and a Linux P-CSCF; one of the 14 packets is in two fragments.
TEST(EspCorpus, AHandsetsPacketsVerifyAndAreMadeAgain) {
  SKIP_WITHOUT_CORPUS();
  const Keys keys({Alg::hmac_md5_96, Ealg::null}, {}, hex<16>("e1763cf28cc2e584588800193137ec92"),
                  {});
  net::Reassembler reassembler;
  int verified = 0;
  for (const Bytes& frame :
       ip_packets(as_bytes(test::corpus_file("captures/handset-ipsec.pcap")))) {
    const Bytes packet = reassembler.add(frame, 0s).value_or(Bytes{});
    const auto ip = net::parse_ip(packet);
    if (!ip || ip->header.protocol != net::IpProtocol::esp) continue;
    const auto opened = std::get<Opened>(unseal(keys, ip->payload));
    const EspHeader header = read_esp_header(ip->payload).value();
    EXPECT_EQ(seal(keys, header, opened.next_header, {opened.payload}), to_bytes(ip->payload));
    ++verified;
  }
  EXPECT_EQ(verified, 14);
}

}  // namespace
}  // namespace imsreg::ipsec
