#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "models/sip/charging.h"
#include "models/sip/draft.h"
#include "models/sip/protection.h"
#include "tests/models/sip/samples.h"
#include "tests/support/corpus.h"

namespace imsreg::sip {
namespace {

using test::kOptions;
using test::parsed;
using test::replaced;

TEST(Message, ReadsCompactAndFoldedFields) {
  const Message message = parsed(kOptions + "and more");
  EXPECT_EQ(message.method(), "OPTIONS");
  EXPECT_EQ(message.request_uri(), "sip:bob@example.org");
  EXPECT_EQ(message.value(Header::call_id), "call");
  EXPECT_EQ(message.list(Header::via).size(), 2);
  EXPECT_EQ(message.list(Header::from).size(), 1);
  EXPECT_TRUE(message.lists(Header::require, "Sec-Agree"));
  EXPECT_EQ(message.value(Header::unknown), "keep ,; this\r\n  folded");
  EXPECT_EQ(message.body(), "hi");
}

TEST(Message, RefusesWhatIsNotWhole) {
  for (const std::string& text :
       {std::string(), std::string("\r\n\r\n"), replaced(kOptions, "l: 2", "l: 3"),
        replaced(kOptions, "l: 2", "l: -1"), replaced(kOptions, " SIP/2.0\r", " SIP/3.0\r"),
        replaced(kOptions, "i: call", "no colon"), replaced(kOptions, "Via:", " Via:"),
        kOptions.substr(0, 120), std::string("SIP/2.0 99 Low\r\n\r\n"),
        std::string("SIP/2.0 700 High\r\n\r\n"), std::string("SIP/2.0 0200 Long\r\n\r\n")}) {
    EXPECT_FALSE(Message::parse(text)) << text;
  }
}

TEST(Message, ContactExpiryPrefersTheParameter) {
  const Message ok = parsed(
      "SIP/2.0 200 OK\r\nm: <sip:a@h>;expires=5, <sip:b@h>\r\nExpires: 9\r\nCSeq: 1 "
      "REGISTER\r\n\r\n");
  EXPECT_EQ(ok.method(), "REGISTER");
  EXPECT_EQ(contact_expiry(ok, find_contact(ok, "sip:a@h").value()), 5s);
  EXPECT_EQ(contact_expiry(ok, find_contact(ok, "sip:b@h").value()), 9s);
  EXPECT_FALSE(find_contact(ok, "sip:c@h"));
}

TEST(Rfc4475, EveryValidMessageParsesAndIsPassedOnUnchanged) {
  SKIP_WITHOUT_CORPUS();
  const auto index = test::corpus_json("vectors/rfc4475-valid/index.json");
  ASSERT_EQ(index["messages"].size(), 13);
  for (const auto& entry : index["messages"]) {
    const std::string file = entry["file"];
    SCOPED_TRACE(file);
    const std::string text = test::corpus_file("vectors/rfc4475-valid/" + file);
    const Message message = parsed(text);
    const std::size_t length = entry["content_length"];
    const std::size_t trailing = entry["bytes_after_headers"].get<std::size_t>() - length;
    EXPECT_EQ(message.body().size(), length);
    EXPECT_EQ(Draft(message).text(), text.substr(0, text.size() - trailing));
    for (const auto via : message.list(Header::via)) EXPECT_TRUE(parse_via(via)) << via;
    for (const Header header : {Header::from, Header::to, Header::contact, Header::route}) {
      for (const auto value : message.list(header)) EXPECT_TRUE(parse_name_addr(value)) << value;
    }
    EXPECT_EQ(parse_cseq(message.value(Header::cseq)).value().method, message.method());
    EXPECT_TRUE(!message.is_request() || parse_uri(message.request_uri()));
  }
}

// The values are those that RFC 4475 3.1.1.1 spreads over white space.
TEST(Rfc4475, TortuousInviteMeansWhatItSays) {
  SKIP_WITHOUT_CORPUS();
  const Message message = parsed(test::corpus_file("vectors/rfc4475-valid/wsinv.dat"));
  EXPECT_EQ(tag_of(message.value(Header::to)), "1918181833n");
  EXPECT_EQ(tag_of(message.value(Header::from)), "98asjd8");
  EXPECT_EQ(parse_cseq(message.value(Header::cseq)).value().number, 9);
  const auto vias = message.list(Header::via);
  ASSERT_EQ(vias.size(), 3);
  EXPECT_EQ(parse_via(vias[0]).value().sent_by.host, "192.0.2.2");
  EXPECT_EQ(parse_via(vias[1]).value().transport, "TCP");
  EXPECT_EQ(parse_via(vias[2]).value().params.get("branch"), "z9hG4bK30239");
  EXPECT_EQ(parse_name_addr(message.first(Header::contact)).value().params.get("q"), "0.33");
}

TEST(Draft, LeavesUntouchedLinesAsTheyWere) {
  Draft draft(parsed(kOptions));
  draft.prepend(Header::via, "SIP/2.0/UDP here");
  draft.set(Header::max_forwards, "4");
  EXPECT_EQ(draft.text(), replaced(replaced(kOptions, "Via:", "Via: SIP/2.0/UDP here\r\nVia:"),
                                   "Forwards: 5", "Forwards: 4"));
}

TEST(Draft, EditsLists) {
  Draft draft(parsed(kOptions));
  draft.remove_first(Header::via);
  draft.remove_token(Header::require, "sec-agree");
  draft.remove("x-ODD");
  draft.set("Call-ID", "other");
  const Message message = parsed(draft.text());
  EXPECT_EQ(message.value(Header::via), "SIP/2.0/UDP far.example.org;branch=z9hG4bK0");
  EXPECT_EQ(message.list(Header::require), std::vector<std::string_view>{"a"});
  EXPECT_EQ(message.list(Header::call_id), std::vector<std::string_view>{"other"});
  EXPECT_FALSE(message.has(Header::unknown));
}

TEST(Draft, CountsItsBody) {
  Draft draft = Draft::response(200, "NOTIFY");
  draft.set_body("text/plain", "four");
  EXPECT_EQ(draft.text(),
            "SIP/2.0 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 4\r\n\r\nfour");
}

TEST(Values, Uris) {
  const Uri uri = parse_uri("sip:a;b@[2001:db8::1]:5070;lr;ob?h=1").value();
  EXPECT_EQ(uri.user, "a;b");
  EXPECT_EQ(uri.at.host, "[2001:db8::1]");
  EXPECT_EQ(uri.at.port, 5070);
  EXPECT_TRUE(uri.params.has("ob"));
  for (const char* bad :
       {"", "sip:", "sip:a@", "sip:h:70000", "sip:h h", "h", "sip:[::1", "tel:"}) {
    EXPECT_FALSE(parse_uri(bad)) << bad;
  }
}

// RFC 3261 19.1.4's first example pair, and 10.3 step 5.
TEST(Values, AddressOfRecord) {
  EXPECT_EQ(address_of_record("sip:%61lice@atlanta.com;transport=TCP"), "sip:alice@atlanta.com");
  EXPECT_EQ(address_of_record("SIP:alice@AtLanTa.CoM"), "sip:alice@atlanta.com");
  EXPECT_EQ(address_of_record("sip:ALICE@atlanta.com"), "sip:ALICE@atlanta.com");
  EXPECT_EQ(address_of_record("sip:a%0d%0a@h"), "sip:a%0d%0a@h");
  EXPECT_EQ(address_of_record("tel:+15550100;ext=1"), "tel:+15550100");
}

TEST(Values, DigestParameters) {
  const Params params =
      parse_digest(R"(digest a="x, y=\"z\"", CK="1" ,nonce="", qop=auth)").value();
  EXPECT_EQ(params.text("a"), R"(x, y="z")");
  EXPECT_EQ(params.find("nonce"), "");
  EXPECT_FALSE(params.has("y"));
  EXPECT_EQ(params.without("ck"), R"(a="x, y=\"z\"", nonce="", qop=auth)");
  EXPECT_FALSE(parse_digest("Basic abc"));
}

TEST(Values, SettingAParameterLeavesNoOtherOfItsName) {
  EXPECT_EQ(Params("p=1;q;P=2").with("p", "3"), "p=3;q");
  EXPECT_EQ(with_via_param("SIP/2.0/UDP h;rport;keep", "rport", "9"), "SIP/2.0/UDP h;rport=9;keep");
}

TEST(Values, Seconds) {
  EXPECT_EQ(parse_seconds("120 (in a meeting);duration=1"), 120s);
  EXPECT_EQ(parse_seconds("99999999999999999999"), 4294967295s);
  EXPECT_FALSE(parse_seconds("soon"));
}

// RFC 3261 25.1: a quoted string ends with a quote that is not escaped.
TEST(Values, AnUnclosedQuoteSwallowsNothingThatIsAdded) {
  for (const std::string open : {"x=\"a", "x=\"a\\\"", "x=<a"}) {
    EXPECT_EQ(with_via_param("SIP/2.0/UDP h;branch=b;" + open, "received", "192.0.2.1"),
              "SIP/2.0/UDP h;branch=b;received=192.0.2.1;" + open);
    EXPECT_EQ(Params(open, ',').with("integrity-protected", "no"),
              "integrity-protected=no, " + open);
    EXPECT_FALSE(parse_name_addr("<sip:a@h>;" + open));
  }
  EXPECT_EQ(Params("x=\"<\"").with("y", "1"), "x=\"<\";y=1");
  EXPECT_TRUE(parse_name_addr("<sip:a@h>;x=\"<\\\\\""));
}

TEST(Values, QuotedTextCannotStartAHeader) { EXPECT_EQ(quote("a\r\nb\""), R"("a  b\"")"); }

// RFC 7315 5.6: an IOI is a token or a quoted string.
TEST(Charging, ANetworksNameStaysOneValue) {
  EXPECT_EQ(with_orig_ioi("icid-value=1", {"a.test"}), "icid-value=1;orig-ioi=a.test");
  EXPECT_EQ(with_orig_ioi("icid-value=1", {"a;b"}), R"(icid-value=1;orig-ioi="a;b")");
  EXPECT_EQ(with_term_ioi(Params("term-ioi=x;icid-value=1"), {"a.test", Ioi::Style::quoted}),
            R"(term-ioi="a.test";icid-value=1)");
}

TEST(Protection, TheMarkTakesThePlaceOfAllOthers) {
  const Params given(R"(integrity-protected=yes, nc=1, Integrity-Protected="yes")", ',');
  EXPECT_EQ(marked_authorization(given, Protection::tls_pending),
            R"(Digest integrity-protected="tls-pending", nc=1)");
  EXPECT_EQ(marked_authorization(given, Protection::unmarked), "Digest nc=1");
  EXPECT_EQ(protection_named("IP-Assoc-Yes"), Protection::ip_assoc_yes);
  EXPECT_EQ(protection_named("auth-done"), Protection::unmarked);
}

}  // namespace
}  // namespace imsreg::sip
