// What libFuzzer calls. It ignores an option with two dashes, so --target=NAME can choose.
#include <cstdio>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "models/base/text.h"
#include "tests/fuzz/targets.h"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace imsreg::fuzz {
namespace {

struct Target {
  std::string_view name;
  void (*run)(ByteView);
  std::string (*mutate)(std::string_view, Random&) = nullptr;
};

constexpr std::array kTargets{Target{"capture", fuzz_capture, mutate_capture},
                              Target{"diameter", fuzz_diameter},
                              Target{"esp", fuzz_esp},
                              Target{"megaco", fuzz_megaco},
                              Target{"scenario", fuzz_scenario, mutate_scenario},
                              Target{"sdp", fuzz_sdp},
                              Target{"sip", fuzz_sip},
                              Target{"stun", fuzz_stun},
                              Target{"tls", fuzz_tls}};

const Target* chosen = nullptr;

}  // namespace

std::string mutate_bytes(std::string bytes) {
  constexpr std::size_t kRoom = 128;
  const std::size_t size = bytes.size();
  bytes.resize(size + kRoom);
  bytes.resize(LLVMFuzzerMutate(reinterpret_cast<std::uint8_t*>(bytes.data()), size, bytes.size()));
  return bytes;
}

bool is_json(std::string_view text) { return nlohmann::json::accept(text); }

void broken(const char* property, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, property);
  std::abort();
}

// NOLINTNEXTLINE(readability-non-const-parameter): the signature is libFuzzer's.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  for (const std::string_view argument : std::span(*argv, *argc)) {
    for (const Target& target : kTargets) {
      if (argument == cat("--target=", target.name)) chosen = &target;
    }
  }
  if (chosen != nullptr) return 0;
  std::string names;
  for (const Target& target : kTargets) append_text(names, ' ', target.name);
  std::fprintf(stderr, "give --target=NAME, with one of:%s\n", names.c_str());
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({data, size});
  return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t max_size, unsigned seed) {
  Random random(seed);
  if (chosen->mutate != nullptr && random.fraction() < 0.7) {
    const std::string changed = chosen->mutate(as_text({data, size}), random);
    if (!changed.empty() && changed.size() <= max_size) {
      std::copy(changed.begin(), changed.end(), data);
      return changed.size();
    }
  }
  return LLVMFuzzerMutate(data, size, max_size);
}

}  // namespace imsreg::fuzz
