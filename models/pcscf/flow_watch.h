#pragma once

#include "models/pcscf/access.h"
#include "models/pcscf/pending_register.h"

namespace imsreg::pcscf {

// The P-CSCF's part in keeping a flow alive: what it tells the UE in a 200, the Flow-Timer that it
// then runs, and its own OPTIONS for the users whom the operator names.
class FlowWatch {
 public:
  FlowWatch(Host& host, const Config& config, Access& access, OptionsPolicy options)
      : host_(host), config_(config), access_(access), options_(std::move(options)) {}

  // `flow` has just been registered or refreshed.
  void on_200(Flow& flow, const PendingRegister& pending, sip::Draft& response);

 private:
  void watch_silence(Flow& flow, Duration limit);
  void schedule_ping(Flow& flow, Duration interval);
  void ping(Flow& flow, Random random);

  Host& host_;
  const Config& config_;
  Access& access_;
  OptionsPolicy options_;
};

}  // namespace imsreg::pcscf
