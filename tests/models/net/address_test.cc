#include "models/net/address.h"

#include <gtest/gtest.h>

#include <set>

#include "tests/support/fake_host.h"

namespace imsreg::net {
namespace {

using test::ip;

TEST(Address, ReadsAndWritesIpv4) {
  const Address address = ip("192.0.2.255");
  EXPECT_EQ(address, Address::v4(0xc00002ff));
  EXPECT_FALSE(address.is_v6());
  EXPECT_EQ(to_hex(address.bytes()), "c00002ff");
  EXPECT_EQ((Endpoint{address, 5060}.text()), "192.0.2.255:5060");
  EXPECT_EQ(Address().text(), "0.0.0.0");
}

TEST(Address, ReadsAndWritesIpv6) {
  const Address address = ip("[2001:DB8:0:0:0:0:0:01]");
  EXPECT_TRUE(address.is_v6());
  EXPECT_EQ(to_hex(address.bytes()), "20010db8000000000000000000000001");
  EXPECT_EQ(address.text(), "2001:db8::1");
  EXPECT_EQ((Endpoint{address, 5060}.text()), "[2001:db8::1]:5060");
}

TEST(Address, RefusesWhatIsNotOne) {
  for (const char* text : {"", "192.0.2", "192.0.2.256", "192.0.2.1:5060", "[192.0.2.1]", "[::1",
                           "1::2::3", "[]", " 192.0.2.1", "pcscf.example"}) {
    EXPECT_FALSE(Address::parse(text)) << text;
  }
  EXPECT_FALSE(Address::parse(std::string_view("192.0.2.1\0x", 11)));
  EXPECT_FALSE(Address::parse(std::string(1000, ':')));
  EXPECT_FALSE(Address::from_bytes(Bytes(5)));
}

TEST(Address, FamiliesDifferEvenWithTheSameBytes) {
  EXPECT_NE(ip("0.0.0.0"), ip("::"));
  EXPECT_NE(ip("32.1.13.184"), ip("2001:db8::"));
}

TEST(Address, NeighboursHashApart) {
  std::set<std::size_t> hashes;
  for (std::uint32_t host = 0; host < 100; ++host) {
    for (std::uint16_t port = 5000; port < 5010; ++port) {
      hashes.insert(std::hash<Endpoint>()({Address::v4(0x0a000000 + host), port}));
    }
  }
  EXPECT_EQ(hashes.size(), 1000);
}

}  // namespace
}  // namespace imsreg::net
