#pragma once

#include "models/base/time.h"

namespace imsreg::sip {

// The values from which RFC 3261's timers follow.
struct Timers {
  Duration t1;
  Duration t2;
  Duration t4;

  // Timers B, F, H, J, L and M, and both of the P-CSCF's rules for old SAs.
  [[nodiscard]] constexpr Duration t1_times_64() const { return 64 * t1; }
  // Table 7.7.1 asks for more than the other end's Timer H.
  [[nodiscard]] constexpr Duration timer_d() const { return t1_times_64() + 1s; }
};

// Table 7.7.1 asks for more than three minutes.
inline constexpr Duration kTimerC = 181s;

// Tables 7.7.1 and 7.8.1.
struct TimerTable {
  Timers core{500ms, 4s, 5s};  // Between network elements, and on access that is not radio.
  Timers radio{2s, 16s, 17s};  // At the UE and towards it, on radio access.
  Duration reg_await_auth = 240s;
};

}  // namespace imsreg::sip
