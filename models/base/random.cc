#include "models/base/random.h"

namespace imsreg {

Random Random::fork(std::string_view key) const {
  std::uint64_t hash = 0xcbf29ce484222325;  // FNV-1a
  for (const char c : key) hash = (hash ^ static_cast<std::uint8_t>(c)) * 0x100000001b3;
  return fork(hash);
}

Random Random::fork(std::uint64_t key) const {
  const std::uint64_t mixed = Random(state_).next() ^ key;
  return Random(Random(mixed).next());
}

std::uint64_t Random::next() {
  state_ += 0x9e3779b97f4a7c15;
  std::uint64_t z = state_;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

std::uint64_t Random::between(std::uint64_t low, std::uint64_t high) {
  const __uint128_t width = static_cast<__uint128_t>(high - low) + 1;
  return low + static_cast<std::uint64_t>((width * next()) >> 64);
}

Duration Random::between(Duration low, Duration high) {
  return low + Duration(between(0, static_cast<std::uint64_t>((high - low).count())));
}

double Random::fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }

void Random::fill(std::span<std::uint8_t> bytes) {
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    word = i % 8 == 0 ? next() : word >> 8;
    bytes[i] = static_cast<std::uint8_t>(word);
  }
}

}  // namespace imsreg
