#pragma once

#include <gtest/gtest.h>

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>

#include "models/base/bytes.h"

// Published vectors and captures are other people's work, so they live outside the repository, in
// the folder that IMSREG_CORPUS names.
namespace imsreg::test {

// Nothing if the variable is unset or empty.
std::optional<std::string> corpus_folder();

// `name` is relative to the folder: "vectors/esp.json". These throw, and so fail the test, if the
// folder is set and the file is not in it.
std::string corpus_path(std::string_view name);
std::string corpus_file(std::string_view name);
// The caller includes <nlohmann/json.hpp>.
nlohmann::json corpus_json(std::string_view name);

// For vectors written in hex. They throw on a bad digit or length.
inline Bytes hex(const std::string& digits) { return from_hex(digits).value(); }
template <std::size_t N>
Octets<N> hex(const std::string& digits) {
  return octets_from_hex<N>(digits).value();
}

}  // namespace imsreg::test

// The first statement of a test that reads the corpus.
#define SKIP_WITHOUT_CORPUS() \
  if (!::imsreg::test::corpus_folder()) GTEST_SKIP() << "IMSREG_CORPUS is not set"
