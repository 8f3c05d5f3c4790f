#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "models/base/time.h"
#include "models/sip/syntax.h"

// Parsers for single header values (RFC 3261 20 and 25.1). Views point into the text passed in.
namespace imsreg::sip {

inline constexpr std::uint16_t kPort = 5060;

struct HostPort {
  std::string_view host;  // IPv6 keeps its brackets.
  std::optional<std::uint16_t> port;
};

struct Uri {
  std::string_view scheme;
  std::string_view user;  // For a scheme other than sip and sips, all up to the parameters.
  HostPort at;
  Params params;
};
std::optional<Uri> parse_uri(std::string_view text);
// Empty if `uri` is no SIP URI.
std::string_view host_of(std::string_view uri);

// The form in which identities are compared (RFC 3261 10.3 step 5): no parameters, no escapes,
// scheme and host in lower case, and a number without separators. Empty if `uri` is none.
std::string address_of_record(std::string_view uri);
std::string address_of_record(const Uri& uri);

// From, To, Contact, Route, Path and their like.
struct NameAddr {
  std::string_view display_name;  // As written, with any quotes.
  std::string_view uri;
  Params params;
  Uri uri_parts;
};
std::optional<NameAddr> parse_name_addr(std::string_view value);
// The parts of a name-addr, each empty if it does not parse.
std::string_view uri_of(std::string_view value);
std::string_view tag_of(std::string_view value);  // It does not look into the URI.
Uri uri_parts_of(std::string_view value);
// Its address of record.
std::string identity_in(std::string_view value);

struct Via {
  std::string_view head;  // The protocol and sent-by, as written.
  std::string_view transport;
  HostPort sent_by;
  Params params;
};
std::optional<Via> parse_via(std::string_view value);
// `via` with one parameter set.
std::string with_via_param(std::string_view via, std::string_view name, std::string_view value);

struct CSeq {
  std::uint32_t number = 0;
  std::string_view method;
};
std::optional<CSeq> parse_cseq(std::string_view value);

// The parameters of an Authorization or WWW-Authenticate value whose scheme is Digest.
std::optional<Params> parse_digest(std::string_view value);

// delta-seconds, as in Expires and Retry-After, whose comment and parameters are ignored. A value
// above 2^32-1 counts as that.
std::optional<Duration> parse_seconds(std::string_view value);

}  // namespace imsreg::sip
