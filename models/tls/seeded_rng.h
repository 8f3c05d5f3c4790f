#pragma once

#include <botan/rng.h>

#include <string>

#include "models/base/random.h"

namespace imsreg::tls {

// A model's random stream, as Botan wants it. It takes no input, which Botan would draw from the
// clock and the process.
class SeededRng final : public Botan::RandomNumberGenerator {
 public:
  explicit SeededRng(Random random) : random_(random) {}

  void fork(std::string_view key) { random_ = random_.fork(key); }

  void randomize(std::uint8_t* output, std::size_t length) override {
    random_.fill({output, length});
  }
  [[nodiscard]] bool accepts_input() const override { return false; }
  void add_entropy(const std::uint8_t* /*input*/, std::size_t /*length*/) override {}
  [[nodiscard]] std::string name() const override { return "seeded"; }
  void clear() override {}
  [[nodiscard]] bool is_seeded() const override { return true; }

 private:
  Random random_;
};

}  // namespace imsreg::tls
