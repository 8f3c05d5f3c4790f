#pragma once

#include "models/pcscf/calls.h"

namespace imsreg::pcscf {

// Passes the requests of calls and their responses, in either direction. It keeps the dialog state
// in step, and holds each message back until the gateway has the ports that its SDP needs.
class CallProxy {
 public:
  // One request, whose header fields are already as they will leave.
  struct Passage {
    Calls::Handle call;
    sip::Incoming request;
    sip::Draft forwarded;
    End from;
    sip::Hop hop;  // Of a request from the UE.
    sip::ResponseContext::OnReturn edit_response;
    bool offers = false;
    bool negotiates = false;  // Its responses may have an offer or an answer.
    bool over = false;
  };

  CallProxy(Host& host, sip::CoreStack& core, Access& access, Calls& calls)
      : host_(host), core_(core), access_(access), calls_(calls) {}

  void forward(Passage given);

 private:
  using Shared = std::shared_ptr<Passage>;
  using OnResponse = sip::ClientTransactions::OnFinal;

  void forward_ack(const Shared& passage, const std::shared_ptr<sip::ResponseContext>& context);
  void send(const Shared& passage, sip::ResponseContext& context);
  void on_response(const Shared& passage, const sip::Message* response, const OnResponse& pass_on);
  void conclude(Passage& passage, std::uint32_t status);

  Host& host_;
  sip::CoreStack& core_;
  Access& access_;
  Calls& calls_;
};

}  // namespace imsreg::pcscf
