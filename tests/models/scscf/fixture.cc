#include "tests/models/scscf/fixture.h"

#include "models/aka/digest.h"
#include "models/base/text.h"
#include "models/sip/dialog.h"

namespace imsreg::scscf {

using test::ip;

ScscfTest::ScscfTest() {
  host.names = {{"pcscf.visited.test", ip("10.0.0.1")},
                {"pcscf2.visited.test", ip("10.0.0.5")},
                {"hss.home.test", ip("10.0.0.4")}};
  scscf.start();
  open_cx();
}

Names ScscfTest::sent() { return test::names_of(host, std::exchange(seen_, host.sent.size())); }

Names ScscfTest::send(const sip::Draft& message) {
  deliver(as_bytes(message.text()));
  return sent();
}

Names ScscfTest::wait(Duration duration) {
  host.run_for(duration);
  return sent();
}

void ScscfTest::deliver(ByteView datagram) {
  scscf.on_datagram({{ip("10.0.0.2"), 5060}, {ip("10.0.0.3"), 5060}, {}, to_bytes(datagram)});
}

sip::Draft ScscfTest::request(std::string_view method, std::string_view uri, std::string_view to,
                              std::string_view call_id, std::uint32_t cseq) {
  sip::Draft draft =
      sip::new_request({method, uri, "<sip:alice@home.test>;tag=f", to, call_id, cseq});
  draft.prepend(Header::via, cat("SIP/2.0/UDP 10.0.0.2;branch=z9hG4bK", ++branches_));
  return draft;
}

sip::Draft ScscfTest::register_request(std::string_view protection, std::uint32_t expires) {
  sip::Draft draft = request("REGISTER", "sip:scscf.home.test:5060", cat('<', ue.impu, '>'),
                             ue.call_id, ++ue.cseq);
  draft.add(Header::contact, cat('<', ue.contact, '>', ue.params, ";expires=", expires));
  draft.add(
      Header::authorization,
      cat("Digest username=\"", ue.impi, R"(", realm="home.test", uri="sip:home.test", )",
          "nonce=\"", ue.nonce, "\", ", ue.answer, ", integrity-protected=\"", protection, '"'));
  draft.add(Header::path, ue.path);
  draft.add(Header::require, "path");
  draft.add(Header::p_charging_vector, "icid-value=abc;orig-ioi=visited.test");
  return draft;
}

Names ScscfTest::respond(std::string_view method, std::uint32_t status, std::size_t back) {
  sip::Draft response = sip::Draft::response(status, method);
  for (const Header header :
       {Header::via, Header::from, Header::to, Header::call_id, Header::cseq}) {
    response.copy(message(method, back), header);
  }
  return send(response);
}

void ScscfTest::open_cx() {
  scscf.on_stream_open(stream(), {});
  send_cx(test::capabilities("hss.home.test", 2001));
}

Names ScscfTest::send_cx(const Bytes& message) {
  scscf.on_stream_data(stream(), message);
  return sent();
}

Names ScscfTest::send_maa() {
  const diameter::AuthData vector{"Digest-AKAv1-MD5", Bytes(32, vectors_++), xres, Bytes(16, 0xcc),
                                  Bytes(16, 0x11)};
  Names names =
      send_cx(test::cx_answer(latest("MAR"), diameter::Maa{diameter::kSuccess, "", "", vector}));
  ue.nonce = to_base64(vector.authenticate);
  compute_answer(xres);
  return names;
}

Names ScscfTest::send_saa() {
  diameter::Saa saa{diameter::kSuccess};
  if (!sar().user_data_available) {
    diameter::Profile profile{ue.impi, {{kTemporary, "", true}, {kAlice, "Alice \"A\""}, {kTel}}};
    if (sar().public_identity == kWork) profile.identities = {{kWork}};
    saa.user_data = write_profile(profile);
    saa.charging = {"aaa://ocf.home.test", "aaa://cdf.home.test"};
  }
  return send_cx(test::cx_answer(latest("SAR"), saa));
}

void ScscfTest::compute_answer(ByteView res, std::string_view qop) {
  const std::string response = aka::digest_response(
      {ue.impi, "home.test", res, "REGISTER", "sip:home.test", ue.nonce, qop, "00000001", "cn"});
  ue.answer = cat("response=\"", response, "\", algorithm=AKAv1-MD5");
  if (!qop.empty()) ue.answer += cat(", qop=", qop, ", nc=00000001, cnonce=\"cn\"");
}

void ScscfTest::challenge(std::string_view protection) {
  ASSERT_EQ(send_register(protection), Names{"MAR"});
  ASSERT_EQ(send_maa(), Names{"REGISTER 401"});
}

Names ScscfTest::authenticate(std::string_view protection, std::uint32_t expires) {
  challenge(protection);
  EXPECT_EQ(send_register("yes", expires), Names{"SAR"});
  return send_saa();
}

void ScscfTest::become(std::string_view contact, std::uint32_t reg_id) {
  ue.contact = contact;
  ue.params = reg_id == 0 ? "" : cat(";+sip.instance=\"<urn:uuid:1>\";reg-id=", reg_id);
  ue.call_id += "+";
}

const test::FakeHost::Sent& ScscfTest::latest(std::string_view method, std::size_t back) const {
  for (std::size_t i = host.sent.size(); i-- > 0;) {
    if (host.sent[i].method == method && back-- == 0) return host.sent[i];
  }
  throw std::runtime_error(cat("no ", method, " was sent"));
}

sip::Message ScscfTest::message(std::string_view method, std::size_t back) const {
  return sip::Message::parse(latest(method, back).message).value();
}

std::string ScscfTest::field(Header header) const {
  return sip::join(message("REGISTER").list(header));
}

bool ScscfTest::is_registered(std::string_view impu) {
  sip::Draft ping = request("OPTIONS", "sip:scscf.home.test", "<sip:scscf.home.test>", "ping", 1);
  ping.add(Header::route, "<sip:orig@scscf.home.test:5060;lr>");
  ping.add(Header::p_asserted_identity, cat('<', impu, '>'));
  const Names names = send(ping);
  EXPECT_TRUE(names == Names{"OPTIONS 200"} || names == Names{"OPTIONS 403"});
  return names == Names{"OPTIONS 200"};
}

}  // namespace imsreg::scscf
