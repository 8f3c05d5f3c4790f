#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "models/diameter/profile.h"
#include "tests/models/diameter/far_end.h"

namespace imsreg::diameter {
namespace {

using Numbers = std::vector<std::uint32_t>;

template <typename Request>
bool request_survives(const Request& request) {
  const Bytes bytes = test::cx_request(request);
  const auto message = parse_message(bytes);
  return message && !missing_avp(*message) && read<Request>(message->avps) == request;
}

template <typename Answer>
bool answer_survives(const Answer& answer) {
  Writer out({});
  write(out, answer.result);
  write(out, answer);
  const Bytes bytes = std::move(out).finish();
  return read<Answer>(parse_message(bytes).value().avps) == answer;
}

// What XML 1.0 can hold, with the characters that need escaping made likely.
std::string xml_text(const std::string& raw) {
  constexpr std::array<std::string_view, 12> kParts = {"<", ">",   "&",     "\"", "'",  " ",
                                                       "a", "]]>", "&amp;", "é",  "漢", ";"};
  std::string text;
  for (const char c : raw) text += kParts[static_cast<std::uint8_t>(c) % kParts.size()];
  return text;
}

RC_GTEST_PROP(DiameterProperty, EveryCxMessageSurvivesTheWire,
              (const std::string& a, const std::string& b, const std::string& c,
               const Numbers& numbers, std::uint32_t n, bool flag)) {
  const Result result{n, flag};
  const AuthData data{a, to_bytes(as_bytes(b)), Bytes(n % 33), to_bytes(as_bytes(c)), {1}};
  RC_ASSERT(request_survives(Uar{a, b, c, AuthorizationType{n}}));
  RC_ASSERT(request_survives(Mar{a, b, c, data}));
  RC_ASSERT(request_survives(Sar{a, b, c, AssignmentType{n}, flag}));
  RC_ASSERT(request_survives(Rtr{a, {b, c}, DeregistrationReason{n}}));
  RC_ASSERT(answer_survives(Uaa{result, a, {numbers, {n}}}));
  RC_ASSERT(answer_survives(Maa{result, b, c, data}));
  RC_ASSERT(answer_survives(Saa{result, a, b, {c, a}, b}));
  RC_ASSERT(answer_survives(Rta{result}));
}

RC_GTEST_PROP(DiameterProperty, FramingDoesNotDependOnTheSplits,
              (const Numbers& sizes, std::uint32_t seed)) {
  std::vector<Bytes> sent;
  Bytes stream;
  for (const std::uint32_t size : sizes) {
    sent.push_back(test::cx_request(Rtr{std::string(size % 50, 'x')}));
    append(stream, sent.back());
  }
  Random random(seed);
  Framer framer;
  std::vector<Bytes> received;
  for (ByteView rest = stream; !rest.empty();) {
    const std::size_t size = std::min<std::size_t>(rest.size(), random.between(0, seed % 600 + 1));
    framer.feed(rest.first(size));
    rest = rest.subspan(size);
    while (const auto message = framer.next()) received.push_back(to_bytes(*message));
  }
  RC_ASSERT(static_cast<bool>(received == sent));
}

RC_GTEST_PROP(DiameterProperty, WhatIsReadFromDamagedBytesCanBeWrittenAgain, (std::uint32_t seed)) {
  Random random(seed);
  const Bytes original = test::cx_request(Mar{"alice", "sip:a@h", "sip:s", {"x", {1}, {2}}});
  for (int i = 0; i < 50; ++i) {
    const Bytes bytes = test::mutated(original, random);
    const auto message = parse_message(bytes);
    if (!message) continue;
    RC_ASSERT(request_survives(read<Uar>(message->avps)));
    RC_ASSERT(request_survives(read<Mar>(message->avps)));
    RC_ASSERT(request_survives(read<Sar>(message->avps)));
    RC_ASSERT(request_survives(read<Rtr>(message->avps)));
    RC_ASSERT(answer_survives(read<Uaa>(message->avps)));
    RC_ASSERT(answer_survives(read<Saa>(message->avps)));
  }
}

RC_GTEST_PROP(ProfileProperty, UsersTextSurvives,
              (const std::string& a, const std::string& b, std::uint32_t n)) {
  Profile profile{"i" + xml_text(a) + "@h"};
  for (std::uint32_t i = 0; i <= n % 4; ++i) {
    profile.identities.push_back(
        {"sip:" + xml_text(b) + "@h", xml_text(i % 2 == 0 ? a : b), ((n >> (i + 2)) & 1) != 0});
  }
  RC_ASSERT(static_cast<bool>(parse_profile(write_profile(profile)) == profile));
}

RC_GTEST_PROP(ProfileProperty, ADamagedProfileIsRefusedOrWhole, (std::uint32_t seed)) {
  Random random(seed);
  const std::string xml = write_profile({"a@h", {{"sip:a@h", "Alice"}, {"tel:+1", "", true}}});
  for (int i = 0; i < 20; ++i) {
    const auto profile = parse_profile(as_text(test::mutated(as_bytes(xml), random)));
    if (!profile) continue;
    RC_ASSERT(!profile->private_identity.empty());
    RC_ASSERT(!profile->identities.empty());
  }
}

}  // namespace
}  // namespace imsreg::diameter
