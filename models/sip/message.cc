#include "models/sip/message.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

constexpr std::string_view kVersion = "SIP/2.0";
constexpr std::size_t kMaxSize = 1 << 20;
constexpr std::size_t kUsualFields = 24;

}  // namespace

std::optional<Message> Message::parse(std::string_view datagram) {
  // RFC 3261 7.5 lets empty lines come first.
  while (datagram.starts_with("\r\n")) datagram.remove_prefix(2);
  std::size_t end = datagram.find("\r\n");
  if (end == npos || datagram.size() > kMaxSize) return std::nullopt;

  Message message;
  message.text_ = datagram;
  message.start_line_end_ = static_cast<std::uint32_t>(end);
  if (!message.read_start_line()) return std::nullopt;

  message.fields_.reserve(kUsualFields);
  while (true) {
    const std::size_t begin = end + 2;
    end = datagram.find("\r\n", begin);
    if (end == npos) return std::nullopt;
    if (end == begin) break;
    if (!message.read_field(begin, end)) return std::nullopt;
  }
  message.body_ = static_cast<std::uint32_t>(end + 2);
  if (!message.read_body()) return std::nullopt;
  return message;
}

bool Message::read_start_line() {
  const std::string_view line = start_line();
  const std::size_t space = line.find(' ');
  if (space == npos) return false;
  const std::size_t second = std::min(line.find(' ', space + 1), line.size());
  const std::string_view middle = line.substr(space + 1, second - space - 1);
  if (iequals(line.substr(0, space), kVersion)) {
    status_ = parse_number<std::uint32_t>(middle).value_or(0);
    return middle.size() == 3 && status_ >= 100 && status_ <= 699;
  }
  return is_token(line.substr(0, space)) && !middle.empty() && second < line.size() &&
         iequals(line.substr(second + 1), kVersion);
}

bool Message::read_field(std::size_t begin, std::size_t end) {
  const std::string_view line = text().substr(begin, end - begin);
  if (line.front() == ' ' || line.front() == '\t') {  // RFC 3261 7.3.1: a folded line.
    if (fields_.empty()) return false;
    fields_.back().end = static_cast<std::uint32_t>(end);
    return true;
  }
  const std::size_t colon = line.find(':');
  const std::string_view field_name = trim(line.substr(0, colon));
  const Header header = header_named(field_name);
  if (colon == npos || (header == Header::unknown && !is_token(field_name))) return false;
  fields_.push_back({header, static_cast<std::uint32_t>(begin),
                     static_cast<std::uint32_t>(begin + colon + 1),
                     static_cast<std::uint32_t>(end)});
  return true;
}

bool Message::read_body() {
  if (!has(Header::content_length)) return true;
  const auto length = parse_number<std::uint32_t>(value(Header::content_length));
  if (!length || *length > body().size()) return false;
  text_.resize(body_ + *length);
  return true;
}

std::string_view Message::method() const {
  if (is_request()) return start_line().substr(0, start_line().find(' '));
  return parse_cseq(value(Header::cseq)).value_or(CSeq{}).method;
}

std::string_view Message::request_uri() const {
  if (!is_request()) return {};
  const std::string_view rest = start_line().substr(method().size() + 1);
  return rest.substr(0, rest.find(' '));
}

bool Message::has(Header header) const {
  return std::any_of(fields_.begin(), fields_.end(),
                     [&](const Field& field) { return field.header == header; });
}

std::string_view Message::value(const Field& field) const {
  return trim(text().substr(field.value, field.end - field.value));
}

std::string_view Message::value(Header header) const {
  for (const Field& field : fields_) {
    if (field.header == header) return value(field);
  }
  return {};
}

std::vector<std::string_view> Message::list(Header header) const {
  std::vector<std::string_view> items;
  for (const Field& field : fields_) {
    if (field.header != header) continue;
    for (std::string_view rest = value(field); !rest.empty();) {
      if (const auto item = take_item(rest, ','); !item.empty()) items.push_back(item);
    }
  }
  return items;
}

std::string_view Message::first(Header header) const {
  std::string_view rest = value(header);
  return take_item(rest, ',');
}

bool Message::lists(Header header, std::string_view token) const {
  const auto items = list(header);
  return std::any_of(items.begin(), items.end(),
                     [&](std::string_view item) { return iequals(item, token); });
}

std::optional<Duration> contact_expiry(const Message& message, const NameAddr& contact) {
  return parse_seconds(contact.params.find("expires").value_or(message.value(Header::expires)));
}

std::optional<NameAddr> find_contact(const Message& message, std::string_view contact_uri) {
  for (const std::string_view value : message.list(Header::contact)) {
    const auto contact = parse_name_addr(value);
    if (contact && contact->uri == contact_uri) return contact;
  }
  return std::nullopt;
}

}  // namespace imsreg::sip
