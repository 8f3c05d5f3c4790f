#include "models/net/checksum.h"

namespace imsreg::net {
namespace {

// Adding 32 bits at a time gives the same one's complement sum once folded (RFC 1071 2).
std::uint64_t sum(ByteView bytes) {
  std::uint64_t total = 0;
  std::size_t at = 0;
  for (; at + 4 <= bytes.size(); at += 4) total += read_be<4>(bytes, at);
  for (; at < bytes.size(); ++at) total += std::uint64_t{bytes[at]} << (at % 2 == 0 ? 8 : 0);
  return total;
}

std::uint16_t fold_and_invert(std::uint64_t total) {
  while (total > 0xffff) total = (total >> 16) + (total & 0xffff);
  return static_cast<std::uint16_t>(~total);
}

}  // namespace

std::uint16_t checksum(std::initializer_list<ByteView> parts) {
  std::uint64_t total = 0;
  for (const ByteView part : parts) total += sum(part);
  return fold_and_invert(total);
}

std::uint16_t update_checksum(std::uint16_t old_checksum, ByteView before, ByteView after) {
  return fold_and_invert(std::uint64_t{fold_and_invert(old_checksum)} +
                         fold_and_invert(sum(before)) + sum(after));
}

}  // namespace imsreg::net
