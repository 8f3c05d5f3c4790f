#pragma once

#include <string>

#include "models/sip/draft.h"
#include "models/ue/device.h"
#include "models/ue/mechanism.h"

// Header fields that the UE's requests share.
namespace imsreg::ue {

// RFC 3329 2.2.
inline constexpr std::string_view kTlsMechanism = "tls";

// The URI that the UE registers: its own address, private behind a NAT, with port_us once it has
// SAs (K.2.1.2.2, K.2.1.2.4).
std::string registered_contact(const Device& device, const Ends& ends);
// The whole Contact of a REGISTER, less the expiry. `reg_id` is 0 without outbound.
std::string register_contact(const Device& device, std::string_view uri, std::uint32_t reg_id);
// The Contact of a dialog: the public address and port (K.2.1.2.3).
std::string dialog_contact(const Device& device, const Ends& ends, bool outbound);
// The P-CSCF's entry in a preloaded Route (5.1.2A.1).
std::string first_route(const Ends& ends);

// 5.1.2A: every request but ACK and CANCEL has one, and so have the responses in a call.
void add_access_network_info(sip::Draft& message, const Device& device);
// The identity to show for a request: the asserted one, or else From.
std::string_view sender_of(const sip::Message& request);

// RFC 3329 2.3.1: the option tags, and Security-Verify unless `verify` is empty.
void add_sec_agree(sip::Draft& request, std::string_view verify);
// Whether a 401's Security-Server names `tls`.
bool offers_tls(const sip::Message& challenge);

// K.2.1.2.2: the UE's address as the P-CSCF saw it, from the Via of a response.
net::Address address_seen(const Device& device, const sip::Message& response);
void report_nat(const Device& device, const net::Address& seen);

}  // namespace imsreg::ue
