#pragma once

#include <string>

#include "models/sip/draft.h"
#include "models/ue/device.h"
#include "models/ue/sa_table.h"

// Header fields that the UE's requests share.
namespace imsreg::ue {

// The URI that the UE registers: its own address, private behind a NAT, with port_us once it has
// SAs (K.2.1.2.2, K.2.1.2.4).
std::string registered_contact(const Device& device, const Set* set);
// The whole Contact of a REGISTER, less the expiry. `reg_id` is 0 without outbound.
std::string register_contact(const Device& device, const Set* set, std::uint32_t reg_id);
// The Contact of a dialog: the public address and port_us (K.2.1.2.3).
std::string dialog_contact(const Device& device, const Set& set, bool outbound);

// RFC 3329 2.3.1: the option tags, and with a set its Security-Verify.
void add_sec_agree(sip::Draft& request, const Set* set);

}  // namespace imsreg::ue
