#pragma once

#include "models/diameter/message.h"
#include "sim/check/copies.h"
#include "sim/check/knowledge.h"

namespace imsreg::check {

// Tells a Cx message that is new, and notes what a MAA says of its user. No rule judges Cx.
void follow_cx(const diameter::Message& message, const capture::Sighting& sighting,
               Transmission& transmission, Knowledge& known);

}  // namespace imsreg::check
