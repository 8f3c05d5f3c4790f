#pragma once

#include "models/pcscf/config.h"
#include "models/pcscf/flows.h"
#include "models/sip/core_stack.h"

namespace imsreg::pcscf {

// The P-CSCF's own subscription to each UE's registration state (5.2.3), by which it learns of a
// deregistration or a shortened expiry that no REGISTER shows.
class RegEvent {
 public:
  RegEvent(Host& host, const Config& config, sip::CoreStack& core, Flows& flows)
      : host_(host), config_(config), core_(core), flows_(flows) {}

  // `flow` has a registration.
  void ensure_subscribed(Flow& flow, Random random);
  void on_notify(sip::Request& notify);

 private:
  void apply(Flow& flow, const regevent::RegInfo& info);

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  Flows& flows_;
};

}  // namespace imsreg::pcscf
