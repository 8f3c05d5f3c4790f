#pragma once

#include <initializer_list>
#include <optional>

#include "models/sip/server_transactions.h"

// The steps that every stateful proxy shares (RFC 3261 16).
namespace imsreg::sip {

// Answers 420 and returns true if Require or Proxy-Require names an option that is not supported.
bool reject_unsupported(Request& request, Header header,
                        std::initializer_list<std::string_view> supported);

// The copy to forward, less this proxy's Via. Nothing if the request has been rejected instead.
std::optional<Draft> copy_to_forward(Request& request,
                                     std::initializer_list<std::string_view> supported = {});

// The copy of a final response to send back.
Draft copy_to_return(const Message& response);

// The same, or a 408 if no response came.
Draft response_to_return(const Request& request, const Message* response);

// Whether a REGISTER should go to the next choice: silence, a 3xx or a 480 (5.2.2.1, 5.3.1.3).
bool calls_for_failover(const Message* response);

// How long to wait for one of `choices_left` next hops. Waiting out Timer F for each would leave
// the sender's own Timer F no room for the next choice's answer or for a 504.
Duration failover_patience(const Request& request, Time now, Duration failover_timeout,
                           std::size_t choices_left);

}  // namespace imsreg::sip
