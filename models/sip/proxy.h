#pragma once

#include <initializer_list>
#include <optional>

#include "models/sip/dialog.h"
#include "models/sip/server_transactions.h"

// The steps that every stateful proxy shares (RFC 3261 16).
namespace imsreg::sip {

// Answers 420 and returns true if Require or Proxy-Require names an option that is not supported.
bool reject_unsupported(Request& request, Header header,
                        std::initializer_list<std::string_view> supported);

// The copy to forward, less this proxy's Via. Nothing if the request has been rejected instead.
std::optional<Draft> copy_to_forward(Request& request,
                                     std::initializer_list<std::string_view> supported = {});

// The URI that a request goes to next: its first Route, or else its Request-URI.
std::string_view next_hop_of(const Draft& request);

// Keeps this proxy on the dialog's path. `uri` has its `lr` parameter.
void add_record_route(Draft& forwarded, std::string_view uri);

// Puts `uri` in the place of the entry that this proxy added to `request`, for a proxy whose two
// sides reach it differently. `returned` is the copy of `response`.
void rewrite_record_route(Draft& returned, const Message& request, const Message& response,
                          std::string_view uri);

// The copy of a response to send back.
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
