#include <gtest/gtest.h>

#include "tests/sim/scenario/samples.h"

namespace imsreg::sim {
namespace {

using namespace std::string_literals;

struct Refused {
  std::string input;
  std::string_view place;  // How the message starts.
  std::string_view part;   // What else it says.
};

void expect_refused(const std::vector<Refused>& cases, std::string (*wrap)(std::string_view)) {
  for (const Refused& c : cases) {
    const std::string message = refusal(wrap(c.input));
    EXPECT_TRUE(message.starts_with(cat(c.place, ": ")) &&
                message.find(c.part) != std::string::npos)
        << c.input.substr(0, 200) << "\n  gave: " << message << "\n  wanted: " << c.place << ": ..."
        << c.part;
  }
}

std::string as_is(std::string_view file) { return std::string(file); }
std::string as_event(std::string_view keys) {
  return with_keys(cat(R"("events": [{"at": 1, )", keys, "}]"));
}
std::string as_fault(std::string_view keys) {
  return with_keys(cat(R"("faults": [{)", keys, "}]"));
}
std::string as_expectation(std::string_view keys) {
  return with_keys(cat(R"("expect": [{)", keys, "}]"));
}

std::string repeated(std::string_view part, std::size_t times) {
  std::string out;
  while (times-- > 0) out += part;
  return out;
}

template <typename Unit>
std::string encoded(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof unit; ++i) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof unit - 1 - i : i)));
    }
  }
  return bytes;
}

#define SAMPLE R"({"description": "é€😀", "duration": 9, "ues": [{"name": "a"}]})"

TEST(Input, UntidyFilesReadLikeTheCleanOne) {
  std::vector<std::string> files{
      cat("\xef\xbb\xbf", SAMPLE),
      cat("// a\r\n", SAMPLE, "\r\n// b"),
      cat("// a\r", SAMPLE, "\r"),
      cat("/* \"a\" \n */", SAMPLE, "/**/\n\n"),
      R"({"ues": [{"name": "a"}], "duration": "9 s", "description": "\u00e9\u20ac\ud83d\ude00"})",
  };
  for (const bool big_endian : {false, true}) {
    files.push_back(encoded<char16_t>(u"" SAMPLE, big_endian));
    files.push_back(encoded<char16_t>(u"\ufeff" SAMPLE "\r\n", big_endian));
    files.push_back(encoded<char32_t>(U"" SAMPLE, big_endian));
    files.push_back(encoded<char32_t>(U"\ufeff" SAMPLE, big_endian));
  }
  const Resolved clean = read_scenario(SAMPLE);
  EXPECT_EQ(clean.scenario.description, "é€😀");
  for (const std::string& file : files) EXPECT_EQ(read_scenario(file).json, clean.json);
}

TEST(Refusal, BadTextGivesLineAndColumn) {
  expect_refused(
      {
          {"", "line 1, column 1", "is empty"},
          {"\xef\xbb\xbf \r\n", "line 1, column 1", "is empty"},
          {"{\r\n\"é\": \"caf\xe9\"}", "line 2, column 10", "save the file as UTF-8"},
          {"{\"a\": \"\xc0\xaf\"}", "line 1, column 8", "not UTF-8"},
          {"{\"a\": \"\xed\xa0\x80\"}", "line 1, column 8", "not UTF-8"},
          {"{\"a\": 1}\0{"s, "line 1, column 9", "not UTF-8"},
          {"\xff\xfe{\0\0\xd8}\0"s, "line 1, column 2", "not UTF-16"},
          {"\xff\xfe{\0}"s, "line 1, column 2", "not UTF-16"},
          {"{\n  “duration”: 1}", "line 2, column 3", "typographic quote"},
          {"{\"duration”: \"1s\"}", "line 1, column 11", "typographic quote"},
          {"{\"a\": \"1s”,\n}", "line 1, column 10", "typographic quote"},
          {"{'duration': 1}", "line 1, column 2", "single quotes"},
          {"{duration: 1}", "line 1, column 2", "\"duration\" needs double quotes"},
          {"{nats: 1}", "line 1, column 2", "\"nats\" needs double quotes"},
          {"{\"a\": 30s}", "line 1, column 7", "\"30s\" needs double quotes"},
          {"{\"a\": True}", "line 1, column 7", "true, false and null"},
          {"{\"a\": 1,\r}", "line 1, column 8", "a comma follows the last entry"},
          {"{\"a\": [1, ]}", "line 1, column 9", "a comma follows the last entry"},
          {"{\"a\": 1, // b\n}", "line 2, column 1", "a comma after the last entry"},
          {"{\"a\": 1\n \"b\": 2}", "line 2, column 2", "comma missing"},
          {"{\"a\": 1", "line 1, column 8", "ends too soon"},
          {"{\"a\": \"b\n}", "line 1, column 9", "closing \""},
          {"{\"a\": \"C:\\x\"}", "line 1, column 11", "backslash"},
          {"{} {}", "line 1, column 4", "more after the closing bracket"},
          {"{} /* a", "line 1, column 8", "add */"},
          {"# a\n{}", "line 1, column 1", "starts with //"},
          {"{\u00a0}", "line 1, column 2", "U+00a0"},
          {"{\"seed\": NaN}", "line 1, column 10", "seed: NaN is not a finite number"},
          {"{\"seed\": -Infinity}", "line 1, column 11", "not a finite number"},
          {R"({"ues": [{"name": "a", "count": 1e999}]})", "line 1, column 33",
           "ues.a.count: the number 1e999 is too large"},
      },
      as_is);
}

