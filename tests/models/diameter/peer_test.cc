#include "models/diameter/peer.h"

#include <gtest/gtest.h>

#include "tests/models/diameter/far_end.h"

namespace imsreg::diameter {
namespace {

using test::diameter_of;
using test::Names;
using test::names_of;

// Also notes under which subject each message was written or received.
struct SubjectHost : test::FakeHost {
  void write(StreamId stream, const Label& label, ByteView message) override {
    written.push_back(subject());
    FakeHost::write(stream, label, message);
  }
  void report(const Event& event) override {
    if (const auto* e = std::get_if<Received>(&event)) {
      received.emplace_back(std::string(e->label.method) + " " + std::to_string(e->label.status),
                            subject());
    }
    FakeHost::report(event);
  }

  std::vector<Subject> written;
  std::vector<std::pair<std::string, Subject>> received;
};

class DiameterPeer : public testing::Test {
 protected:
  DiameterPeer() {
    host.names["hss.home.test"] = test::ip("10.0.0.4");
    peer.connect("hss.home.test");
  }

  [[nodiscard]] StreamId stream() const { return static_cast<StreamId>(host.connected.size()); }
  void feed(const Bytes& bytes) { peer.on_stream_data(stream(), bytes); }
  void open() {
    peer.on_stream_open(stream());
    feed(test::capabilities("hss.home.test", 2001));
  }
  void ask(std::uint32_t user) {
    const SubjectScope scope(host, Subject{user});
    peer.ask(Uar{"user", "sip:user@home.test"}, Random(user), [this](const Uaa* answer) {
      outcomes.push_back(std::to_string(static_cast<std::uint32_t>(host.subject())) + " " +
                         (answer != nullptr ? answer->server_name : "failed"));
    });
  }
  static Bytes base_request(std::uint32_t command, std::uint32_t application = 0) {
    return Writer({Command{command}, true, false, false, application, 5, 6}).finish();
  }

