#pragma once

#include "sim/check/state.h"

// Header fields, read more leniently than an element may.
namespace imsreg::check {

// Text from a packet, short enough to keep or to quote.
std::string clipped(std::string_view text, std::size_t most = 200);

// The parameters of each Authorization in a request, or WWW-Authenticate in a response; at most 8.
std::vector<sip::SplitParams> digests_of(const sip::Message& message);
// The one that counts: AKA first, then credentials with a response or a challenge of AKAv1-MD5.
sip::SplitParams digest_of(const sip::Message& message);
bool names_aka(const sip::SplitParams& digest);
// An answer need not repeat the algorithm.
bool is_version_1(const sip::SplitParams& digest);
// It has a response that RES should explain: not a first REGISTER, nor a refusal of the challenge.
bool has_response(const sip::SplitParams& credentials);
std::optional<AkaKeys> keys_in(const sip::SplitParams& challenge);

// Whether Security-Client, -Server or -Verify has an entry for the mechanism.
bool lists_mechanism(std::string_view list, std::string_view mechanism = "ipsec-3gpp");
// One that a P-CSCF may choose in place of ipsec-3gpp.
bool lists_another_mechanism(std::string_view list);
// From the first ipsec-3gpp entry that has all four, whatever its algorithms and their values.
std::optional<ipsec::Ports> ports_in(std::string_view list);
bool requires_sec_agree(const sip::Message& request);
// It has a contact, with an expiry other than zero.
bool asks_to_bind(const sip::Message& request);

// A proxy that puts itself on top of Path beyond the P-CSCF.
bool is_from_ibcf(const sip::Message& request);
// The Via of the element that made the request.
sip::Via first_via(const sip::Message& message);
// The address that the next hop saw, as far as the Via tells.
std::optional<net::Address> source_in(const sip::Via& via);

// "REGISTER", or "200 to REGISTER".
std::string title_of(const sip::Message& message);

}  // namespace imsreg::check
