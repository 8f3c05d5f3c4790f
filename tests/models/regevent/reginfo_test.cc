#include "models/regevent/reginfo.h"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <array>

#include "models/base/random.h"

namespace imsreg::regevent {
namespace {

std::string document(std::string_view inside,
                     std::string_view attributes = R"(version="1" state="full")") {
  return "<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\" " + std::string(attributes) + ">" +
         std::string(inside) + "</reginfo>";
}

std::string with_contact(std::string_view attributes, std::string_view inside = "<uri>s:c</uri>") {
  return document(R"(<registration aor="sip:a@h" id="r" state="active"><contact )" +
                  std::string(attributes) + ">" + std::string(inside) +
                  "</contact></registration>");
}

TEST(Reginfo, HasTheElementsOfRfc3680) {
  const RegInfo info{
      3, {{"r", "sip:a&b@h", true, {{"c", "sip:a@192.0.2.1", true, ContactEvent::shortened, 60}}}}};
  EXPECT_EQ(write_reginfo(info), R"(<?xml version="1.0"?>
<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="3" state="full">
 <registration aor="sip:a&amp;b@h" id="r" state="active">
  <contact id="c" state="active" event="shortened" expires="60">
   <uri>sip:a@192.0.2.1</uri>
  </contact>
 </registration>
</reginfo>
)");
}

TEST(Reginfo, KnowsEveryEventByName) {
  for (const auto& [name, event] : std::initializer_list<std::pair<std::string, ContactEvent>>{
           {"registered", ContactEvent::registered},
           {"created", ContactEvent::created},
           {"refreshed", ContactEvent::refreshed},
           {"shortened", ContactEvent::shortened},
           {"expired", ContactEvent::expired},
           {"deactivated", ContactEvent::deactivated},
           {"probation", ContactEvent::probation},
           {"unregistered", ContactEvent::unregistered},
           {"rejected", ContactEvent::rejected}}) {
    const auto info = parse_reginfo(with_contact("id='c' state='terminated' event='" + name + "'"));
    EXPECT_EQ(info.value().registrations.at(0).contacts.at(0), (Contact{"c", "s:c", false, event}));
  }
}

TEST(Reginfo, ReadsPrefixesAndIgnoresOtherNamespaces) {
  EXPECT_EQ(
      parse_reginfo(R"(<r:reginfo xmlns:r="urn:ietf:params:xml:ns:reginfo" xmlns:x="urn:x"
      version="0" state="full"><x:registration/><r:registration aor="sip:b@h" id="1" state="init"/>
      <r:registration aor="sip:a@h" id="2" state="active" x:more="1"><x:contact/>
      <r:contact id="c" state="active" event="created" expires="99999999999" q="0.5">
      <r:uri> sip:c </r:uri><r:display-name>C</r:display-name></r:contact></r:registration>
      </r:reginfo>)"),
      (RegInfo{
          0,
          {{"1", "sip:b@h", false},
           {"2", "sip:a@h", true, {{"c", "sip:c", true, ContactEvent::created, 4294967295}}}}}));
}

TEST(Reginfo, RefusesWhatTheSchemaDoesNotAllowAndPartialState) {
  ASSERT_TRUE(parse_reginfo(document("")));
  ASSERT_TRUE(parse_reginfo(with_contact("id='c' state='active' event='created'")));
  for (const std::string& xml :
       {std::string(), std::string("<reginfo version='1' state='full'/>"), document("<"),
        document("", "state='full'"), document("", "version='-1' state='full'"),
        document("", "version='1' state='partial'"),
        document("<registration id='r' state='active'/>"),
        document("<registration aor='sip:a' state='active'/>"),
        document("<registration aor='sip:a' id='r' state='gone'/>"),
        with_contact("state='active' event='created'"), with_contact("id='c' event='created'"),
        with_contact("id='c' state='active' event='born'"),
        with_contact("id='c' state='active' event='created' expires='soon'"),
        with_contact("id='c' state='active' event='created'", "")}) {
    EXPECT_FALSE(parse_reginfo(xml)) << xml;
  }
}

RegInfo arbitrary(Random& random) {
  const auto text = [&] {
    constexpr std::array<std::string_view, 10> kParts = {"<", ">",   "&",     "\"", "'",
                                                         " ", "]]>", "&amp;", "é",  "a"};
    std::string out = "x";
    for (auto n = random.next() % 8; n > 0; --n) out += kParts[random.next() % kParts.size()];
    return out + "y";
  };
  const auto flag = [&] { return random.next() % 2 == 0; };
  RegInfo info{static_cast<std::uint32_t>(random.next())};
  info.registrations.resize(random.next() % 4);
  for (Registration& registration : info.registrations) {
    registration = {text(), text(), flag(), std::vector<Contact>(random.next() % 4)};
    for (Contact& contact : registration.contacts) {
      contact = {text(), text(), flag(), static_cast<ContactEvent>(random.next() % 9)};
      if (flag()) contact.expires = static_cast<std::uint32_t>(random.next());
    }
  }
  return info;
}

RC_GTEST_PROP(ReginfoProperty, EveryDocumentSurvives, (std::uint64_t seed)) {
  Random random(seed);
  const RegInfo info = arbitrary(random);
  RC_ASSERT(static_cast<bool>(parse_reginfo(write_reginfo(info)) == info));
}

RC_GTEST_PROP(ReginfoProperty, ADamagedDocumentIsRefusedOrValid, (std::uint64_t seed)) {
  Random random(seed);
  const std::string original = write_reginfo(arbitrary(random));
  for (int i = 0; i < 20; ++i) {
    std::string xml = original;
    xml.replace(random.next() % xml.size(), random.next() % 3, 1, static_cast<char>(random.next()));
    const auto info = parse_reginfo(xml);
    if (info) RC_ASSERT(parse_reginfo(write_reginfo(*info)).has_value());
  }
}

}  // namespace
}  // namespace imsreg::regevent
