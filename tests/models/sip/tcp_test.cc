#include <gtest/gtest.h>

#include "models/sip/core_stack.h"
#include "models/sip/dialog.h"
#include "tests/models/sip/samples.h"
#include "tests/support/fake_host.h"

namespace imsreg::sip {
namespace {

using test::ip;
using test::kOptions;
using test::parsed;
using test::replaced;
using FrameKind = Framer::Frame::Kind;

std::vector<std::string> frames_of(std::string_view stream, Random random, std::size_t longest) {
  Framer framer;
  std::vector<std::string> frames;
  while (!stream.empty()) {
    const std::size_t size = random.between(1, std::min(longest, stream.size()));
    framer.append(stream.substr(0, size));
    stream.remove_prefix(size);
    while (const auto frame = framer.next()) {
      frames.push_back(frame->kind == FrameKind::broken ? "broken" : frame->text);
    }
  }
  return frames;
}

TEST(Framer, FindsTheSameFramesAtAnySplit) {
  const std::vector<std::string> frames{
      "\r\n",
      kOptions,
      replaced(kOptions, "l: 2\r\n\r\nhi", "CONTENT-LENGTH :\r\n 4\r\nX: l: 9\r\n\r\n\r\n\r\n"),
      "\r\n",
      "\r\n",
      kOptions};
  std::string stream;
  for (const std::string& frame : frames) stream += frame;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    EXPECT_EQ(frames_of(stream, Random(seed), 1 + seed * 5), frames) << seed;
  }
}

TEST(Framer, AMessageWithoutALengthOrAnEndIsBroken) {
  for (const std::string& text :
       {replaced(kOptions, "l: 2\r\n", ""), replaced(kOptions, "l: 2", "l: two"),
        replaced(kOptions, "l: 2", "l: 4000000000"),
        std::string(Framer::kLongestMessage + 1, 'x')}) {
    Framer framer;
    framer.append(text);
    EXPECT_EQ(framer.next().value().kind, FrameKind::broken);
  }
}

class OverTcp : public ::testing::Test {
 protected:
  // The request has `size` bytes with its Via.
  void send(std::size_t size) {
    Draft request = new_request({"OPTIONS", "sip:peer", "<sip:a@h>;tag=1", "<sip:peer>", "id"});
    const std::size_t bare = request.text().size() + std::string_view("Subject: \r\n").size() +
                             ClientTransactions::via_size({.sent_by = "proxy"});
    request.add(Header::subject, std::string(size - bare, 'x'));
    stack.send(request, stack.hop_to("sip:192.0.2.1").value(), Random(++branches),
               [this](const Message* response) {
                 finals.push_back(response != nullptr ? response->status() : 0);
               });
  }
  void feed(StreamId stream, std::string_view data) {
    stack.on_stream_data(stream, as_bytes(data),
                         [this](const Incoming& request, const net::Address&) { last = request; });
  }
  void accept() {
    host.local_endpoints[accepted] = {ip("192.0.2.9"), kPort};
    EXPECT_TRUE(stack.on_stream_open(accepted, {peer.address, 40000}));
  }

  const StreamId opened{1};
  const StreamId accepted{77};
  const net::Endpoint peer{ip("192.0.2.1"), kPort};
  const Timers timers = TimerTable().core;
  test::FakeHost host;
  CoreStack stack{host, ip("192.0.2.9"), "proxy", timers, Carrier::automatic};
  std::vector<std::uint32_t> finals;
  std::uint64_t branches = 0;
  Incoming last;
};

// RFC 3261 18.1.1.
TEST_F(OverTcp, OnlyARequestOver1300BytesTakesIt) {
  send(1300);
  EXPECT_TRUE(host.connected.empty());
  EXPECT_EQ(host.sent.at(0).message.size(), 1300);
  send(1301);
  stack.on_stream_open(opened, peer);
  EXPECT_EQ(host.sent.at(1).stream, opened);
  EXPECT_EQ(parse_via(parsed(host.sent[1].message).first(Header::via)).value().transport, "TCP");
}

TEST_F(OverTcp, RequestsShareAConnectionAndAreNotRepeated) {
  send(2000);
  send(2000);
  EXPECT_TRUE(host.sent.empty());
  stack.on_stream_open(opened, peer);
  Draft response(parsed(host.sent.at(0).message));
  response.set_status(200);
  feed(opened, response.text());
  EXPECT_EQ(stack.transactions().client.size(), 1);  // Timer K is zero.
  host.run_until(32s - 1ns);
  EXPECT_EQ(finals, std::vector<std::uint32_t>{200});
  host.run_until(32s);
  EXPECT_EQ(finals, (std::vector<std::uint32_t>{200, 0}));
  EXPECT_EQ(host.connected.size(), 1);
  EXPECT_EQ(host.sent.size(), 2);
}

// RFC 3261 17.1.4.
TEST_F(OverTcp, ALostConnectionFailsItsRequestsAtOnceAndTheNextOpensAnother) {
  send(2000);
  send(1000);
  stack.on_stream_closed(opened);
  EXPECT_EQ(finals, std::vector<std::uint32_t>{0});
  EXPECT_EQ(host.drops, std::vector{DropReason::no_route});
  send(2000);
  EXPECT_EQ(host.connected.size(), 2);
}

// RFC 3261 18.2.2.
TEST_F(OverTcp, AResponseTakesItsRequestsConnectionOrANewOneToSentBy) {
  accept();
  feed(accepted, kOptions);
  last->respond(200);
  EXPECT_EQ(host.sent.at(0).stream, accepted);
  EXPECT_EQ(stack.transactions().server.size(), 0);  // Timer J is zero.
  feed(accepted, kOptions);
  stack.on_stream_closed(accepted);
  last->respond(200);
  EXPECT_EQ(host.connected, (std::vector{net::Endpoint{peer.address, 5070}}));
}

// RFC 5626 5.4, and RFC 3261 7.5 for the lone CRLF.
TEST_F(OverTcp, OnlyADoubleCrlfGetsAPong) {
  accept();
  feed(accepted, "\r\n" + kOptions + "\r\n\r");
  EXPECT_TRUE(host.sent.empty());
  feed(accepted, "\n");
  ASSERT_EQ(host.sent.size(), 1);
  EXPECT_EQ(host.sent[0].message, "\r\n");
}

TEST_F(OverTcp, OtherStreamsAreLeftToTheElement) {
  EXPECT_FALSE(stack.on_stream_open(StreamId{5}, peer));
  EXPECT_FALSE(stack.on_stream_closed(StreamId{5}));
}

}  // namespace
}  // namespace imsreg::sip
