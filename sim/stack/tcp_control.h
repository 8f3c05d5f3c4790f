#pragma once

#include <ns3/tcp-socket-base.h>

#include "sim/stack/compat.h"

namespace imsreg::sim::stack {

// What an operating system can do to a connection and ns-3's socket interface cannot. The class is
// never made: deriving only gives it leave to name the protected members.
class TcpControl final : public ns3::TcpSocketBase {
 public:
  TcpControl() = delete;

  // Frees the port, with an RST unless both sides have already closed.
  static void abort(ns3::TcpSocketBase& socket) {
    if ((socket.*&TcpControl::m_state).Get() == TIME_WAIT) {
      (socket.*&TcpControl::DeallocateEndPoint)();
    } else {
      (socket.*&TcpControl::SendRST)();
    }
  }

  static void stop_timers(ns3::TcpSocketBase& socket) { (socket.*&TcpControl::CancelAllTimers)(); }

  // Retransmits the SYN or the oldest unacknowledged data now, and counts its tries afresh.
  static void retry(ns3::TcpSocketBase& socket) {
    ns3::EventId& timeout = socket.*&TcpControl::m_retxEvent;
    const TcpStates_t state = (socket.*&TcpControl::m_state).Get();
    const bool has_data = state == ESTABLISHED && (socket.*&TcpControl::UnAckDataCount)() > 0;
    if (!is_pending(timeout) || (state != SYN_SENT && !has_data)) return;
    timeout.Cancel();
    socket.*& TcpControl::m_synCount = socket.*&TcpControl::m_synRetries;
    socket.*& TcpControl::m_dataRetrCount = socket.*&TcpControl::m_dataRetries;
    (socket.*&TcpControl::ReTxTimeout)();
  }
};

}  // namespace imsreg::sim::stack
