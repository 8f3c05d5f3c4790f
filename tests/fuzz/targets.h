#pragma once

#include <string>
#include <string_view>

#include "models/base/bytes.h"
#include "models/base/random.h"

// Ends the process, so that libFuzzer keeps the input. An exception that escapes does the same.
#define FUZZ_REQUIRE(property) \
  ((property) ? void() : ::imsreg::fuzz::broken(#property, __FILE__, __LINE__))

namespace imsreg::fuzz {

// Each takes any bytes.
void fuzz_capture(ByteView input);
void fuzz_diameter(ByteView input);
void fuzz_esp(ByteView input);
void fuzz_megaco(ByteView input);
void fuzz_scenario(ByteView input);
void fuzz_sdp(ByteView input);
void fuzz_sip(ByteView input);
void fuzz_stun(ByteView input);
void fuzz_tls(ByteView input);

// Changes that keep an input's structure, which a change of bytes seldom does. Each gives nothing
// if the input lacks that structure.
std::string mutate_capture(std::string_view input, Random& random);
std::string mutate_scenario(std::string_view input, Random& random);

// One of libFuzzer's own mutations.
std::string mutate_bytes(std::string bytes);

// Whether it is JSON in UTF-8.
bool is_json(std::string_view text);

[[noreturn]] void broken(const char* property, const char* file, int line);

}  // namespace imsreg::fuzz
