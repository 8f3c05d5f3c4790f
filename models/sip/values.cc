#include "models/sip/values.h"

#include <algorithm>
#include <limits>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

bool is_host(std::string_view host) {
  if (host.starts_with('[')) {
    return host.size() > 2 &&
           host.find_first_not_of("0123456789abcdefABCDEF:.", 1) == host.size() - 1 &&
           host.ends_with(']');
  }
  return !host.empty() && std::all_of(host.begin(), host.end(), [](char c) {
    return (to_lower(c) >= 'a' && to_lower(c) <= 'z') || (c >= '0' && c <= '9') || c == '.' ||
           c == '-';
  });
}

std::optional<HostPort> parse_host_port(std::string_view text) {
  const std::size_t colon = text.find(':', text.starts_with('[') ? text.find(']') : 0);
  HostPort parsed{trim(text.substr(0, colon))};
  if (colon != npos) {
    parsed.port = parse_number<std::uint16_t>(trim(text.substr(colon + 1)));
    if (!parsed.port) return std::nullopt;
  }
  if (!is_host(parsed.host)) return std::nullopt;
  return parsed;
}

// Splits at the first run of white space.
std::pair<std::string_view, std::string_view> first_word(std::string_view text) {
  text = trim(text);
  const std::size_t end = std::min(text.find_first_of(kSpace), text.size());
  return {text.substr(0, end), trim(text.substr(end))};
}

void append_lower(std::string& out, std::string_view text) {
  for (const char c : text) out += to_lower(c);
}

void append_unescaped(std::string& out, std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = text[i] == '%' && i + 2 < text.size()
                          ? parse_number<std::uint8_t>(text.substr(i + 1, 2), 16)
                          : std::nullopt;
    // An escaped reserved character differs from a plain one (RFC 3261 19.1.4), and a control
    // character must never reach a header.
    const bool plain = byte && *byte != '%' && is_token(std::string(1, static_cast<char>(*byte)));
    out += plain ? static_cast<char>(*byte) : text[i];
    if (plain) i += 2;
  }
}

}  // namespace

std::optional<Uri> parse_uri(std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == npos || text.find_first_of(" \t\r\n<>\"") != npos) return std::nullopt;
  Uri uri{.scheme = text.substr(0, colon)};
  if (!is_token(uri.scheme)) return std::nullopt;
  text.remove_prefix(colon + 1);

  const bool sip = iequals(uri.scheme, "sip") || iequals(uri.scheme, "sips");
  if (const std::size_t at = text.find('@'); sip && at != npos) {
    uri.user = text.substr(0, at);
    text.remove_prefix(at + 1);
  }
  text = text.substr(0, text.find('?'));
  const std::string_view head = take_item(text, ';');
  uri.params = Params(text);
  if (!sip) {
    uri.user = head;
    return head.empty() ? std::nullopt : std::optional(uri);
  }
  const auto at = parse_host_port(head);
  if (!at) return std::nullopt;
  uri.at = *at;
  return uri;
}

std::string address_of_record(std::string_view uri) {
  const auto parsed = parse_uri(uri);
  std::string out;
  if (!parsed) return out;
  append_lower(out, parsed->scheme);
  out += ':';
  append_unescaped(out, parsed->user);
  if (!parsed->user.empty() && !parsed->at.host.empty()) out += '@';
  append_lower(out, parsed->at.host);
  if (parsed->at.port) out += cat(':', *parsed->at.port);
  return out;
}

std::optional<NameAddr> parse_name_addr(std::string_view value) {
  NameAddr parsed;
  if (const std::size_t open = find_unquoted(value, '<'); open != npos) {
    const std::size_t close = value.find('>', open);
    if (close == npos) return std::nullopt;
    parsed.display_name = trim(value.substr(0, open));
    parsed.uri = trim(value.substr(open + 1, close - open - 1));
    value.remove_prefix(close + 1);
    if (!take_item(value, ';').empty()) return std::nullopt;
  } else {
    parsed.uri = take_item(value, ';');
  }
  parsed.params = Params(value);
  if (!parse_uri(parsed.uri)) return std::nullopt;
  return parsed;
}

std::string_view uri_of(std::string_view value) {
  return parse_name_addr(value).value_or(NameAddr{}).uri;
}

std::string_view tag_of(std::string_view value) {
  return parse_name_addr(value).value_or(NameAddr{}).params.get("tag");
}

std::optional<Via> parse_via(std::string_view value) {
  Via via{.head = take_item(value, ';'), .params = Params(value)};
  std::string_view rest = via.head;
  if (!iequals(take_item(rest, '/'), "SIP") || take_item(rest, '/') != "2.0") return std::nullopt;
  const auto [transport, sent_by] = first_word(rest);
  const auto host_port = parse_host_port(sent_by);
  if (!is_token(transport) || !host_port) return std::nullopt;
  via.transport = transport;
  via.sent_by = *host_port;
  return via;
}

std::string with_via_param(std::string_view via, std::string_view name, std::string_view value) {
  const auto [head, params] = parse_parameterised(via);
  return cat(head, ';', params.with(name, value));
}

std::optional<CSeq> parse_cseq(std::string_view value) {
  const auto [digits, method] = first_word(value);
  const auto number = parse_number<std::uint32_t>(digits);
  if (!number || !is_token(method)) return std::nullopt;
  return CSeq{*number, method};
}

std::optional<Params> parse_digest(std::string_view value) {
  const auto [scheme, params] = first_word(value);
  if (!iequals(scheme, "Digest")) return std::nullopt;
  return Params(params, ',');
}

std::optional<Duration> parse_seconds(std::string_view value) {
  value = trim(value.substr(0, value.find_first_of("(;")));
  if (value.empty() || value.find_first_not_of("0123456789") != npos) return std::nullopt;
  return std::chrono::seconds(
      parse_number<std::uint32_t>(value).value_or(std::numeric_limits<std::uint32_t>::max()));
}

}  // namespace imsreg::sip
