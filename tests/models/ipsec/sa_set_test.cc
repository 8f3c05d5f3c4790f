#include "models/ipsec/sa_set.h"

#include <gtest/gtest.h>

#include <set>

#include "models/base/text.h"
#include "models/ipsec/esp.h"
#include "tests/models/ipsec/sa_pair.h"

namespace imsreg::ipsec {
namespace {

using net::Datagram;
using net::IpProtocol;
using test::from_client;
using test::from_server;
using test::hex;
using test::ip;
using test::refusal;
using test::SaPair;
using test::ue_parameters;

static_assert(std::is_nothrow_move_assignable_v<SaSet> && sizeof(SaSet) <= 200);

std::string esp_header(const Datagram& outer) { return to_hex(ByteView(outer.payload).first(8)); }

TEST(SaSet, EachOfTheFourSasHasThePeersSpiAndItsOwnSequence) {
  SaPair pair;
  EXPECT_EQ(esp_header(pair.ue.protect(from_client(pair.ue))), "0000200200000001");
  EXPECT_EQ(esp_header(pair.ue.protect(from_client(pair.ue))), "0000200200000002");
  EXPECT_EQ(esp_header(pair.ue.protect(from_server(pair.ue))), "0000200100000001");
  EXPECT_EQ(esp_header(pair.pcscf.protect(from_client(pair.pcscf))), "0000100200000001");
  EXPECT_EQ(esp_header(pair.pcscf.protect(from_server(pair.pcscf))), "0000100100000001");
  EXPECT_TRUE(pair.ue.receives(0x1001) && pair.ue.receives(0x1002));
  EXPECT_FALSE(pair.ue.receives(0x2001));
}

TEST(SaSet, TransportModeSendsRawEspAtOnce) {
  SaSet ue(ue_parameters());
  ASSERT_TRUE(ue.can_send());
  const Datagram outer = ue.protect(from_client(ue));
  EXPECT_EQ(outer.protocol, IpProtocol::esp);
  EXPECT_EQ(outer.source.text(), "192.0.2.1:0");
  EXPECT_EQ(outer.destination.text(), "198.51.100.1:0");
}

TEST(SaSet, ATunnelCrossesANatAndThePcscfWaitsForPortUenc) {
  const SaParameters parameters = ue_parameters({}, Mode::udp_enc_tun);
  SaSet ue(parameters);
  SaSet pcscf(test::mirrored(parameters));
  ue.set_tunnel({ip("10.0.0.2"), 4500}, {ip("198.51.100.1"), 4500});
  Datagram up = ue.protect(from_client(ue));
  EXPECT_EQ(up.protocol, IpProtocol::udp);
  EXPECT_EQ(up.source.text(), "10.0.0.2:4500");

  up.source = {ip("192.0.2.1"), 40000};
  EXPECT_EQ(std::get<Datagram>(pcscf.unprotect(up)), from_client(ue));
  EXPECT_FALSE(pcscf.can_send());
  EXPECT_FALSE(pcscf.tunnel_remote());

  pcscf.set_tunnel(up.destination, up.source);
  ASSERT_TRUE(pcscf.can_send());
  EXPECT_EQ(pcscf.tunnel_remote(), up.source);
  const Datagram down = pcscf.protect(from_client(pcscf));
  EXPECT_EQ(down.source.text(), "198.51.100.1:4500");
  EXPECT_EQ(down.destination.text(), "192.0.2.1:40000");
}

TEST(SaSet, CarriesATcpSegment) {
  for (const Mode mode : {Mode::trans, Mode::udp_enc_tun}) {
    SaPair pair(ue_parameters({}, mode));
    Datagram segment = from_client(pair.ue, hex("1389177200000001000000005002ffff00000000"));
    segment.protocol = IpProtocol::tcp;
    EXPECT_EQ(std::get<Datagram>(pair.pcscf.unprotect(pair.ue.protect(segment))), segment);
  }
}

TEST(SaSet, NoIvRepeatsAcrossTheSasThatShareAKey) {
  for (const Suite& suite : all_suites()) {
    if (suite.ealg == Ealg::null && suite.alg != Alg::aes_gmac) continue;
    SaPair pair(ue_parameters(suite));
    std::set<std::uint64_t> ivs;
    for (SaSet* end : {&pair.ue, &pair.pcscf, &pair.ue, &pair.pcscf}) {
      ivs.insert(read_be<8>(end->protect(from_client(*end)).payload, 8));
      ivs.insert(read_be<8>(end->protect(from_server(*end)).payload, 8));
    }
    EXPECT_EQ(ivs.size(), 8);
  }
}

TEST(SaSet, TakesLatePacketsOnceWithinAWindowOf64) {
  SaPair pair;
  std::vector<Datagram> sent(65);
  for (Datagram& outer : sent) outer = pair.ue.protect(from_client(pair.ue));
  EXPECT_EQ(refusal(pair.pcscf, sent[64]), std::nullopt);
  EXPECT_EQ(refusal(pair.pcscf, sent[0]), DropReason::replay);
  EXPECT_EQ(refusal(pair.pcscf, sent[1]), std::nullopt);
  EXPECT_EQ(refusal(pair.pcscf, sent[1]), DropReason::replay);
  EXPECT_EQ(refusal(pair.pcscf, pair.ue.protect(from_server(pair.ue))), std::nullopt);
}

TEST(SaSet, ChecksTheWindowBeforeTheIcvAndMovesItAfter) {
  SaPair pair;
  const Datagram good = pair.ue.protect(from_client(pair.ue));
  Datagram far_ahead = good;
  write_be<4>(far_ahead.payload, 4, 1000);
  Datagram damaged = good;
  damaged.payload.back() ^= 1;
  EXPECT_EQ(refusal(pair.pcscf, far_ahead), DropReason::bad_icv);
  EXPECT_EQ(refusal(pair.pcscf, damaged), DropReason::bad_icv);
  EXPECT_EQ(refusal(pair.pcscf, good), std::nullopt);
  EXPECT_EQ(refusal(pair.pcscf, damaged), DropReason::replay);
}

TEST(SaSet, AWrongIkIsABadIcvInEverySuite) {
  for (const Suite& suite : all_suites()) {
    SaParameters wrong = ue_parameters(suite);
    wrong.ik[0] ^= 1;
    SaSet ue(wrong);
    SaPair pair(ue_parameters(suite));
    EXPECT_EQ(refusal(pair.pcscf, ue.protect(from_client(ue))), DropReason::bad_icv);
  }
}

TEST(SaSet, RefusesWhatBelongsToAnotherSa) {
  for (const Mode mode : {Mode::trans, Mode::udp_enc_tun}) {
    const SaParameters agreed = ue_parameters({}, mode);
    std::vector<SaParameters> others(7, agreed);
    others[0].local.port_c = 5003;
    others[1].remote.port_s = 6003;
    others[2].local_address = ip("192.0.2.9");
    others[3].remote_address = ip("198.51.100.9");
    others[4].remote.spi_s = agreed.remote.spi_c;
    others[5].remote.spi_s = 0x2003;
    others[6].mode = mode == Mode::trans ? Mode::udp_enc_tun : Mode::trans;
    for (const SaParameters& other : others) {
      SaSet sender = SaPair(other).ue;
      SaSet pcscf = SaPair(agreed).pcscf;
      EXPECT_EQ(refusal(pcscf, sender.protect(from_client(sender))), DropReason::wrong_sa);
    }
  }
}

TEST(SaSet, ChecksWhatAValidIcvCovers) {
  const auto refusal_of = [](Mode mode, IpProtocol next_header, const Bytes& payload) {
    const SaParameters parameters = ue_parameters({}, mode);
    SaPair pair(parameters);
    Datagram outer = pair.ue.protect(from_client(pair.ue));
    outer.payload = seal({parameters.suite, parameters.ck, parameters.ik, {}}, {0x2002, 1},
                         next_header, {payload});
    return refusal(pair.pcscf, outer);
  };
  const Bytes udp = hex("1389177200080000");
  EXPECT_EQ(refusal_of(Mode::trans, IpProtocol::udp, udp), std::nullopt);
  EXPECT_EQ(refusal_of(Mode::trans, IpProtocol::udp, hex("138917")), DropReason::malformed);
  EXPECT_EQ(refusal_of(Mode::trans, IpProtocol::udp, hex("1389177200080001")),
            DropReason::malformed);
  EXPECT_EQ(refusal_of(Mode::trans, IpProtocol::ipv4, udp), DropReason::wrong_sa);
  EXPECT_EQ(refusal_of(Mode::udp_enc_tun, IpProtocol::udp, udp), DropReason::wrong_sa);
  EXPECT_EQ(refusal_of(Mode::udp_enc_tun, IpProtocol::ipv4, udp), DropReason::malformed);
}

TEST(SaSet, ACutPacketIsMalformed) {
  SaPair pair;
  Datagram outer = pair.ue.protect(from_client(pair.ue));
  for (const std::size_t size : {outer.payload.size() - 1, 36UL, 8UL, 7UL, 0UL}) {
    outer.payload.resize(size);
    EXPECT_EQ(refusal(pair.pcscf, outer), DropReason::malformed) << size;
  }
}

TEST(SaSet, ReportsTheKeysOfItsInboundSas) {
  struct Recorder : test::FakeHost {
    void report(const Event& event) override {
      const auto& sa = std::get<SaKeyed>(event);
      lines.push_back(cat(sa.set, ' ', sa.source.text(), ' ', sa.destination.text(), ' ',
                          hex_digits<2>(sa.spi), sa.encapsulated ? " tunnel " : " ", sa.alg, '/',
                          sa.ealg, ' ', to_hex(sa.integrity_key), '/', to_hex(sa.encryption_key)));
    }
    std::vector<std::string> lines;
  } host;
  SaSet(ue_parameters({Alg::null, Ealg::aes_gcm}, Mode::udp_enc_tun)).report_keys(host, 3);
  const std::string keys = " tunnel null/aes-gcm /b40ba9a3c58b2a05bbf0d987b21bf8cb89273db6";
  EXPECT_EQ(host.lines, (std::vector{"3 198.51.100.1:6001 192.0.2.1:5002 1002" + keys,
                                     "3 198.51.100.1:6002 192.0.2.1:5001 1001" + keys}));
}

TEST(SpiOf, FindsEspAndNothingElse) {
  const Bytes esp = hex("0000200200000001");
  const auto udp = [](std::uint16_t from, std::uint16_t to, const Bytes& payload) {
    return spi_of({{{}, from}, {{}, to}, IpProtocol::udp, payload});
  };
  EXPECT_EQ(spi_of({{}, {}, IpProtocol::esp, esp}), 0x2002);
  EXPECT_EQ(udp(40000, 4500, esp), 0x2002);
  EXPECT_FALSE(udp(4500, 4500, hex("ff")));
  EXPECT_FALSE(udp(4500, 4500, hex("0000000000000001")));
  EXPECT_FALSE(udp(4500, 5060, to_bytes(as_bytes("REGISTER sip:"))));
  EXPECT_FALSE(spi_of({{{}, 4500}, {{}, 4500}, IpProtocol::tcp, esp}));
}

}  // namespace
}  // namespace imsreg::ipsec
