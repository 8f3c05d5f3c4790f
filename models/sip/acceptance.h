#pragma once

#include "models/sip/server_transactions.h"

namespace imsreg::sip {

// A UAS's 2xx to an INVITE, which it repeats over any transport until the ACK comes (RFC 3261
// 13.3.1.4). Destroying this stops that.
class Acceptance {
 public:
  // Sends `response`. `on_silence` is called if no ACK has come after 64*T1, and may destroy this.
  Acceptance(Host& host, const Timers& timers, Incoming invite, Draft response,
             Callback on_silence);
  Acceptance(const Acceptance&) = delete;
  Acceptance& operator=(const Acceptance&) = delete;

  // For an ACK in the dialog.
  [[nodiscard]] bool is_acknowledged_by(const Message& ack) const {
    return ack.cseq().number == invite_->message().cseq().number;
  }

 private:
  void transmit();

  Host& host_;
  Incoming invite_;
  Draft response_;
  Duration interval_;
  Duration longest_;
  Timer repeat_;
  Timer end_;
};

}  // namespace imsreg::sip
