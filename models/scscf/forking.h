#pragma once

#include <functional>
#include <vector>

#include "models/scscf/branch.h"
#include "models/scscf/targets.h"

namespace imsreg::scscf {

using OnAnswer = std::function<void(const Target& target, const sip::Message& response)>;

// Sends `request` to a target set, in the order of target_set(): together, in turn, or to the first
// alone (K.2.3.3.3). `on_answer` hears of each 2xx.
void fork_request(Context& context, Bindings& bindings, sip::ResponseContext& proxy,
                  sip::Draft request, std::vector<Target> targets, OnAnswer on_answer);

}  // namespace imsreg::scscf
