#include <gtest/gtest.h>

#include "models/sip/connections.h"
#include "models/tls/records.h"
#include "tests/models/sip/samples.h"
#include "tests/support/fake_host.h"

namespace imsreg::sip {
namespace {

constexpr StreamId kSecured{1};
constexpr std::string_view kServerName = "pcscf.ims.example";
using Texts = std::vector<std::string>;

// One end of a connection, whose bytes the test carries across.
struct TlsEnd {
  explicit TlsEnd(Connections::Role role)
      : connections(host, role,
                    [this](StreamId, const Connections::Ends& ends) { lost_tls += ends.tls; }) {}

  void take(std::string_view bytes) {
    connections.on_data(kSecured, as_bytes(bytes));
    while (const auto arrival = connections.next(kSecured)) {
      EXPECT_TRUE(arrival->ends.tls);
      arrived.emplace_back(arrival->message ? arrival->message->text() : "crlf");
    }
  }

  test::FakeHost host;
  Connections connections;
  Texts arrived;
  int lost_tls = 0;
  std::size_t carried = 0;
};

struct TlsPair {
  explicit TlsPair(tls::Certificate certificate = tls::Certificate::valid, std::uint64_t seed = 1) {
    const net::Endpoint at_client{test::ip("10.1.0.1"), 49152};
    const net::Endpoint at_server{test::ip("10.0.0.1"), kTlsPort};
    client.host.seed = server.host.seed = seed;
    client.host.local_endpoints[kSecured] = at_client;
    server.host.local_endpoints[kSecured] = at_server;
    server.connections.listen_tls(kTlsPort, kServerName, certificate);
    client.connections.connect_tls(at_server, kServerName);
    server.connections.on_open(kSecured, at_client);
    client.connections.on_open(kSecured, at_server);
  }

  // Until both are silent, in pieces of at most `piece` bytes. `damage` is the position in `wire`
  // of a byte that is changed on its way.
  void exchange(std::size_t piece = SIZE_MAX, std::size_t damage = SIZE_MAX) {
    for (bool busy = true; busy;) {
      busy = false;
      for (const auto& [from, to] : {std::pair(&client, &server), std::pair(&server, &client)}) {
        for (; from->carried < from->host.sent.size(); busy = true) {
          const std::size_t start = wire.size();
          methods.push_back(from->host.sent[from->carried].method);
          wire += from->host.sent[from->carried++].message;
          if (damage >= start && damage < wire.size()) wire[damage] ^= 0x10;
          for (std::string_view rest = std::string_view(wire).substr(start); !rest.empty();) {
            to->take(rest.substr(0, piece));
            rest.remove_prefix(std::min(piece, rest.size()));
          }
        }
      }
    }
  }
  void send(std::string_view text) {
    client.connections.send(kSecured, {Protocol::sip, "OPTIONS"}, text);
  }

