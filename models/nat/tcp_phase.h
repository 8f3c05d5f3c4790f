#pragma once

#include <cstdint>

#include "models/nat/side.h"
#include "models/net/tcp.h"

namespace imsreg::nat {

// How far a TCP connection has got, as far as the flags of its segments show (RFC 5382 5).
class TcpPhase {
 public:
  static constexpr bool opens(std::uint8_t flags) {
    return (flags & (Header::kFin | Header::kSyn | Header::kRst | Header::kAck)) == Header::kSyn;
  }

  void see(Side from, std::uint8_t flags) {
    // The same ports may serve a new connection.
    if (closing() && opens(flags)) *this = {};
    const std::uint8_t side = from == Side::inside ? 1 : 2;
    if ((flags & Header::kAck) != 0) acknowledged_ |= side;
    if ((flags & Header::kFin) != 0) finished_ |= side;
    // The RFC leaves a reset open. Here it counts as a FIN each way.
    if ((flags & Header::kRst) != 0) finished_ = kBothSides;
  }

  [[nodiscard]] bool established() const { return acknowledged_ == kBothSides && !closing(); }
  [[nodiscard]] bool closing() const { return finished_ == kBothSides; }

 private:
  using Header = net::TcpHeader;

  static constexpr std::uint8_t kBothSides = 3;

  // A bit for each side.
  std::uint8_t acknowledged_ = 0;
  std::uint8_t finished_ = 0;
};

}  // namespace imsreg::nat
