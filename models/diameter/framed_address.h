#pragma once

#include <optional>

#include "models/diameter/message.h"
#include "models/net/address.h"

// A bearer's address (TS 29.229 6.3.53 to 6.3.55). An IPv6 address that ends in 64 zero bits stands
// for its whole prefix, and has no Framed-Interface-Id.
namespace imsreg::diameter {

void add_framed_address(Writer& out, const net::Address& address);
std::optional<net::Address> framed_address(const Avps& avps);

// Whether a packet from `source` is one of that bearer's.
bool bearer_covers(const net::Address& bearer, const net::Address& source);

}  // namespace imsreg::diameter
