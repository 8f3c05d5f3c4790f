#pragma once

#include <memory>

#include "models/ue/mechanism.h"

namespace imsreg::ue {

// Null for IMS AKA, which lies in the flow itself.
std::unique_ptr<Mechanism> make_mechanism(Flow& flow, Security security);

}  // namespace imsreg::ue
