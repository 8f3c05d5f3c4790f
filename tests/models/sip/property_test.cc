#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "models/sip/core_stack.h"
#include "models/sip/dialog.h"
#include "models/sip/proxy.h"
#include "tests/models/sip/samples.h"
#include "tests/support/fake_host.h"

namespace imsreg::sip {
namespace {

std::string one_line(std::string text) {
  std::erase_if(text, [](char c) { return c == '\r' || c == '\n'; });
  return text;
}

RC_GTEST_PROP(SipProperty, QuotingRoundTripsAndHidesSeparators, (const std::string& any)) {
  const std::string text = one_line(any);
  const std::string list = "a=" + quote(text) + ";b=2";
  RC_ASSERT(Params(list).text("a") == text);
  RC_ASSERT(Params(list).get("b") == "2");
  RC_ASSERT(split(list, ';').size() == 2U);
}

RC_GTEST_PROP(SipProperty, WhatIsWrittenIsReadBack,
              (const std::string& subject, const std::string& body)) {
  Draft draft = Draft::request("MESSAGE", "sip:h");
  const std::string value = quote(one_line(subject));
  draft.add(Header::subject, value);
  draft.set_body("text/plain", body);
  const Message message = test::parsed(draft.text());
  RC_ASSERT(message.value(Header::subject) == value);
  RC_ASSERT(message.body() == body);
  RC_ASSERT(Draft(message).text() == draft.text());
}

// Whatever survives mutation goes through every step of a proxy, and what comes out still parses.
RC_GTEST_PROP(SipProperty, MutatedRequestsAreAnsweredInSipOrDropped, (std::uint64_t seed)) {
  constexpr std::string_view kAwkward = "\"\\<>;,:@=[]% \r\n\t";
  Random random(seed);
  test::FakeHost host;
  const Timers timers = TimerTable().core;
  CoreStack stack(host, test::ip("192.0.2.9"), "proxy", timers);
  for (int round = 0; round < 30; ++round) {
    std::string text = test::kOptions;
    for (auto edits = random.between(1, 4); edits > 0; --edits) {
      const std::size_t at = random.between(0, text.size() - 1);
      const char c = random.fraction() < 0.8 ? kAwkward[random.between(0, kAwkward.size() - 1)]
                                             : static_cast<char>(random.next());
      text.replace(at, random.between(0, 3), 1, c);
    }
    stack.restart();
    const std::size_t before = host.sent.size() + host.drops.size();
    const auto request = stack.receive(
        {{test::ip("192.0.2.1"), 5070}, {}, net::IpProtocol::udp, to_bytes(as_bytes(text))});
    if (request) {
      Dialog dialog = Dialog::accept(request->message(), "t");
      dialog.remote_target = "sip:target";
      RC_ASSERT(Message::parse(dialog.request("BYE").text()));
      if (const auto copy = copy_to_forward(*request)) RC_ASSERT(Message::parse(copy->text()));
      request->respond(200);
    }
    RC_ASSERT(host.sent.size() + host.drops.size() == before + 1);
  }
  for (const auto& sent : host.sent) RC_ASSERT(Message::parse(sent.message));
}

}  // namespace
}  // namespace imsreg::sip
