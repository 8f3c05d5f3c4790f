#pragma once

#include "models/host/way.h"
#include "models/pcscf/access.h"
#include "models/pcscf/flow_token.h"
#include "models/sip/core_stack.h"

namespace imsreg::pcscf {

// Requests other than REGISTER, from a UE (K.2.2.3.1) and to one (K.2.2.3.2).
class RequestProxy {
 public:
  RequestProxy(Host& host, const Config& config, sip::CoreStack& core, Access& access, Flows& flows,
               const FlowTokens& tokens)
      : host_(host),
        config_(config),
        core_(core),
        access_(access),
        flows_(flows),
        tokens_(tokens) {}

  void originate(const Arrival& arrival);
  // The top Route is this P-CSCF's.
  void terminate(const sip::Incoming& request);
  // What terminate() would do with a request whose top Route is `uri`.
  [[nodiscard]] Way way_to(std::string_view uri) const;

 private:
  void return_to_ue(sip::Request& request, const sip::Message* response, std::uint64_t key,
                    std::uint16_t port) const;

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  Access& access_;
  Flows& flows_;
  const FlowTokens& tokens_;
};

}  // namespace imsreg::pcscf