TEST(Refusal, Limits) {
  std::string groups = R"({"name": "last"})";
  for (int i = 0; i < 999; ++i) {
    groups += cat(R"(, {"name": "g)", i, R"(", "identities": ["tel:+)", repeated("1", 390), i, '"');
    for (int j = 0; j < 4; ++j) groups += cat(", \"tel:+", j + 2, repeated("1", 390), i, '"');
    groups += "]}";
  }
  expect_refused(
      {
          {std::string(4'000'001, ' '), "the scenario", "the limit is 4000000"},
          {repeated("[", 100'000), "[0][0][0][0][0][0][0][0][0][0][0][0][0][0][0][0]", "16 deep"},
          {cat("{\"a\": [", repeated("0,", 20'000), "0]}"), "a[10000]", "10000 entries"},
          {R"({"duration": 1, "ues": [{"name": "a", "count": 4000000}, {"name": "b"}]})", "ues",
           "4000001 UEs in all"},
          {R"({"duration": 1, "fabric": "stack", "ues": [{"name": "a", "count": 5001}]})", "fabric",
           "at most 5000 UEs"},
          {R"({"duration": "1d", "ues": [{"name": "a"}], "record": {"interval": "100ms"}})",
           "record.interval", "use 864ms or more"},
          {cat(R"({"duration": 1, "ues": [)", groups, "]}"), "the scenario", "defaults filled in"},
      },
      as_is);
}

TEST(Refusal, TopLevel) {
  expect_refused(
      {
          {"[]", "the scenario", "expected an object"},
          {R"({"ues": [{"name": "a"}]})", "duration", "required"},
          {R"({"duration": 1, "ues": []})", "ues", "1 to 1000"},
          {R"({"duration": 1, "ues": {"name": "a"}})", "ues", "between [ and ]"},
          {R"({"duration": 1, "ues": [{}]})", "ues[0].name", "required"},
          {R"({"duration": 0, "ues": [{"name": "a"}]})", "duration", "from 1ms to 365d"},
          {R"({"duraton": 1})", "duraton", "did you mean \"duration\"?"},
          {R"({"new_key": 1, "version": 2})", "version", "use 1, not 2"},
      },
      as_is);
  expect_refused(
      {
          {R"("duration": 2)", "duration", "duplicate key"},
          {R"("seed": -1)", "seed", "from 0"},
          {R"("seed": 18446744073709551616)", "seed", "to 18446744073709551615"},
          {R"("seed": 1.5)", "seed", "whole number"},
          {R"("seed": "1")", "seed", "remove the quotes"},
          {R"("seed": null)", "seed", "not null"},
          {R"("domain": "a b")", "domain", "not a domain name"},
          {R"("domain": "a.example\r\nVia: x")", "domain", R"("a.example\r\nVia: x")"},
          {R"("domain": "10.0.0.1")", "domain", "not a domain name"},
          {R"("timers": {"core": {"t1": 0}})", "timers.core.t1", "from 1ms"},
          {R"("timers": {"radio": {"t1": 20}})", "timers.radio", "t1 (20s) is over t2 (16s)"},
          {R"("record": {"ues": ["alise"]})", "record.ues[0]", "did you mean \"alice\"?"},
          {R"("record": {"ues": "alice"})", "record.ues", "or a list"},
          {R"("nats": [{"name": "n", "timeout": 1}])", "nats.n.timeout", "\"udp_timeout\"?"},
          {R"("nats": [{"name": "n", "ports": "Preserve"}])", "nats.n.ports", "\"preserve\"?"},
          {R"("pcscfs": [{"name": "p", "network": "a;b"}])", "pcscfs.p.network", "SIP token"},
          {R"("pcscfs": [{"name": "p", "icscfs": ["scscf"]}])", "pcscfs.p.icscfs[0]",
           "is an S-CSCF"},
          {R"("icscfs": [{"name": "i", "scscfs": ["s"]}])", "icscfs.i.scscfs[0]", "use scscf"},
          {R"("scscfs": [{"name": "s", "max_expires": 30}])", "scscfs.s",
           "min_expires (60s) is over"},
          {R"("scscfs": [{"name": "s", "reauthenticate": "allways"}])", "scscfs.s.reauthenticate",
           "\"always\"?"},
          {R"("links": [{"between": ["hss", "alice"]}])", "links[0].between[1]", "a core node"},
          {R"("links": [{"between": ["hss", "hss"]}])", "links[0].between[1]", "twice"},
          {R"("links": [{"between": ["hss", "icscf"]}, {"between": ["icscf", "hss"]}])",
           "links[1].between", "the same nodes"},
      },
      with_keys);
}

TEST(Refusal, Names) {
  const auto nat = [](std::string_view name) {
    return with_keys(cat(R"("nats": [{"name": ")", name, "\"}]"));
  };
  expect_refused(
      {
          {nat("a b"), "nats[0].name", "is not a name"},
          {nat("-a"), "nats[0].name", "is not a name"},
          {nat(""), "nats[0].name", "is not a name"},
          {nat(repeated("a", 49)), "nats[0].name", "at most 48"},
          {nat("hss"), "nats[0].name", "already the name of the HSS"},
          {nat("alice"), "ues[0].name", "already the name of a NAT (nats[0])"},
          {nat("Alice"), "ues[0].name", "letter case"},
          {nat("phones-2"), "nats[0].name", "a member of \"phones\""},
          {with_keys(R"("pcscfs": [{"name": "p_1"}, {"name": "p-1"}])"), "pcscfs[1].name",
           "- and _"},
          {with_keys(R"("pcscfs": [{"name": "p_"}])"), "pcscfs.p_.name", "host name"},
          {R"({"duration": 1, "nats": [{"name": "n"}],
               "ues": [{"name": "a", "count": 2, "nat": "n"}, {"name": "n-2"}]})",
           "ues[1].name", "a member of \"n\""},
      },
      as_is);
  EXPECT_EQ(refusal(nat("phones-4")), "");
  EXPECT_EQ(refusal(nat("alice-1")), "");
}

TEST(Refusal, UeKeys) {
  expect_refused(
      {
          {R"("cuont": 2)", "ues.alice.cuont", "did you mean \"count\"?"},
          {R"("link": {"mtu": 600, "mtu": 700})", "ues.alice.link.mtu", "duplicate key"},
          {R"("count": 0)", "ues.alice.count", "from 1 to 4000000, not 0"},
          {R"("count": 4294967297)", "ues.alice.count", "from 1 to 4000000"},
          {R"("subscribe": "false")", "ues.alice.subscribe", "without quotes"},
          {R"("start": "30")", "ues.alice.start", "like \"30s\""},
          {R"("start": "1m")", "ues.alice.start", "ms, s, min, h or d"},
          {R"("start": "1,5s")", "ues.alice.start", "not \"1,5s\""},
          {R"("start": "infs")", "ues.alice.start", "expected a duration"},
          {R"("start": -1)", "ues.alice.start", "from 0s"},
          {R"("start": "1e30d")", "ues.alice.start", "to 365d"},
          {R"("start": [1, 2])", "ues.alice.start", "\"uniform\""},
          {R"("start": {"uniform": [2, 1]})", "ues.alice.start.uniform", "reversed"},
          {R"("start": {"uniform": [1]})", "ues.alice.start.uniform", "a list of 2"},
          {R"("expires": 1.5)", "ues.alice.expires", "whole seconds"},
          {R"("keepalive": {"interval": 0})", "ues.alice.keepalive.interval", "from 100ms"},
          {R"("backoff": {"max": 1})", "ues.alice.backoff", "base (30s) is over max (1s)"},
          {R"("link": {"loss": 5})", "ues.alice.link.loss", "from 0 to 1"},
          {R"("link": {"mtu": 575})", "ues.alice.link.mtu", "576 to 65535"},
          {R"("link": {"rate": 0})", "ues.alice.link.rate", "from 1kbps"},
          {R"("link": {"rate": "10MBps"})", "ues.alice.link.rate", "not bytes"},
          {R"("nat": "home")", "ues.alice.nat", "not the name of an entry of nats"},
          {R"("pcscfs": ["PCSCF"])", "ues.alice.pcscfs[0]", "did you mean \"pcscf\"?"},
          {R"("ipsec": {"algorithms": ["hmac-sha1-96/aes-cbc"]})", "ues.alice.ipsec.algorithms[0]",
           "\"hmac-sha-1-96/aes-cbc\"?"},
          {R"("ipsec": {"algorithms": ["hmac-md5-96/3des", "hmac-md5-96/des-ede3-cbc"]})",
           "ues.alice.ipsec.algorithms[1]", "twice"},
          {R"("usim": {"k": "0011"})", "ues.alice.usim.k", "32 hex digits, not \"0011\"; it has 4"},
          {R"("usim": {"sqn": "00000000002g"})", "ues.alice.usim.sqn", "0-9 and a-f"},
          {R"("subscription": {"amf": 8000})", "ues.alice.subscription.amf", "double quotes"},
          {cat(R"("usim": {"op": ")", repeated("1", 32), R"(", "opc": ")", repeated("1", 32),
               "\"}"),
           "ues.alice.usim", "op and opc"},
          {R"("identities": ["alice@b"])", "ues.alice.identities[0]", "sip:USER@DOMAIN"},
          {R"("identities": ["sip:a@b>;x"])", "ues.alice.identities[0]", "not a public identity"},
          {R"("identities": ["sip:a\n@b"])", "ues.alice.identities[0]", "not a public identity"},
          {R"("identities": ["sip:{nmae}@b"])", "ues.alice.identities[0]", "{name}"},
          {R"("identities": ["tel:+{name}"])", "ues.alice.identities[0]", "not a public identity"},
          {R"("identities": ["sip:a@b", "sip:a@B;user=phone"])", "ues.alice.identities[1]",
           "twice"},
          {R"("count": 2, "identities": ["sip:a@b"])", "ues.alice.identities[0]",
           "alice-1 and alice-2 would both have"},
          {R"("count": 11, "identities": ["tel:+{n}", "tel:+1{n}"])", "ues.alice.identities[1]",
           "alice-11 and alice-1 would both have \"tel:+11\""},
          {R"("subscription": {"identities": ["sip:bob@ims.example.org"]}}, {"name": "bob")",
           "ues.bob.subscription.identities[0]", "alice and bob"},
          {R"("subscription": {"identities": [{"uri": "tel:1", "display_name": "a\u0085"}]})",
           "ues.alice.subscription.identities[0].display_name", "control character U+0085"},
      },
      with_ue_keys);
}

TEST(Refusal, Events) {
  expect_refused(
      {
          {R"("node": "alice")", "events[0].do", "required"},
          {R"("do": "regster", "node": "alice")", "events[0].do", "\"register\"?"},
          {R"("do": "ping", "node": "pcscf")", "events[0].node", "is a P-CSCF; name a UE or group"},
          {R"("do": "ping", "node": "phones-4")", "events[0].node", "phones-1 to phones-3"},
          {R"("do": "ping", "node": "Phones-1")", "events[0].node", "\"phones\"?"},
          {R"("do": "down", "node": "hs")", "events[0].node", "\"hss\"?"},
          {R"("do": "ping", "node": "alice", "by": "hss")", "events[0].by",
           "only for network_deregister"},
          {R"("do": "register", "node": "alice", "all_contacts": true)", "events[0].all_contacts",
           "only for deregister"},
          {R"("do": "register", "node": "phones", "identity": "sip:phones-1@ims.example.org")",
           "events[0].identity", "not among the identities of phones-3"},
      },
      as_event);
}

TEST(Refusal, Faults) {
  expect_refused(
      {
          {R"("do": "delay")", "faults[0].by", "required for a delay"},
          {R"("do": "drop", "by": 1)", "faults[0].by", "only for delay and duplicate"},
          {R"("do": "drop", "after": 2, "until": 1)", "faults[0]", "until (1s) is before after"},
          {R"("do": "drop", "to": "bob")", "faults[0].to", "not the name of"},
          {R"("do": "drop", "from": "hss", "to": "hss")", "faults[0]", "are the same"},
          {R"("do": "drop", "from": "alice", "to": "scscf")", "faults[0]", "one hop"},
          {R"("do": "drop", "match": {"method": "register"})", "faults[0].match.method",
           "\"REGISTER\"?"},
          {R"("do": "drop", "match": {"status": 800})", "faults[0].match.status", "100 to 699"},
          {R"("do": "drop", "match": {"method": "MAR", "status": 2001})", "faults[0].match",
           "use MAA"},
          {R"("do": "drop", "match": {"protocol": "stun", "status": 200})", "faults[0].match",
           "no message can match"},
          {R"("do": "edit")", "faults[0]", "changes nothing"},
          {R"("do": "edit", "remove": "Via", "match": {"method": "UAR"})", "faults[0].match",
           "an edit means sip"},
          {R"("do": "edit", "remove": "Via", "to": "hss")", "faults[0]", "only Diameter"},
          {R"("do": "edit", "remove": "v", "set": {"VIA": "a"})", "faults[0].remove", "twice"},
          {R"("do": "edit", "set": {"A: b": "c"})", "faults[0].set.A: b", "SIP token"},
          {R"("do": "edit", "set": {"A": "b\r\nC: d"})", "faults[0].set.A", "control character"},
          {R"("do": "edit", "set": {"A": "<b"})", "faults[0].set.A", "without its partner"},
      },
      as_fault);
}

TEST(Refusal, ExpectationsThatCouldPassByMistake) {
  expect_refused(
      {
          {R"("equals": 0)", "expect[0]", "tests nothing"},
          {R"("trace": {})", "expect[0].trace", "tests nothing"},
          {R"("figure": "registered")", "expect[0]", "add equals, min or max"},
          {R"("figure": "drops.nosa", "equals": 0)", "expect[0].figure", "\"drops.no_sa\"?"},
          {R"("figure": "ues", "trace": {"event": "sa"})", "expect[0].trace", "without a figure"},
          {R"("figure": "ues", "min": 2, "max": 1)", "expect[0]", "min is over max"},
          {R"("figure": "ues", "min": 2, "equals": 1)", "expect[0].equals", "min or max"},
          {R"("trace": {"event": "dorp"})", "expect[0].trace.event", "\"drop\"?"},
          {R"("trace": {"resaon": "fault"})", "expect[0].trace.resaon", "\"reason\"?"},
          {R"("trace": {"event": "sa", "method": "MAR"})", "expect[0].trace.method", "\"sa\" line"},
          {R"("trace": {"state": "old", "event": "flow"})", "expect[0].trace.state",
           "up or failed"},
          {R"("trace": {"state": {"contains": "x"}})", "expect[0].trace.state", "not an object"},
          {R"("trace": {"status": "200"})", "expect[0].trace.status", "remove the quotes"},
          {R"("trace": {"clause": 5.2})", "expect[0].trace.clause", "double quotes"},
          {R"("trace": {"t": {}})", "expect[0].trace.t", "tests nothing"},
          {R"("trace": {"text": {"contain": "a"}})", "expect[0].trace.text.contain",
           "\"contains\"?"},
          {R"("trace": {"node": "pscsf"})", "expect[0].trace.node", "\"pcscf\"?"},
          {R"("trace": {"ue": "hss"})", "expect[0].trace.ue", "is the HSS"},
      },
      as_expectation);
}

TEST(Refusal, KeysOfAFlowThatContradictEachOther) {
  EXPECT_TRUE(refusal(with_ue_keys(R"("flows": 2, "outbound": false)"))
                  .starts_with("ues.alice.flows: several flows need outbound"));
  EXPECT_TRUE(refusal(with_ue_keys(R"("transport": "udp", "keepalive": {"method": "crlf"})"))
                  .starts_with("ues.alice.keepalive.method: crlf needs a connection"));
  EXPECT_TRUE(refusal(with_keys(R"("pcscfs": [{"name": "p", "keep": 20, "flow_timer": 30}])"))
                  .starts_with("pcscfs.p: keep and flow_timer differ"));
}

TEST(Refusal, EchoesTextSafely) {
  EXPECT_EQ(refusal(with_ue_keys(cat(R"("access": "\u001b[2J\u202e)", repeated("é", 100), '"'))),
            cat(R"(ues.alice.access: unknown value "\u001b[2J\u202e)",
                repeated("é", 60 - 6 - 3 - 6), "...\"; use cellular, fixed or nass"));
}

}  // namespace
}  // namespace imsreg::sim
