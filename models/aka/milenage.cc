#include "models/aka/milenage.h"

#include <nettle/aes.h>

namespace imsreg::aka {
namespace {

using Block = Octets<16>;

Block operator^(Block a, const Block& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] ^= b[i];
  return a;
}

Block rotate_left(Block block, int bits) {
  std::rotate(block.begin(), block.begin() + bits / 8, block.end());
  return block;
}

template <std::size_t N>
Octets<N> slice(const Block& block, int at) {
  Octets<N> part{};
  std::copy_n(block.begin() + at, N, part.begin());
  return part;
}

// The kernel function E_K.
class Kernel {
 public:
  explicit Kernel(const Block& k) { aes128_set_encrypt_key(&context_, k.data()); }

  Block operator()(Block block) const {
    aes128_encrypt(&context_, block.size(), block.data(), block.data());
    return block;
  }

 private:
  aes128_ctx context_{};
};

// OUT1 to OUT5 for one RAND.
class Outputs {
 public:
  Outputs(const Secret& secret, const Block& rand)
      : kernel_(secret.k), opc_(secret.opc), temp_(kernel_(rand ^ opc_)) {}

  [[nodiscard]] Block out1(const Block& in1) const {
    return kernel_(temp_ ^ rotate_left(in1 ^ opc_, 64)) ^ opc_;
  }
  [[nodiscard]] Block out2() const { return out(0, 1); }
  [[nodiscard]] Block out3() const { return out(32, 2); }
  [[nodiscard]] Block out4() const { return out(64, 4); }
  [[nodiscard]] Block out5() const { return out(96, 8); }

 private:
  [[nodiscard]] Block out(int r, std::uint8_t c) const {
    Block input = rotate_left(temp_ ^ opc_, r);
    input.back() ^= c;
    return kernel_(input) ^ opc_;
  }

  Kernel kernel_;
  Block opc_;
  Block temp_;
};

}  // namespace

Octets<16> derive_opc(const Octets<16>& k, const Octets<16>& op) { return Kernel(k)(op) ^ op; }

Macs f1(const Secret& secret, const Octets<16>& rand, std::uint64_t sqn, const Octets<2>& amf) {
  const std::uint64_t half = (sqn << 16) | read_be<2>(amf, 0);
  Block in1{};
  write_be<8>(in1, 0, half);
  write_be<8>(in1, 8, half);
  const Block out1 = Outputs(secret, rand).out1(in1);
  return {slice<8>(out1, 0), slice<8>(out1, 8)};
}

Derived f2345(const Secret& secret, const Octets<16>& rand) {
  const Outputs outputs(secret, rand);
  const Block out2 = outputs.out2();
  return {slice<8>(out2, 8), outputs.out3(), outputs.out4(), read_be<6>(out2, 0)};
}

std::uint64_t f5_star(const Secret& secret, const Octets<16>& rand) {
  return read_be<6>(Outputs(secret, rand).out5(), 0);
}

}  // namespace imsreg::aka
