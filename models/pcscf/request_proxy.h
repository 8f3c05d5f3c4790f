#pragma once

#include "models/host/way.h"
#include "models/pcscf/call_proxy.h"
#include "models/pcscf/flow_token.h"

namespace imsreg::pcscf {

// Requests other than REGISTER, from a UE (5.2.6.3, K.2.2.3.1) and to one (5.2.6.4, K.2.2.3.2): the
// checks, and the header fields that change on the way.
class RequestProxy {
 public:
  RequestProxy(Host& host, const Config& config, sip::CoreStack& core, Access& access, Flows& flows,
               const FlowTokens& tokens, Iq& iq)
      : host_(host),
        config_(config),
        core_(core),
        access_(access),
        flows_(flows),
        tokens_(tokens),
        calls_(host, config, core, access, flows, iq),
        call_proxy_(host, core, access, calls_) {}

  void restart() { calls_.restart(); }

  void originate(const Arrival& arrival);
  // The top Route is this P-CSCF's.
  void terminate(const sip::Incoming& request);
  // What terminate() would do with a request whose top Route is `uri`.
  [[nodiscard]] Way way_to(std::string_view uri) const;

 private:
  // Each of these gives nothing, or false, if it has disposed of the request.
  std::optional<Asserted> identify(const Arrival& arrival, bool in_dialog);
  std::optional<Calls::Found> find_call(sip::Request& request, const Flow& flow, End from);
  bool set_route(sip::Request& request, sip::Draft& forwarded,
                 std::optional<std::string_view> stored, bool in_dialog);

  void edit_for_ue(sip::Draft& returned, const sip::Message& request, const sip::Message* response,
                   std::uint64_t key, std::uint16_t port) const;
  void edit_for_network(sip::Draft& returned, const sip::Request& request,
                        const sip::Message* response, const Flow& flow, std::uint64_t key) const;
  void leave_trust_domain(sip::Draft& copy, const sip::Message& message) const;

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  Access& access_;
  Flows& flows_;
  const FlowTokens& tokens_;
  Calls calls_;
  CallProxy call_proxy_;
};

}  // namespace imsreg::pcscf
