#pragma once

#include "models/host/host.h"
#include "models/sip/draft.h"

// What the Privacy header field asks of the network (RFC 3323, RFC 3325).
namespace imsreg::scscf {

// `from` as it is written for a sender who wants to stay unknown. It keeps its tag.
std::string anonymous_from(std::string_view from);

// For the copy of a message that is on its way to a UE, which is outside the trust domain.
void withhold_identity(Host& host, const sip::Message& message, sip::Draft& copy);

}  // namespace imsreg::scscf
