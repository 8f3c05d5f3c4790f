#include "models/net/packet.h"

#include <gtest/gtest.h>

#include "models/net/checksum.h"
#include "models/net/fragments.h"
#include "tests/support/corpus.h"
#include "tests/support/fake_host.h"

namespace imsreg::net {
namespace {

using test::hex;
using test::ip;

// The packets in hex were made with Scapy 2.8.
const std::string kAddresses6 = "20010db800000000000000000000000120010db8000000000000000000000002";
const Bytes kPacket4 =
    hex("450000240001000040118e92c0000201c6336401138917720010b6675245474953544552");
const Bytes kPacket6 = hex("6000000000101140" + kAddresses6 + "13891772001047295245474953544552");

Datagram v4(std::string_view text = "REGISTER") {
  return {{ip("192.0.2.1"), 5001},
          {ip("198.51.100.1"), 6002},
          IpProtocol::udp,
          to_bytes(as_bytes(text))};
}
Datagram v6(std::string_view text = "REGISTER") {
  Datagram datagram = v4(text);
  datagram.source.address = ip("2001:db8::1");
  datagram.destination.address = ip("2001:db8::2");
  return datagram;
}
Datagram read(const Bytes& packet) { return std::get<Datagram>(to_datagram(packet)); }
PacketError error_of(const Bytes& packet) { return std::get<PacketError>(to_datagram(packet)); }

TEST(Checksum, GivesTheExampleOfRfc1071) {
  EXPECT_EQ(checksum({hex("0001f203f4f5f6f7")}), 0xffff - 0xddf2);
  EXPECT_EQ(checksum({hex("0001"), hex("f203f4f5f6f7")}), 0xffff - 0xddf2);
}

TEST(Checksum, UpdateGivesTheExampleOfRfc1624) {
  EXPECT_EQ(update_checksum(0xdd2f, hex("5555"), hex("3285")), 0x0000);
}

TEST(Packet, AgreesWithScapy) {
  EXPECT_EQ(to_packet(v4(), 1), kPacket4);
  EXPECT_EQ(to_packet(v6(), 1), kPacket6);
  EXPECT_EQ(to_packet(v4("odd"), 1),
            hex("4500001f0001000040118e97c0000201c633640113891772000b15426f6464"));
  EXPECT_EQ(read(kPacket4), v4());
  EXPECT_EQ(read(kPacket6), v6());
}

TEST(Packet, SkipsIpv4OptionsAndBytesAfterTheEnd) {
  EXPECT_EQ(read(hex("460000230001000040118b91c0000201c63364010101010113891772000b15426f64640000")),
            v4("odd"));
}

TEST(Packet, FromPort4500HasNoUdpChecksumInIpv4Only) {
  Datagram four = v4();
  Datagram six = v6();
  four.source.port = six.source.port = kEncapsulationPort;
  const Bytes packet = to_packet(four, 1).value();
  EXPECT_EQ(read_be<2>(packet, 26), 0);
  EXPECT_EQ(read(packet), four);

  Bytes packet6 = to_packet(six, 1).value();
  EXPECT_EQ(read(packet6), six);
  write_be<2>(packet6, 46, 0);
  EXPECT_EQ(error_of(packet6), PacketError::bad_checksum);
}

TEST(Packet, AUdpChecksumOfZeroIsSentAsAllOnes) {
  Datagram datagram = v4();
  // Adding the checksum, b667, to the first word, 5245, brings the sum to all ones.
  write_be<2>(datagram.payload, 0, 0x08ad);
  const Bytes packet = to_packet(datagram, 1).value();
  EXPECT_EQ(read_be<2>(packet, 26), 0xffff);
  EXPECT_EQ(read(packet), datagram);
}

TEST(Packet, SaysWhatIsWrongWithIt) {
  Bytes damaged = kPacket4;
  damaged.back() ^= 1;
  EXPECT_EQ(error_of(damaged), PacketError::bad_checksum);
  for (const int udp_length : {7, 17}) {
    damaged = kPacket4;
    write_be<2>(damaged, 24, udp_length);
    EXPECT_EQ(error_of(damaged), PacketError::malformed);
  }
  EXPECT_EQ(error_of(fragment(kPacket4, 28).front()), PacketError::malformed);
  for (Bytes cut : {kPacket4, kPacket6}) {
    while (!cut.empty()) {
      cut.pop_back();
      EXPECT_EQ(error_of(cut), PacketError::malformed);
    }
  }
}

TEST(Packet, TcpPortsAreReadFromTheSegment) {
  Datagram segment = v4();
  segment.protocol = IpProtocol::tcp;
  segment.payload = hex("1389177200000001000000005002ffff00000000");
  EXPECT_EQ(read(to_packet(segment, 1).value()), segment);
  segment.payload.pop_back();
  EXPECT_EQ(error_of(to_packet(segment, 1).value()), PacketError::malformed);
}

TEST(Packet, IsRefusedWhenIpCannotCarryIt) {
  EXPECT_EQ(to_packet(v4(std::string(65507, 'x')), 1).value().size(), 65535);
  EXPECT_FALSE(to_packet(v4(std::string(65508, 'x')), 1));
  EXPECT_EQ(to_packet(v6(std::string(65527, 'x')), 1).value().size(), 65575);
  EXPECT_FALSE(to_packet(v6(std::string(65528, 'x')), 1));
  EXPECT_FALSE(to_packet({v4().source, v6().destination}, 1));
}

TEST(Fragment, SplitsAtMultiplesOfEight) {
  EXPECT_EQ(fragment(kPacket4, 35),
            (std::vector{hex("4500001c0001200040116e9ac0000201c6336401138917720010b667"),
                         hex("4500001c0001000140118e99c0000201c63364015245474953544552")}));
  // A middle fragment: offset 8, with more to come.
  const auto fragments = fragment(to_packet(v6("REGISTER sip:"), 0).value(), 56, 0x01020304);
  ASSERT_EQ(fragments.size(), 3);
  EXPECT_EQ(fragments[1],
            hex("6000000000102c40" + kAddresses6 + "11000009010203045245474953544552"));
}

TEST(Fragment, LeavesAPacketThatJustFits) {
  EXPECT_EQ(fragment(kPacket4, kPacket4.size()), std::vector<Bytes>{kPacket4});
}

TEST(Fragment, GivesNothingWhenItCannotSplit) {
  IpHeader header = parse_ip(kPacket4).value().header;
  header.dont_fragment = true;
  EXPECT_TRUE(fragment(make_ip_packet(header, Bytes(100)), 68).empty());
  EXPECT_TRUE(fragment(kPacket4, 27).empty());
  EXPECT_TRUE(fragment(Bytes(100), 68).empty());
}

Bytes piece(std::uint16_t offset, std::size_t size, bool more, std::uint32_t id = 1) {
  return make_ip_packet({.source = ip("192.0.2.1"),
                         .destination = ip("198.51.100.1"),
                         .id = id,
                         .more_fragments = more,
                         .offset = offset},
                        Bytes(size));
}

TEST(Reassembler, JoinsScapysIpv6Fragments) {
  Reassembler reassembler;
  const std::string header = "6000000000102c40" + kAddresses6;
  EXPECT_FALSE(reassembler.add(hex(header + "11000008010203045245474953544552"), 0s));
  EXPECT_EQ(reassembler.add(hex(header + "11000001010203041389177200104729"), 0s), kPacket6);
  EXPECT_EQ(reassembler.pending(), 0);
}

TEST(Reassembler, WaitsSixtySecondsFromTheFirstToArrive) {
  for (const Time last : {Time(60s) - 1ns, Time(60s)}) {
    Reassembler reassembler;
    reassembler.add(piece(0, 8, true), 0s);
    reassembler.add(piece(8, 8, true), 30s);
    EXPECT_EQ(reassembler.add(piece(16, 1, false), last).has_value(), last < 60s);
  }
}

TEST(Reassembler, KeepsPacketsApartAndGivesUpTheOldestWhenFull) {
  Reassembler reassembler(2);
  for (const std::uint32_t id : {1, 2, 3}) reassembler.add(piece(0, 8, true, id), 0s);
  EXPECT_EQ(reassembler.pending(), 2);
  EXPECT_EQ(reassembler.add(piece(8, 1, false, 2), 0s), piece(0, 9, false, 2));
  EXPECT_FALSE(reassembler.add(piece(8, 1, false, 1), 0s));
  EXPECT_EQ(reassembler.add(piece(8, 2, false, 3), 0s), piece(0, 10, false, 3));
}

TEST(Reassembler, AbandonsAPacketWhoseFragmentsContradict) {
  const std::vector<std::pair<Bytes, Bytes>> contradictions{
      {piece(0, 16, true), piece(8, 16, true)}, {piece(8, 16, true), piece(0, 16, true)},
      {piece(0, 16, true), piece(0, 8, true)},  {piece(8, 8, false), piece(16, 8, false)},
      {piece(8, 8, false), piece(16, 8, true)}, {piece(16, 8, true), piece(8, 8, false)}};
  for (const auto& [first, second] : contradictions) {
    Reassembler reassembler;
    reassembler.add(first, 0s);
    EXPECT_FALSE(reassembler.add(second, 0s));
    EXPECT_EQ(reassembler.pending(), 0);
  }
}

TEST(Reassembler, IgnoresImpossibleFragments) {
  Reassembler reassembler;
  for (const Bytes& bad : {piece(0, 9, true), piece(8, 0, true), piece(65512, 4, false)}) {
    EXPECT_FALSE(reassembler.add(bad, 0s));
    EXPECT_EQ(reassembler.pending(), 0);
  }
}

}  // namespace
}  // namespace imsreg::net
