#include "models/sip/message.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kVersion = "SIP/2.0";
constexpr std::size_t kMaxSize = 1 << 20;
constexpr std::size_t kUsualFields = 24;

// The position of the next CRLF, or the size of `text`.
std::size_t line_end(std::string_view text, std::size_t from) {
  constexpr std::size_t kUsualLine = 64;  // Beyond it, memchr makes up for the call.
  std::size_t at = scan(text.substr(0, from + kUsualLine), from, '\r');
  while (at + 1 < text.size() && (text[at] != '\r' || text[at + 1] != '\n'))
    at = std::min(text.find('\r', at + 1), text.size());
  return at + 1 < text.size() ? at : text.size();
}

}  // namespace

std::optional<Message> Message::parse(std::string_view datagram) {
  // RFC 3261 7.5 lets empty lines come first.
  while (datagram.starts_with("\r\n")) datagram.remove_prefix(2);
  if (datagram.empty() || datagram.size() > kMaxSize) return std::nullopt;
  auto parts = std::make_shared<Parts>();
  parts->text = datagram;
  if (!parts->read_start_line() || !parts->read_fields() || !parts->read_body())
    return std::nullopt;
  std::string_view vias = parts->value(Header::via);
  parts->via = parse_via(take_item(vias, ',')).value_or(Via{});
  parts->branch = parts->via.params.get("branch");
  parts->cseq = parse_cseq(parts->value(Header::cseq)).value_or(CSeq{});
  if (parts->status != 0) parts->method = parts->cseq.method;
  return Message(std::move(parts));
}

bool Message::Parts::read_start_line() {
  const std::string_view line = std::string_view(text).substr(0, line_end(text, 0));
  start_line = line;
  const std::size_t space = scan(line, 0, ' ');
  if (space == line.size()) return false;
  const std::size_t second = scan(line, space + 1, ' ');
  const std::string_view middle = line.substr(space + 1, second - space - 1);
  if (iequals(line.substr(0, space), kVersion)) {
    status = parse_number<std::uint32_t>(middle).value_or(0);
    return middle.size() == 3 && status >= 100 && status <= 699;
  }
  method = line.substr(0, space);
  request_uri = middle;
  return is_token(method) && !middle.empty() && second < line.size() &&
         iequals(line.substr(second + 1), kVersion);
}

bool Message::Parts::read_fields() {
  fields.reserve(kUsualFields);
  for (std::size_t begin = start_line.size() + 2;;) {
    const std::size_t end = line_end(text, begin);
    if (end == text.size()) return false;
    if (end == begin) {
      body = static_cast<std::uint32_t>(end + 2);
      return true;
    }
    if (!read_field(begin, end)) return false;
    begin = end + 2;
  }
}

bool Message::Parts::read_field(std::size_t begin, std::size_t end) {
  if (text[begin] == ' ' || text[begin] == '\t') {  // RFC 3261 7.3.1: a folded line.
    if (fields.empty()) return false;
    fields.back().end = static_cast<std::uint32_t>(end);
    return true;
  }
  const std::size_t colon = scan(text, begin, ':');
  if (colon >= end) return false;
  const std::string_view field_name = trim({text.data() + begin, colon - begin});
  const Header header = header_named(field_name);
  if (header == Header::unknown && !is_token(field_name)) return false;
  Field& field = fields.emplace_back();
  field = {header, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(colon + 1),
           static_cast<std::uint32_t>(end)};
  std::uint32_t& number = first[static_cast<std::size_t>(header)];
  if (number == 0) number = static_cast<std::uint32_t>(fields.size());
  return true;
}

bool Message::Parts::read_body() {
  if (first_of(Header::content_length) == 0) return true;
  const auto length = parse_number<std::uint32_t>(value(Header::content_length));
  if (!length || *length > text.size() - body) return false;
  text.resize(body + *length);
  return true;
}

template <typename Visit>
void Message::for_each_value(Header header, const Visit& visit) const {
  if (!has(header)) return;
  for (std::size_t i = parts_->first_of(header) - 1; i < fields().size(); ++i) {
    if (fields()[i].header == header) visit(value(fields()[i]));
  }
}

template <typename Visit>
void Message::for_each_entry(Header header, const Visit& visit) const {
  for_each_value(header, [&](std::string_view rest) {
    while (!rest.empty()) {
      if (const auto entry = take_item(rest, ','); !entry.empty()) visit(entry);
    }
  });
}

std::vector<std::string_view> Message::list(Header header) const {
  std::vector<std::string_view> entries;
  for_each_entry(header, [&](std::string_view entry) { entries.push_back(entry); });
  return entries;
}

std::string Message::relisted(Header header) const {
  std::string all;
  for_each_entry(header,
                 [&](std::string_view entry) { append_text(all, all.empty() ? "" : ", ", entry); });
  return all;
}

std::size_t Message::count(Header header) const {
  std::size_t entries = 0;
  for_each_entry(header, [&](std::string_view /*entry*/) { ++entries; });
  return entries;
}

std::string Message::joined(Header header) const {
  std::string all;
  for_each_value(header, [&](std::string_view line) {
    if (!line.empty()) append_text(all, all.empty() ? "" : ", ", line);
  });
  return all;
}

std::string_view Message::first(Header header) const {
  std::string_view rest = value(header);
  return take_item(rest, ',');
}

bool Message::lists(Header header, std::string_view token) const {
  return find(header, [&](std::string_view entry) { return iequals(entry, token); }).has_value();
}

std::optional<Duration> contact_expiry(const Message& message, const NameAddr& contact) {
  return parse_seconds(contact.params.find("expires").value_or(message.value(Header::expires)));
}

std::optional<NameAddr> find_contact(const Message& message, std::string_view contact_uri) {
  std::optional<NameAddr> contact;
  const auto is_it = [&](std::string_view entry) {
    contact = parse_name_addr(entry);
    return contact && contact->uri == contact_uri;
  };
  return message.find(Header::contact, is_it) ? contact : std::nullopt;
}

}  // namespace imsreg::sip
