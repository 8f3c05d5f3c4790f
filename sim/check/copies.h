#pragma once

#include "sim/check/message.h"

namespace imsreg::check {

// One sending of a message, however many frames show it.
struct Transmission {
  struct Point {
    Key key;
    Time time;
  };

  Time time{};
  std::optional<std::uint32_t> spi;  // If any frame has it inside ESP.
  bool in_clear = false;             // If any has it outside.
  bool repeated = false;             // It is a retransmission.
  std::vector<Point> points;
  // For its copies.
  std::weak_ptr<User> user;
  Side side = Side::unknown;
  std::optional<std::size_t> step;  // In the story.
};

// Tells a retransmission from the same packet at another point: on a second interface, inside and
// outside GTP-U, beyond a NAT, or as the kernel shows it once more without ESP.
class Copies {
 public:
  enum class Kind : std::uint8_t { sent, elsewhere, duplicate };
  struct Seen {
    Kind kind;
    std::shared_ptr<Transmission> transmission;
  };

  // `message` is the same for all its copies and retransmissions.
  Seen add(Key message, const Route& route);
  // Whether any message has been seen both inside ESP and outside.
  [[nodiscard]] bool shows_decrypted_copies() const { return decrypted_; }
  void note_decrypted_copy() { decrypted_ = true; }
  void tidy(Time now) { latest_.tidy(now); }
  [[nodiscard]] bool crowded() const { return latest_.crowded_out() > 0; }

 private:
  Recent<Transmission> latest_{16 * kMegabyte, 130s};  // Timer F over radio.
  bool decrypted_ = false;
};

}  // namespace imsreg::check
