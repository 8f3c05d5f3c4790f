#pragma once

#include <cstdint>
#include <string_view>

namespace imsreg::sip {

// The header fields that some model reads or writes. Any other is `unknown` and is passed on.
enum class Header : std::uint8_t {
  accept,
  accept_contact,
  allow,
  allow_events,
  authentication_info,
  authorization,
  call_id,
  contact,
  content_disposition,
  content_encoding,
  content_length,
  content_type,
  cseq,
  error_info,
  event,
  expires,
  flow_timer,
  from,
  history_info,
  max_forwards,
  min_expires,
  p_access_network_info,
  p_asserted_identity,
  p_asserted_service,
  p_associated_uri,
  p_called_party_id,
  p_charging_function_addresses,
  p_charging_vector,
  p_preferred_identity,
  p_preferred_service,
  p_profile_key,
  p_served_user,
  p_user_database,
  p_visited_network_id,
  path,
  privacy,
  proxy_authenticate,
  proxy_authorization,
  proxy_require,
  reason,
  record_route,
  reject_contact,
  remote_party_id,
  request_disposition,
  require,
  retry_after,
  route,
  security_client,
  security_server,
  security_verify,
  service_route,
  session_expires,
  subject,
  subscription_state,
  supported,
  to,
  unsupported,
  user_agent,
  via,
  warning,
  www_authenticate,
  unknown,
};

std::string_view name(Header header);
// By full or compact name, in any case.
Header header_named(std::string_view name);

std::string_view reason_phrase(std::uint32_t status);

}  // namespace imsreg::sip
