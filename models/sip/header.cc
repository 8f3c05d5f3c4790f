#include "models/sip/header.h"

#include <array>
#include <utility>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

struct Name {
  Header header;
  std::string_view full;
  char compact = '\0';  // RFC 3261 7.3.3; RFC 6665 8.2; RFC 3841 10; RFC 4028 4.
};

constexpr std::array kNames{
    Name{Header::accept, "Accept"},
    Name{Header::accept_contact, "Accept-Contact", 'a'},
    Name{Header::allow, "Allow"},
    Name{Header::allow_events, "Allow-Events", 'u'},
    Name{Header::authentication_info, "Authentication-Info"},
    Name{Header::authorization, "Authorization"},
    Name{Header::call_id, "Call-ID", 'i'},
    Name{Header::contact, "Contact", 'm'},
    Name{Header::content_disposition, "Content-Disposition"},
    Name{Header::content_encoding, "Content-Encoding", 'e'},
    Name{Header::content_length, "Content-Length", 'l'},
    Name{Header::content_type, "Content-Type", 'c'},
    Name{Header::cseq, "CSeq"},
    Name{Header::error_info, "Error-Info"},
    Name{Header::event, "Event", 'o'},
    Name{Header::expires, "Expires"},
    Name{Header::flow_timer, "Flow-Timer"},
    Name{Header::from, "From", 'f'},
    Name{Header::history_info, "History-Info"},
    Name{Header::max_forwards, "Max-Forwards"},
    Name{Header::min_expires, "Min-Expires"},
    Name{Header::p_access_network_info, "P-Access-Network-Info"},
    Name{Header::p_asserted_identity, "P-Asserted-Identity"},
    Name{Header::p_asserted_service, "P-Asserted-Service"},
    Name{Header::p_associated_uri, "P-Associated-URI"},
    Name{Header::p_called_party_id, "P-Called-Party-ID"},
    Name{Header::p_charging_function_addresses, "P-Charging-Function-Addresses"},
    Name{Header::p_charging_vector, "P-Charging-Vector"},
    Name{Header::p_preferred_identity, "P-Preferred-Identity"},
    Name{Header::p_preferred_service, "P-Preferred-Service"},
    Name{Header::p_profile_key, "P-Profile-Key"},
    Name{Header::p_served_user, "P-Served-User"},
    Name{Header::p_user_database, "P-User-Database"},
    Name{Header::p_visited_network_id, "P-Visited-Network-ID"},
    Name{Header::path, "Path"},
    Name{Header::privacy, "Privacy"},
    Name{Header::proxy_authenticate, "Proxy-Authenticate"},
    Name{Header::proxy_authorization, "Proxy-Authorization"},
    Name{Header::proxy_require, "Proxy-Require"},
    Name{Header::reason, "Reason"},
    Name{Header::record_route, "Record-Route"},
    Name{Header::reject_contact, "Reject-Contact", 'j'},
    Name{Header::remote_party_id, "Remote-Party-ID"},
    Name{Header::request_disposition, "Request-Disposition", 'd'},
    Name{Header::require, "Require"},
    Name{Header::retry_after, "Retry-After"},
    Name{Header::route, "Route"},
    Name{Header::security_client, "Security-Client"},
    Name{Header::security_server, "Security-Server"},
    Name{Header::security_verify, "Security-Verify"},
    Name{Header::service_route, "Service-Route"},
    Name{Header::session_expires, "Session-Expires", 'x'},
    Name{Header::subject, "Subject", 's'},
    Name{Header::subscription_state, "Subscription-State"},
    Name{Header::supported, "Supported", 'k'},
    Name{Header::to, "To", 't'},
    Name{Header::unsupported, "Unsupported"},
    Name{Header::user_agent, "User-Agent"},
    Name{Header::via, "Via", 'v'},
    Name{Header::warning, "Warning"},
    Name{Header::www_authenticate, "WWW-Authenticate"},
    Name{Header::unknown, ""},
};

constexpr bool in_enum_order() {
  for (std::size_t i = 0; i < kNames.size(); ++i) {
    if (static_cast<std::size_t>(kNames[i].header) != i) return false;
  }
  return true;
}
static_assert(in_enum_order());

