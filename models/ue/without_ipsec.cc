#include "models/ue/without_ipsec.h"

#include <utility>

#include "models/ipsec/sec_agree.h"

namespace imsreg::ue {

void outlive_registration(Host& host, Timer& lifetime, Duration granted, Callback on_expiry) {
  const Duration length = granted + ipsec::kLifetimeMargin;
  if (lifetime.running() && lifetime.deadline() >= host.now() + length) return;
  lifetime.start(host, length, std::move(on_expiry));
}

KeepaliveMethod fit_without_ipsec(Host& host, KeepaliveMethod wish, bool connected) {
  if (wish == KeepaliveMethod::natt) {
    host.report(Step{"keepalive_unsuitable",
                     {"RFC 3948 4", "natt keep-alives need ESP inside UDP, so none are sent"},
                     "natt"});
    return KeepaliveMethod::none;
  }
  if (wish != KeepaliveMethod::stun || !connected) return wish;
  host.report(Step{"keepalive_unsuitable",
                   {"RFC 5626 4.4", "STUN cannot keep a TCP connection open, so pings replace it"},
                   "stun"});
  return KeepaliveMethod::crlf;
}

}  // namespace imsreg::ue