  SubjectHost host;
  Peer peer{host, {"near.home.test", "home.test", test::ip("10.0.0.2"), 5s}};
  Names outcomes;
};

TEST_F(DiameterPeer, ExchangesCapabilitiesAndThenStaysQuiet) {
  ASSERT_EQ(host.connected, (std::vector<net::Endpoint>{{test::ip("10.0.0.4"), 3868}}));
  open();
  host.run_for(24h);
  ASSERT_EQ(names_of(host), Names{"CER"});
  EXPECT_TRUE(peer.is_open());
  const Message cer = diameter_of(host.sent[0]);
  EXPECT_EQ(cer.header.application, 0U);
  EXPECT_FALSE(cer.header.proxiable);
  EXPECT_EQ(cer.avps.text({264}), "near.home.test");
  EXPECT_EQ(cer.avps.text({296}), "home.test");
  EXPECT_EQ(to_hex(cer.avps.octets({257})), "00010a000002");
  EXPECT_TRUE(cer.avps.find({266}) && cer.avps.find({269}));
  EXPECT_EQ(cer.avps.group({260}).number({258}), 16777216U);
}

TEST_F(DiameterPeer, QueuesUntilTheCeaUnderEachRequestsSubject) {
  ask(1);
  ask(2);
  const SubjectScope other(host, Subject{9});
  peer.on_stream_open(stream());
  EXPECT_EQ(names_of(host), Names{"CER"});
  feed(test::capabilities("hss.home.test", 2001));
  ASSERT_EQ(names_of(host), (Names{"CER", "UAR", "UAR"}));
  EXPECT_EQ(host.written, (std::vector{Subject::none, Subject{1}, Subject{2}}));

  Bytes both = test::cx_answer(host.sent[2], Uaa{kSubsequentRegistration, "b"});
  append(both, test::cx_answer(host.sent[1], Uaa{kSuccess, "a"}));
  for (const std::uint8_t byte : both) feed({byte});
  EXPECT_EQ(outcomes, (Names{"2 b", "1 a"}));
  EXPECT_EQ(host.received,
            (decltype(host.received){
                {"CEA 2001", Subject::none}, {"UAA 2002", Subject{2}}, {"UAA 2001", Subject{1}}}));
  EXPECT_EQ(host.timers().size(), 0U);
}

TEST_F(DiameterPeer, ARequestHasItsSessionIdFirstWhateverWasAskedBefore) {
  open();
  ask(1);
  ask(2);
  ask(1);
  const Message first = diameter_of(host.sent[1]);
  EXPECT_FALSE(missing_avp(first));
  EXPECT_EQ(read_be<4>(as_bytes(host.sent[1].message), 20), 263U);
  EXPECT_TRUE(first.avps.text({263}).starts_with("near.home.test;"));
  EXPECT_NE(first.avps.text({263}), diameter_of(host.sent[2]).avps.text({263}));
  EXPECT_EQ(first.avps.text({263}), diameter_of(host.sent[3]).avps.text({263}));
  EXPECT_NE(first.header.hop_by_hop, diameter_of(host.sent[3]).header.hop_by_hop);
}

TEST_F(DiameterPeer, FailsARequestAtTheTimeoutAndDropsTheLateAnswer) {
  open();
  ask(1);
  host.run_until(5s - 1ns);
  EXPECT_TRUE(outcomes.empty());
  host.run_until(5s);
  EXPECT_EQ(outcomes, Names{"1 failed"});
  feed(test::cx_answer(host.sent[1], Uaa{kSuccess}));
  EXPECT_EQ(outcomes.size(), 1U);
  EXPECT_EQ(host.drops, std::vector{DropReason::no_transaction});
  EXPECT_TRUE(peer.is_open());
}

TEST_F(DiameterPeer, FailsPendingRequestsOnACloseAndConnectsOnDemand) {
  open();
  ask(1);
  ask(2);
  peer.on_stream_closed(stream());
  EXPECT_EQ(outcomes, (Names{"1 failed", "2 failed"}));
  host.run_for(1h);
  EXPECT_EQ(host.connected.size(), 1U);
  ask(3);
  ASSERT_EQ(host.connected.size(), 2U);
  open();
  EXPECT_EQ(names_of(host, 3), (Names{"CER", "UAR"}));
}

TEST_F(DiameterPeer, HalfAMessageDoesNotCarryOverToTheNextConnection) {
  open();
  feed({1, 0, 0, 100, 0});
  peer.on_stream_closed(stream());
  ask(1);
  open();
  EXPECT_TRUE(peer.is_open());
}

TEST_F(DiameterPeer, GivesUpAConnectionThatNeverOpens) {
  ask(1);
  host.run_for(5s);
  EXPECT_EQ(outcomes, Names{"1 failed"});
  EXPECT_EQ(host.closed, std::vector{StreamId{1}});
  ask(2);
  open();
  EXPECT_EQ(names_of(host), (Names{"CER", "UAR"})) << "the failed request is not sent";
}

TEST_F(DiameterPeer, ClosesWithoutACea) {
  peer.on_stream_open(stream());
  host.run_until(5s - 1ns);
  EXPECT_TRUE(host.closed.empty());
  host.run_until(5s);
  EXPECT_EQ(host.closed.size(), 1U);
}

TEST_F(DiameterPeer, ClosesOnARefusingCea) {
  ask(1);
  peer.on_stream_open(stream());
  feed(test::capabilities("hss.home.test", 5010));
  EXPECT_EQ(outcomes, Names{"1 failed"});
  EXPECT_EQ(host.closed.size(), 1U);
}

TEST_F(DiameterPeer, FailsLaterButAtOnceIfTheNameIsUnknown) {
  peer.connect("nowhere");
  ask(1);
  EXPECT_TRUE(outcomes.empty());
  host.run_for(0s);
  EXPECT_EQ(outcomes, Names{"1 failed"});
}

TEST_F(DiameterPeer, ARestartForgetsWhatWasPending) {
  open();
  ask(1);
  peer.connect("hss.home.test");
  open();
  host.run_for(1min);
  EXPECT_TRUE(outcomes.empty());
  EXPECT_EQ(host.connected.size(), 2U);
}

TEST_F(DiameterPeer, AnswersWatchdogAndDisconnect) {
  open();
  feed(base_request(280));
  feed(base_request(282));
  ASSERT_EQ(names_of(host, 1), (Names{"DWA 2001", "DPA 2001"}));
  const Message dwa = diameter_of(host.sent[1]);
  EXPECT_EQ(dwa.header, (Header{Command{280}, false, false, false, 0, 5, 6}));
  EXPECT_EQ(dwa.avps.text({264}), "near.home.test");
}

TEST_F(DiameterPeer, AnswersWhatItDoesNotKnowWithAProtocolError) {
  open();
  feed(base_request(999));
  feed(base_request(272, 4));
  Writer ppr = test::begin_cx_request(Command{305});
  ppr.group({284}, [&] { ppr.add({280}, "proxy"); });
  feed(std::move(ppr).finish());
  feed(test::cx_request(Uar{}));
  ASSERT_EQ(names_of(host, 1), (Names{"unknown 3001", "unknown 3007", "unknown 3001", "UAA 3001"}));
  const Message answer = diameter_of(host.sent[3]);
  EXPECT_EQ(answer.header, (Header{Command{305}, false, true, true, 16777216, 77, 88}));
  EXPECT_EQ(answer.avps.text({263}), "far.home.test;1;2");
  EXPECT_EQ(answer.avps.group({284}).text({280}), "proxy");
}

TEST_F(DiameterPeer, NamesAMissingAvp) {
  open();
  Writer sar = test::begin_cx_request(Command::server_assignment);
  sar.add(avp::kServerName, "sip:s");
  feed(std::move(sar).finish());
  ASSERT_EQ(names_of(host, 1), Names{"SAA 5005"});
  const Message answer = diameter_of(host.sent[1]);
  EXPECT_FALSE(answer.header.error);
  EXPECT_EQ(answer.avps.group({279}).number({614, 10415}), 0U);
}

TEST_F(DiameterPeer, ClosesOnBytesThatAreNoMessage) {
  Bytes bad_avp = test::cx_request(Uar{});
  bad_avp[27] = 0;
  for (const Bytes& garbage : {to_bytes(as_bytes("GET / HTTP/1.1")), bad_avp}) {
    ask(1);
    open();
    feed(garbage);
    EXPECT_TRUE(peer.is_closed());
  }
  EXPECT_EQ(outcomes, (Names{"1 failed", "1 failed"}));
  EXPECT_EQ(host.drops, std::vector(2, DropReason::malformed));
}

TEST_F(DiameterPeer, AcceptsOnlyANodeThatBeginsWithACerForCx) {
  const auto after = [&](const Bytes& first) {
    Peer server(host, {"near.home.test", "home.test", test::ip("2001:db8::4"), 5s});
    server.accept(StreamId{50}, test::ip("2001:db8::2"));
    server.on_stream_data(StreamId{50}, first);
    return server.is_open() ? std::string(server.name()) : "closed";
  };
  EXPECT_EQ(after(test::capabilities("far")), "far");
  EXPECT_EQ(after(test::capabilities("relay", 0, 0xffffffff)), "relay");
  EXPECT_EQ(after(test::capabilities("far", 0, 4)), "closed");
  EXPECT_EQ(after(test::cx_request(Uar{})), "closed");
  ASSERT_EQ(names_of(host), (Names{"CEA 2001", "CEA 2001", "CEA 5010"}));
  EXPECT_EQ(to_hex(diameter_of(host.sent[0]).avps.octets({257})),
            "000220010db8000000000000000000000004");
  EXPECT_EQ(host.closed.size(), 2U);
}

}  // namespace
}  // namespace imsreg::diameter
