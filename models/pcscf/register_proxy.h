#pragma once

#include "models/pcscf/flow_token.h"
#include "models/pcscf/flow_watch.h"
#include "models/pcscf/home_route.h"
#include "models/pcscf/mechanism_choice.h"
#include "models/pcscf/reg_event.h"

namespace imsreg::pcscf {

// 5.2.2.1: what the P-CSCF does with a REGISTER and its responses, whatever the security mechanism.
class RegisterProxy {
 public:
  RegisterProxy(Host& host, const Config& config, HomeRoute& home, const FlowTokens& tokens,
                Flows& flows, MechanismChoice& choice, RegEvent& reg_event, FlowWatch& watch)
      : host_(host),
        config_(config),
        home_(home),
        tokens_(tokens),
        flows_(flows),
        choice_(choice),
        reg_event_(reg_event),
        watch_(watch) {}

  void on_register(Arrival arrival);

 private:
  void forward(const Pending& pending);
  void on_response(PendingRegister& pending, const sip::Message& response);
  void on_200(PendingRegister& pending, const sip::Message& ok, sip::Draft response);
  void store(Flow& flow, const PendingRegister& pending, const sip::NameAddr& contact,
             const sip::Message& ok, Duration expiry);

  Host& host_;
  const Config& config_;
  HomeRoute& home_;
  const FlowTokens& tokens_;
  Flows& flows_;
  MechanismChoice& choice_;
  RegEvent& reg_event_;
  FlowWatch& watch_;
  const SecurityMechanism::Proceed proceed_ = [this](const Pending& pending) { forward(pending); };
  const HomeRoute::OnResponse on_response_ = [this](auto& pending, const auto& response) {
    on_response(pending, response);
  };
};

}  // namespace imsreg::pcscf
