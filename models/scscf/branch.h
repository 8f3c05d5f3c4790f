#pragma once

#include <functional>
#include <memory>

#include "models/scscf/context.h"
#include "models/sip/response_context.h"

// How the S-CSCF sends a request on to one next hop.
namespace imsreg::scscf {

struct BranchOptions {
  // Whom the branch is for, if not the UE that the request came for.
  Subject subject = Subject::none;
  // When to stop waiting, and cancel. Unlike a transaction's patience, it can be called off.
  Duration limit = Duration::max();
  bool until_final = false;  // Otherwise a provisional response calls the limit off.
  std::function<void(const sip::Message& response)> on_success;
  // As ResponseContext::OnFailure. `response` is null for silence, and when the limit is reached.
  std::function<bool(sip::ResponseContext&, const sip::Message* response, bool at_limit)>
      on_failure;
};

// Gives the timer of the limit.
std::weak_ptr<Timer> add_branch(Context& context, sip::ResponseContext& proxy,
                                const sip::Draft& request, const sip::Hop& hop,
                                BranchOptions options);

// To where the request's Route or Request-URI leads; a 404 if that is nowhere.
void route_request(Context& context, sip::ResponseContext& proxy, const sip::Draft& request,
                   BranchOptions options = {});

// A failure of the S-CSCF's own, with its reason.
void refuse(const Context& context, sip::ResponseContext& proxy, std::uint32_t status,
            const Cause& cause);

}  // namespace imsreg::scscf