// An open-addressed table of the full and compact names.
constexpr std::size_t kPlaces = 256;

constexpr std::size_t first_place(std::string_view name) {
  const auto folded = [](char c) { return static_cast<std::size_t>(c | 0x20); };
  return (folded(name.front()) * 31 + folded(name.back()) * 7 + name.size() * 13) % kPlaces;
}

constexpr auto kByName = [] {
  std::array<Header, kPlaces> table{};
  table.fill(Header::unknown);
  const auto put = [&](std::string_view name, Header header) {
    std::size_t place = first_place(name);
    while (table.at(place) != Header::unknown) place = (place + 1) % kPlaces;
    table.at(place) = header;
  };
  for (const Name& known : kNames) {
    if (!known.full.empty()) put(known.full, known.header);
  }
  for (const Name& known : kNames) {
    if (known.compact != '\0') put({&known.compact, 1}, known.header);
  }
  return table;
}();

using Phrase = std::pair<std::uint32_t, std::string_view>;
constexpr std::array kPhrases{
    Phrase{100, "Trying"},
    Phrase{180, "Ringing"},
    Phrase{181, "Call Is Being Forwarded"},
    Phrase{183, "Session Progress"},
    Phrase{200, "OK"},
    Phrase{202, "Accepted"},
    Phrase{301, "Moved Permanently"},
    Phrase{302, "Moved Temporarily"},
    Phrase{305, "Use Proxy"},
    Phrase{380, "Alternative Service"},
    Phrase{400, "Bad Request"},
    Phrase{401, "Unauthorized"},
    Phrase{403, "Forbidden"},
    Phrase{404, "Not Found"},
    Phrase{405, "Method Not Allowed"},
    Phrase{406, "Not Acceptable"},
    Phrase{407, "Proxy Authentication Required"},
    Phrase{408, "Request Timeout"},
    Phrase{410, "Gone"},
    Phrase{415, "Unsupported Media Type"},
    Phrase{416, "Unsupported URI Scheme"},
    Phrase{420, "Bad Extension"},
    Phrase{421, "Extension Required"},
    Phrase{423, "Interval Too Brief"},
    Phrase{430, "Flow Failed"},
    Phrase{439, "First Hop Lacks Outbound Support"},
    Phrase{480, "Temporarily Unavailable"},
    Phrase{481, "Call/Transaction Does Not Exist"},
    Phrase{482, "Loop Detected"},
    Phrase{483, "Too Many Hops"},
    Phrase{484, "Address Incomplete"},
    Phrase{486, "Busy Here"},
    Phrase{487, "Request Terminated"},
    Phrase{488, "Not Acceptable Here"},
    Phrase{489, "Bad Event"},
    Phrase{491, "Request Pending"},
    Phrase{494, "Security Agreement Required"},
    Phrase{500, "Server Internal Error"},
    Phrase{501, "Not Implemented"},
    Phrase{502, "Bad Gateway"},
    Phrase{503, "Service Unavailable"},
    Phrase{504, "Server Time-out"},
    Phrase{600, "Busy Everywhere"},
    Phrase{603, "Decline"},
    Phrase{604, "Does Not Exist Anywhere"},
    Phrase{606, "Not Acceptable"},
};

}  // namespace

std::string_view name(Header header) { return kNames[static_cast<std::size_t>(header)].full; }

Header header_named(std::string_view name) {
  if (name.empty()) return Header::unknown;
  for (std::size_t place = first_place(name);; place = (place + 1) % kPlaces) {
    const Name& known = kNames[static_cast<std::size_t>(kByName[place])];
    if (known.header == Header::unknown) return known.header;
    if (name.size() == 1 ? known.compact != '\0' && to_lower(name.front()) == known.compact
                         : iequals(name, known.full)) {
      return known.header;
    }
  }
}

std::string_view reason_phrase(std::uint32_t status) {
  for (const auto& [code, phrase] : kPhrases) {
    if (code == status) return phrase;
  }
  return "Unknown";
}

}  // namespace imsreg::sip
