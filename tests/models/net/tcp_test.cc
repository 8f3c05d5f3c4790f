#include "models/net/tcp.h"

#include <gtest/gtest.h>

#include "tests/support/corpus.h"
#include "tests/support/fake_host.h"

namespace imsreg::net {
namespace {

// The segments in hex were made with Scapy.
TEST(Tcp, WritesAndReadsASegmentWithBothOptions) {
  const TcpHeader header{5001,  6002,     0x01020304, 0xfffffffe, TcpHeader::kSyn | TcpHeader::kAck,
                         65535, {{7, 9}}, 2};
  for (const auto& [from, to, sum] : {std::tuple("192.0.2.1", "198.51.100.1", "7407"),
                                      std::tuple("2001:db8::1", "2001:db8::2", "04c9")}) {
    Bytes segment = test::hex(std::string("1389177201020304fffffffe9012ffff") + sum +
                              "0000080a00000007000000090303020000006f6464");
    EXPECT_EQ(make_tcp_segment(test::ip(from), test::ip(to), header, as_bytes("odd")), segment);
    EXPECT_EQ(parse_tcp(segment).value().header, header);
    EXPECT_EQ(as_text(parse_tcp(segment).value().payload), "odd");
    EXPECT_TRUE(tcp_checksum_ok(test::ip(from), test::ip(to), segment));
    segment.back() ^= 1U;
    EXPECT_FALSE(tcp_checksum_ok(test::ip(from), test::ip(to), segment));
  }
}

TEST(Tcp, SkipsOtherOptions) {
  // MSS, a no-operation, SACK permitted, then a window scale of 7.
  const Bytes syn = test::hex("0001000200000000000000008002200065d70000020405b40104020303070000");
  EXPECT_EQ(parse_tcp(syn).value().header.window_scale, 7);
  EXPECT_TRUE(parse_tcp(syn).value().header.is_syn());
}

TEST(Tcp, RefusesLengthsThatDoNotFit) {
  for (const auto* rest :
       {"50022000000000", "4002200000000000", "6002200000000000", "600220000000000002000000",
        "600220000000000002050000", "600220000000000001010108"}) {
    EXPECT_FALSE(parse_tcp(test::hex(std::string("000100020000000000000000") + rest))) << rest;
  }
}

TEST(Tcp, SequenceNumbersWrap) {
  EXPECT_TRUE(is_before(0xffffffff, 0));
  EXPECT_FALSE(is_before(0, 0xffffffff));
  EXPECT_FALSE(is_before(5, 5));
}

}  // namespace
}  // namespace imsreg::net
