#include "models/sip/acceptance.h"

#include <algorithm>
#include <utility>

#include "models/host/timer_names.h"

namespace imsreg::sip {

Acceptance::Acceptance(Host& host, const Timers& timers, Incoming invite, Draft response,
                       Callback on_silence)
    : host_(host),
      invite_(std::move(invite)),
      response_(std::move(response)),
      interval_(timers.t1),
      longest_(timers.t2) {
  end_.start(host, timer_names::kAck, timers.t1_times_64(), std::move(on_silence));
  transmit();
}

// RFC 3261 13.3.1.4: the interval doubles from T1 up to T2.
void Acceptance::transmit() {
  if (host_.now() + interval_ < end_.deadline()) {
    repeat_.start(host_, interval_, [this] { transmit(); });
  }
  interval_ = std::min(2 * interval_, longest_);
  invite_->respond(response_);
}

}  // namespace imsreg::sip
