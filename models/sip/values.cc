#include "models/sip/values.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <span>

#include "models/base/bytes.h"
#include "models/base/text.h"
#include "models/sip/quotes.h"

namespace imsreg::sip {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Letters, digits, dots and hyphens; sixteen at a time, since every URI and Via has a host.
bool is_host_name(std::string_view host) {
  const auto is_foreign = [](auto c) {
    return (static_cast<decltype(c)>((c | 0x20) - 'a') > 25) &
           ((static_cast<decltype(c)>(c - '-') > '9' - '-') | (c == '/'));
  };
  using Block = std::uint8_t __attribute__((vector_size(16)));
  using Words = std::uint64_t __attribute__((vector_size(16)));
  const auto all_fit = [&](Block block) {
    const auto foreign = std::bit_cast<Words>(is_foreign(block));
    return (foreign[0] | foreign[1]) == 0;
  };
  if (host.size() < sizeof(Block) / 2) {
    return !host.empty() && std::none_of(host.begin(), host.end(),
                                         [&](std::uint8_t c) { return is_foreign(c) != 0; });
  }
  if (host.size() < sizeof(Block)) {
    return all_fit(std::bit_cast<Block>(
        Words{read_be<8>(as_bytes(host), 0), read_be<8>(as_bytes(host), host.size() - 8)}));
  }
  for (std::size_t at = 0; at < host.size(); at += sizeof(Block)) {
    Block block;
    std::memcpy(&block, host.data() + std::min(at, host.size() - sizeof block), sizeof block);
    if (!all_fit(block)) return false;
  }
  return true;
}

bool is_host(std::string_view host) {
  if (host.starts_with('[')) {
    return host.size() > 2 &&
           host.find_first_not_of("0123456789abcdefABCDEF:.", 1) == host.size() - 1 &&
           host.ends_with(']');
  }
  return is_host_name(host);
}

bool read_host_port(std::string_view text, HostPort& at) {
  // A port is short, so its colon is soonest found from the end.
  std::size_t colon = text.size();
  while (colon > 0 && (is_digit(text[colon - 1]) || is_space(text[colon - 1]))) --colon;
  if (colon > 0 && text[colon - 1] == ':') {
    at.port = parse_number<std::uint16_t>(trim(text.substr(colon)));
    if (!at.port) return false;
    text = text.substr(0, colon - 1);
  }
  at.host = trim(text);
  return is_host(at.host);
}

bool read_uri(std::string_view text, Uri& uri) {
  if (scan(text, 0, ' ', '\t', '\r', '\n', '<', '>', '"') < text.size()) return false;
  bool sip = text.starts_with("sip:");
  std::size_t begin = sip ? 3 : scan(text, 0, ':');
  uri.scheme = {text.data(), begin};
  if (!sip) {
    if (begin == text.size() || !is_token(uri.scheme)) return false;
    sip = iequals(uri.scheme, "sip") || iequals(uri.scheme, "sips");
  }
  ++begin;
  if (const std::size_t at = scan(text, begin, '@'); sip && at < text.size()) {
    uri.user = {text.data() + begin, at - begin};
    begin = at + 1;
  }
  const std::size_t end = scan(text, begin, ';', '?');
  if (end < text.size() && text[end] == ';')
    uri.params = Params(text.substr(end + 1, scan(text, end, '?') - end - 1));
  const std::string_view head(text.data() + begin, end - begin);
  if (sip) return read_host_port(head, uri.at);
  uri.user = head;
  return !head.empty();
}

bool split_name_addr(std::string_view value, NameAddr& parts) {
  if (const std::size_t open = value.starts_with('<') ? 0 : find_unquoted(value, '<');
      open < value.size()) {
    const std::size_t close = scan(value, open, '>');
    if (close == value.size()) return false;
    parts.display_name = trim(value.substr(0, open));
    parts.uri = trim(value.substr(open + 1, close - open - 1));
    value.remove_prefix(close + 1);
    if (!take_item(value, ';').empty()) return false;
  } else {
    parts.uri = take_item(value, ';');
  }
  parts.params = Params(value);
  return true;
}

// Splits at the first run of white space.
std::pair<std::string_view, std::string_view> first_word(std::string_view text) {
  text = trim(text);
  const std::size_t end = scan(text, 0, ' ', '\t', '\r', '\n');
  return {text.substr(0, end), trim(text.substr(end))};
}

void to_lower_from(std::string& text, std::size_t begin, std::size_t size) {
  for (char& c : std::span(text).subspan(begin, size)) c = to_lower(c);
}

std::string unescaped(std::string_view text) {
  std::string out;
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
  return out;
}

// RFC 3966 4. In the expression of a wildcarded number, these characters are no separators.
void drop_visual_separators(std::string& uri) {
  const std::size_t first = uri.find('!');
  const std::size_t last = uri.rfind('!');
  std::size_t kept = 0;
  for (std::size_t i = 0; i < uri.size(); ++i) {
    const char c = uri[i];
    const bool separator = c == '-' || c == '.' || c == '(' || c == ')';
    if (!separator || (i > first && i < last)) uri[kept++] = c;
  }
  uri.resize(kept);
}

}  // namespace

