#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <set>

#include "models/base/bytes.h"
#include "models/base/random.h"
#include "models/base/text.h"
#include "models/base/time.h"

namespace imsreg {
namespace {

TEST(Bytes, IntegersAreInNetworkOrder) {
  Bytes bytes{0xff};
  append_be<3>(bytes, 0x01020304);
  EXPECT_EQ(bytes, (Bytes{0xff, 2, 3, 4}));
  EXPECT_EQ(read_be<4>(bytes, 0), 0xff020304);
  EXPECT_EQ(read_be<2>(bytes, 2), 0x0304);
  EXPECT_EQ(hex_digits<2>(0xa00bc), "00bc");
}

TEST(Hex, IsWrittenInLowerCaseAndReadInEither) {
  EXPECT_EQ(to_hex(Bytes{0x00, 0xab, 0x0f}), "00ab0f");
  EXPECT_EQ(from_hex("00Ab0F"), (Bytes{0x00, 0xab, 0x0f}));
  EXPECT_EQ(from_hex(""), Bytes{});
}

TEST(Hex, RefusesBadDigitsAndLengths) {
  for (const char* text : {"a", "abc", "0g", "0x12", "\xc3\xa9"}) EXPECT_FALSE(from_hex(text));
  EXPECT_EQ(octets_from_hex<2>("0102"), (Octets<2>{1, 2}));
  EXPECT_FALSE(octets_from_hex<2>("01"));
  EXPECT_FALSE(octets_from_hex<2>("010203"));
}

TEST(Base64, GivesTheVectorsOfRfc4648) {
  const std::array<std::string_view, 7> encoded{"",         "Zg==",     "Zm8=",    "Zm9v",
                                                "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"};
  for (std::size_t size = 0; size < encoded.size(); ++size) {
    const Bytes plain = to_bytes(as_bytes("foobar").first(size));
    EXPECT_EQ(to_base64(plain), encoded[size]);
    EXPECT_EQ(from_base64(encoded[size]), plain);
  }
}

TEST(Base64, RefusesBadCharactersAndPadding) {
  for (const char* text : {"Z", "Zg", "Zg=", "Zg==Zg==", "Zm9*", "\xc3\xa9Zg"}) {
    EXPECT_FALSE(from_base64(text)) << text;
  }
}

RC_GTEST_PROP(Encodings, RoundTrip, (const Bytes& bytes)) {
  RC_ASSERT(from_hex(to_hex(bytes)) == bytes);
  RC_ASSERT(from_base64(to_base64(bytes)) == bytes);
}

RC_GTEST_PROP(Encodings, AnyTextIsRefusedOrShrinks, (const std::string& text)) {
  RC_ASSERT(from_hex(text).value_or(Bytes{}).size() <= text.size() / 2);
  RC_ASSERT(from_base64(text).value_or(Bytes{}).size() <= text.size() * 3 / 4);
}

TEST(Text, EqualityIgnoresTheCaseOfLettersOnly) {
  EXPECT_TRUE(iequals("Call-ID", "cALL-id"));
  EXPECT_FALSE(iequals("Via", "Vias"));
  EXPECT_FALSE(iequals("@[", "`{"));  // The neighbours of A and Z, and of a and z.
}

TEST(Text, TrimRemovesSpaceAndLineEndsAtBothEnds) {
  EXPECT_EQ(trim(" \t\r\na b\r\n "), "a b");
  EXPECT_EQ(trim(" \t"), "");
}

TEST(Text, ANumberMustFillTheTextAndFit) {
  EXPECT_EQ(parse_number<std::uint16_t>("65535"), 65535);
  EXPECT_EQ(parse_number<std::uint16_t>("fF", 16), 255);
  for (const char* text : {"", "65536", "-1", "+1", " 1", "1 ", "1s"}) {
    EXPECT_FALSE(parse_number<std::uint16_t>(text)) << text;
  }
}

TEST(Text, CatJoinsStringsCharactersAndIntegers) {
  EXPECT_EQ(cat("a", std::string("b"), ':', 5060, ' ', -1, ' ', std::uint8_t{65}), "ab:5060 -1 65");
}

TEST(Time, WholeSecondsRoundDown) {
  EXPECT_EQ(whole_seconds(1999ms), 1);
  EXPECT_EQ(whole_seconds(-1ms), -1);
  EXPECT_EQ(to_seconds(1500ms), 1.5);
}

// From splitmix64.c, the reference implementation, with a state of 0.
TEST(Random, IsSplitMix64) {
  Random random(0);
  EXPECT_EQ(random.next(), 0xe220a8397b1dcdaf);
  EXPECT_EQ(random.next(), 0x6e789e6aa1b965f4);
  EXPECT_EQ(random.next(), 0x06c45d188009454f);

  Octets<10> bytes{};
  Random(0).fill(bytes);
  EXPECT_EQ(to_hex(bytes), "afcd1d7b39a820e2f465");
}

TEST(Random, ForksRepeatDifferAndLeaveTheParentAlone) {
  Random parent(1);
  EXPECT_EQ(parent.fork("a").next(), parent.fork("a").next());
  const std::set<std::uint64_t> draws{parent.fork("a").next(),
                                      parent.fork("b").next(),
                                      parent.fork(0).next(),
                                      parent.fork(1).next(),
                                      parent.fork("a").fork("b").next(),
                                      parent.fork("b").fork("a").next(),
                                      Random(2).fork("a").next(),
                                      Random(1).next()};
  EXPECT_EQ(draws.size(), 8);
  EXPECT_EQ(parent.next(), Random(1).next());
}

// Each count has mean 10,000 and standard deviation 91.
TEST(Random, DrawsEvenlyBetweenBothBounds) {
  Random random(1);
  std::array<int, 6> whole{};
  std::array<int, 6> fractions{};
  for (int i = 0; i < 60000; ++i) {
    ++whole.at(random.between(1, 6) - 1);
    ++fractions.at(static_cast<std::size_t>(random.fraction() * 6));
  }
  for (const int count : whole) EXPECT_NEAR(count, 10000, 400);
  for (const int count : fractions) EXPECT_NEAR(count, 10000, 400);
}

TEST(Random, TakesTheNarrowestAndWidestRanges) {
  EXPECT_EQ(Random(1).between(7, 7), 7);
  EXPECT_EQ(Random(1).between(5s, 5s), 5s);
  EXPECT_EQ(Random(1).between(0, UINT64_MAX), Random(1).next());
}

RC_GTEST_PROP(Random, DurationsStayInRange, (std::uint64_t seed, std::uint32_t width)) {
  const Duration drawn = Random(seed).between(24s, 24s + Duration(width));
  RC_ASSERT(drawn >= 24s && drawn <= 24s + Duration(width));
}

}  // namespace
}  // namespace imsreg