  TlsEnd client{Connections::Role::client};
  TlsEnd server{Connections::Role::server};
  std::string wire;
  Texts methods;
};

// RFC 5246 7.3.
TEST(OverTls, AMessageWaitsForFourFlightsAndArrivesAtAnySplit) {
  for (const std::size_t piece : {1, 7, 5000}) {
    TlsPair pair;
    pair.send(test::kOptions);
    pair.send(kPing);
    pair.exchange(piece);
    EXPECT_EQ(pair.methods, (Texts{"ClientHello", "ServerHello", "ClientKeyExchange", "Finished",
                                   "OPTIONS", "OPTIONS", "pong"}));
    EXPECT_EQ(pair.server.arrived, (Texts{test::kOptions, "crlf"}));
    EXPECT_EQ(pair.client.arrived, Texts{"crlf"});
    EXPECT_EQ(pair.wire.find("OPTIONS"), std::string::npos);
    EXPECT_EQ(pair.client.connections.tls_session_id(kSecured).size(), 64U);
    EXPECT_EQ(pair.client.connections.tls_session_id(kSecured),
              pair.server.connections.tls_session_id(kSecured));
  }
}

// RFC 5288 3: a header of 5 bytes, a nonce of 8 and a tag of 16, for each 2^14 bytes.
TEST(OverTls, ALongMessageTakesSeveralRecords) {
  TlsPair pair;
  const std::string text = test::replaced(test::kOptions, "l: 2\r\n\r\nhi",
                                          "l: 40000\r\n\r\n" + std::string(40'000, 'x'));
  pair.send(text);
  pair.exchange();
  EXPECT_EQ(pair.server.arrived, Texts{text});
  EXPECT_EQ(pair.client.host.sent.back().message.size(), text.size() + 3 * 29);
  EXPECT_EQ(tls::sealed_size(text.size()), text.size() + 3 * 29);
}

TEST(OverTls, TheBytesFollowFromTheSeedAlone) {
  const auto wire_of = [](std::uint64_t seed) {
    TlsPair pair(tls::Certificate::valid, seed);
    pair.send(test::kOptions);
    pair.exchange();
    return pair.wire;
  };
  EXPECT_EQ(wire_of(1), wire_of(1));
  EXPECT_NE(wire_of(1), wire_of(2));
}

// The numbers are those of RFC 5246 7.2.
TEST(OverTls, AFlawedCertificateGetsItsAlert) {
  using enum tls::Certificate;
  for (const auto& [flaw, alert] : {std::pair(expired, 45), {wrong_name, 42}, {untrusted, 48}}) {
    TlsPair pair(flaw);
    pair.send(test::kOptions);
    pair.exchange();
    EXPECT_EQ(pair.methods, (Texts{"ClientHello", "ServerHello", "Alert"}));
    EXPECT_EQ(pair.wire.back(), alert);
    EXPECT_EQ(pair.client.host.drops, std::vector{DropReason::no_route});
    for (const TlsEnd* end : {&pair.client, &pair.server}) {
      EXPECT_EQ(end->host.steps, Texts{"tls_failed"});
      EXPECT_EQ(end->host.closed, std::vector{kSecured});
      EXPECT_EQ(end->lost_tls, 1);
    }
  }
}

TEST(OverTls, NoDamagedByteThrowsOrChangesAMessage) {
  TlsPair sound;
  sound.send(test::kOptions);
  sound.exchange();
  int failures = 0;
  for (std::size_t at = 0; at < sound.wire.size(); at += 13) {
    TlsPair pair;
    pair.send(test::kOptions);
    pair.exchange(SIZE_MAX, at);
    // No MAC covers the version in the header of a handshake record.
    if (pair.server.arrived == Texts{test::kOptions}) continue;
    EXPECT_EQ(pair.server.arrived, Texts{}) << at;
    pair.server.host.run_for(128s);
    failures += pair.server.lost_tls;
    // Unless a longer length has it wait for the rest of a record.
    EXPECT_TRUE(pair.server.lost_tls == 1 || pair.server.connections.is_up(kSecured)) << at;
  }
  EXPECT_GT(failures, 80);
}

TEST(OverTls, SipInClearOrSilenceEndsTheConnection) {
  TlsPair plain;
  plain.server.take(test::kOptions);
  TlsPair silent;
  silent.server.host.run_for(127s);
  EXPECT_EQ(silent.server.lost_tls, 0);
  silent.server.host.run_for(1s);
  for (const TlsEnd* server : {&plain.server, &silent.server}) {
    EXPECT_EQ(server->host.steps, Texts{"tls_failed"});
    EXPECT_EQ(server->lost_tls, 1);
    EXPECT_EQ(server->arrived, Texts{});
  }
}

// RFC 5246 7.2.1.
TEST(OverTls, CloseNotifyFollowsTheLastMessageAndIsAnswered) {
  TlsPair pair;
  pair.exchange();
  pair.methods.clear();
  pair.send(test::kOptions);
  pair.client.connections.close(kSecured);
  EXPECT_TRUE(pair.client.host.closed.empty());
  pair.exchange();
  EXPECT_EQ(pair.methods, (Texts{"OPTIONS", "Alert", "Alert"}));
  EXPECT_EQ(pair.server.arrived, Texts{test::kOptions});
  EXPECT_EQ(std::pair(pair.client.lost_tls, pair.server.lost_tls), std::pair(0, 1));
  for (const TlsEnd* end : {&pair.client, &pair.server}) {
    EXPECT_EQ(end->host.steps, Texts{"tls_established"});
    EXPECT_EQ(end->host.closed, std::vector{kSecured});
  }
}

}  // namespace
}  // namespace imsreg::sip
