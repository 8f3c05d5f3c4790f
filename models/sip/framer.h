#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace imsreg::sip {

// Cuts a byte stream into SIP messages and the CRLFs between them (RFC 3261 7.5 and 18.3).
class Framer {
 public:
  struct Frame {
    enum class Kind : std::uint8_t {
      message,
      crlf,
      broken,  // No Content-Length says where the message ends, or it is too long.
    };
    Kind kind;
    std::string text;
  };

  static constexpr std::size_t kLongestMessage = 1 << 18;

  void append(std::string_view data) { buffer_ += data; }
  // Nothing until more bytes have come.
  std::optional<Frame> next();

 private:
  Frame take(Frame::Kind kind, std::size_t size);

  std::string buffer_;
};

}  // namespace imsreg::sip