std::optional<Uri> parse_uri(std::string_view text) {
  std::optional<Uri> uri(std::in_place);
  if (!read_uri(text, *uri)) uri.reset();
  return uri;
}

std::string_view host_of(std::string_view uri) { return parse_uri(uri).value_or(Uri{}).at.host; }

std::string address_of_record(std::string_view uri) {
  return address_of_record(parse_uri(uri).value_or(Uri{}));
}

std::string address_of_record(const Uri& uri) {
  if (uri.scheme.empty()) return {};
  const std::string_view host = uri.at.host;
  const bool escapes = scan(uri.user, 0, '%') < uri.user.size();
  const std::string plain = escapes ? unescaped(uri.user) : std::string();
  std::string out = cat(uri.scheme, ':', escapes ? plain : uri.user,
                        uri.user.empty() || host.empty() ? "" : "@", host);
  to_lower_from(out, 0, uri.scheme.size());
  to_lower_from(out, out.size() - host.size(), host.size());
  if (uri.at.port) append_text(out, ':', *uri.at.port);
  if (host.empty() && out.starts_with("tel:")) drop_visual_separators(out);
  return out;
}

std::optional<NameAddr> parse_name_addr(std::string_view value) {
  std::optional<NameAddr> parsed(std::in_place);
  if (!split_name_addr(value, *parsed) || !read_uri(parsed->uri, parsed->uri_parts) ||
      is_unclosed(parsed->params.all())) {
    parsed.reset();
  }
  return parsed;
}

std::string_view uri_of(std::string_view value) {
  const auto parsed = parse_name_addr(value);
  return parsed ? parsed->uri : std::string_view();
}

std::string_view tag_of(std::string_view value) {
  NameAddr parts;
  return split_name_addr(value, parts) ? parts.params.get("tag") : std::string_view();
}

Uri uri_parts_of(std::string_view value) {
  return parse_name_addr(value).value_or(NameAddr{}).uri_parts;
}

std::string identity_in(std::string_view value) { return address_of_record(uri_parts_of(value)); }

std::optional<Via> parse_via(std::string_view value) {
  Via via{.head = take_item(value, ';'), .params = Params(value)};
  std::string_view rest = via.head;
  if (constexpr std::string_view kUsual = "SIP/2.0/"; rest.starts_with(kUsual)) {
    rest.remove_prefix(kUsual.size());
  } else if (!iequals(take_item(rest, '/'), "SIP") || take_item(rest, '/') != "2.0") {
    return std::nullopt;
  }
  const auto [transport, sent_by] = first_word(rest);
  if (!is_token(transport) || !read_host_port(sent_by, via.sent_by)) return std::nullopt;
  via.transport = transport;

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
  value = trim(value.substr(0, scan(value, 0, '(', ';')));

  if (value.empty() || !std::all_of(value.begin(), value.end(), is_digit)) return std::nullopt;
  return std::chrono::seconds(
      parse_number<std::uint32_t>(value).value_or(std::numeric_limits<std::uint32_t>::max()));
}

}  // namespace imsreg::sip
