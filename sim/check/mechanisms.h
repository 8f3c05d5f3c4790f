#pragma once

#include "sim/check/report.h"

// Which of the five security mechanisms a registration uses, and what GIBA and NASS-IMS bundled
// authentication rest on.
namespace imsreg::check {

// The value of integrity-protected.
Mark mark_in(const sip::SplitParams& credentials);
constexpr bool is_of_tls(Mark mark) { return mark == Mark::tls_pending || mark == Mark::tls_yes; }
constexpr bool is_of_digest(Mark mark) { return mark >= Mark::ip_assoc_pending; }
constexpr bool spares_challenge(Mark mark) {
  return mark == Mark::ip_assoc_yes || mark == Mark::tls_yes;
}

// The line that the P-CSCF has put into P-Access-Network-Info; empty if none.
std::string line_in(const sip::Message& request);

// Notes what a REGISTER shows on this hop.
void note_credentials(const Message& request);
// Notes a challenge, or a final response that came without one.
void note_mechanism(const Message& response, Report& report);
// A REGISTER that offered IPsec has gone on under another mechanism (5.2.2.1 step 2), and so needed
// no integrity-protected.
void excuse_missing_mark(const Exchange& exchange, Report& report);

}  // namespace imsreg::check
