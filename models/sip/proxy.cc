#include "models/sip/proxy.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {

// RFC 3261 8.2.2.3 and 16.3 step 5.
bool reject_unsupported(Request& request, Header header,
                        std::initializer_list<std::string_view> supported) {
  const auto is_supported = [&](std::string_view option) {
    return std::any_of(supported.begin(), supported.end(),
                       [&](std::string_view known) { return iequals(option, known); });
  };
  const Message& message = request.message();
  if (!message.find(header, [&](std::string_view one) { return !is_supported(one); })) return false;
  auto options = message.list(header);
  std::erase_if(options, is_supported);
  Draft response = request.response(420);
  response.add(Header::unsupported, join(options));
  request.reject(response, {header == Header::require ? "RFC 3261 8.2.2.3" : "RFC 3261 16.3",
                            "the request needs an extension that is not supported here"});
  return true;
}

// RFC 3261 16.3 and 16.6.
std::optional<Draft> copy_to_forward(Request& request,
                                     std::initializer_list<std::string_view> supported) {
  const Message& message = request.message();
  const auto hops = parse_number<std::uint8_t>(message.value(Header::max_forwards));
  if (message.has(Header::max_forwards) && !hops) {
    request.reject(400, {"RFC 3261 16.3", "Max-Forwards is not a number from 0 to 255"});
    return std::nullopt;
  }
  if (hops == 0) {
    request.reject(483, {"RFC 3261 16.3", "Max-Forwards has reached zero"});
    return std::nullopt;
  }
  if (reject_unsupported(request, Header::proxy_require, supported)) return std::nullopt;
  Draft copy(message);
  copy.replace_first(Header::via, request.via());
  copy.set(Header::max_forwards, cat(hops ? *hops - 1 : 70));
  return copy;
}

// RFC 3261 16.6 step 7.
std::string_view next_hop_of(const Draft& request) {
  const std::string_view route = request.first(Header::route);
  return route.empty() ? request.request_uri() : uri_of(route);
}

// RFC 3261 16.6 step 4.
void add_record_route(Draft& forwarded, std::string_view uri) {
  forwarded.prepend(Header::record_route, cat('<', uri, '>'));
}

// RFC 3261 16.7 step 8. The entries that the request came with are the last.
void rewrite_record_route(Draft& returned, const Message& request, const Message& response,
                          std::string_view uri) {
  auto routes = response.list(Header::record_route);
  const std::size_t earlier = request.count(Header::record_route);
  if (routes.size() <= earlier) return;
  const std::string own = cat('<', uri, '>');
  routes[routes.size() - earlier - 1] = own;
  returned.set(Header::record_route, join(routes));
}

// RFC 3261 16.7 steps 3 and 6.
Draft copy_to_return(const Message& response) {
  Draft copy(response);
  copy.remove_first(Header::via);
  // Passed on, a 503 would say that this proxy is the one out of service.
  if (response.status() == 503) copy.set_status(500);
  return copy;
}

Draft response_to_return(const Request& request, const Message* response) {
  return response != nullptr ? copy_to_return(*response) : request.response(408);
}

bool calls_for_failover(const Message* response) {
  return response == nullptr || response->status() / 100 == 3 || response->status() == 480;
}

Duration failover_patience(const Request& request, Time now, Duration failover_timeout,
                           std::size_t choices_left) {
  // An eighth of what is left is kept for the response's way back.
  const Duration budget = std::max(request.deadline() - now, Duration::zero()) / 8 * 7;
  if (choices_left <= 1) return budget;
  return std::min(failover_timeout, budget / static_cast<Duration::rep>(choices_left));
}

}  // namespace imsreg::sip
