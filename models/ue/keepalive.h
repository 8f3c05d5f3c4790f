#pragma once

#include <functional>
#include <optional>

#include "models/stun/stun.h"
#include "models/ue/flow.h"

namespace imsreg::ue {

// Keeps the NAT's mapping open, and with STUN or CRLF notices when the flow is dead (K.2.1.5).
class Keepalive {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_keepalive_answered() = 0;
    virtual void on_flow_failed(const Cause& cause) = 0;
  };

  Keepalive(Device& device, Flow& flow, Listener& listener)
      : device_(device), flow_(flow), listener_(listener) {}

  // Each 200 to a REGISTER negotiates anew (RFC 6223 4.2.2). A running schedule keeps its phase.
  void negotiate(const sip::Message& ok);
  void stop();
  [[nodiscard]] bool expects_answers() const {
    return method_ == KeepaliveMethod::stun || method_ == KeepaliveMethod::crlf;
  }
  void on_stun(const net::Datagram& inner, std::uint32_t set);
  void on_pong();

 private:
  [[nodiscard]] KeepaliveMethod choose(const sip::Message& ok, bool keep) const;
  Duration next_interval();
  void on_due();
  void transmit_stun();
  void on_answered();

  Device& device_;
  Flow& flow_;
  Listener& listener_;
  KeepaliveMethod method_ = KeepaliveMethod::none;
  std::uint8_t transmissions_ = 0;  // Of the request or ping that is waiting; 0 if none is.
  stun::TransactionId transaction_{};
  Duration recommended_{};  // The P-CSCF's interval; zero leaves it to the UE.
  Timer due_;
  Timer answer_due_;
};

}  // namespace imsreg::ue
