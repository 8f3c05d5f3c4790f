#pragma once

#include "models/pcscf/flow_token.h"
#include "models/pcscf/flow_watch.h"
#include "models/pcscf/ims_aka.h"
#include "models/pcscf/reg_event.h"
#include "models/sip/core_stack.h"

namespace imsreg::pcscf {

// 5.2.2.1: what the P-CSCF does with a REGISTER and its responses, whatever the security mechanism.
class RegisterProxy {
 public:
  RegisterProxy(Host& host, const Config& config, sip::CoreStack& core, const FlowTokens& tokens,
                ImsAka& mechanism, RegEvent& reg_event, FlowWatch& watch)
      : host_(host),
        config_(config),
        core_(core),
        tokens_(tokens),
        mechanism_(mechanism),
        reg_event_(reg_event),
        watch_(watch) {}

  void on_register(Arrival arrival);

 private:
  void forward(const std::shared_ptr<PendingRegister>& pending);
  void on_response(PendingRegister& pending, const sip::Message& response);
  void on_200(PendingRegister& pending, const sip::Message& ok, sip::Draft response);
  void store(Flow& flow, const PendingRegister& pending, const sip::Message& ok, Duration expiry);

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  const FlowTokens& tokens_;
  ImsAka& mechanism_;
  RegEvent& reg_event_;
  FlowWatch& watch_;
};

}  // namespace imsreg::pcscf
