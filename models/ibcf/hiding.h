#pragma once

#include <string>

#include "models/base/random.h"
#include "models/ibcf/config.h"
#include "models/sip/draft.h"

// Network topology hiding (5.10.4, TS 33.203 6.4). It keeps no state: all that is needed to restore
// a name is in its token, so any IBCF with the key can, also after a restart.
//
// Each function edits `message`, and returns the names of the header fields that it changed.
namespace imsreg::ibcf {

// For a message that leaves the network.
std::string hide_topology(const Config& config, sip::Draft& message, Random random);
// For one that enters it. A token that the key does not open stays as it is.
std::string restore_topology(const Config& config, sip::Draft& message);

// Whether a URI claims to be a token of this network.
bool is_token(const Config& config, std::string_view uri);

}  // namespace imsreg::ibcf
