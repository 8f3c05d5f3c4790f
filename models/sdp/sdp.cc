#include "models/sdp/sdp.h"

#include <algorithm>
#include <array>
#include <utility>

#include "models/base/bytes.h"
#include "models/base/text.h"

namespace imsreg::sdp {
namespace {

// RFC 4566 5. A media description's types are in the same order.
constexpr std::string_view kLineOrder = "vosiuepcbtrzka";

std::string_view take_word(std::string_view& text) {
  text = trim(text);
  const std::string_view word = text.substr(0, text.find(' '));
  text = trim(text.substr(word.size()));
  return word;
}

std::optional<std::string_view> attribute_in(std::string_view line, std::string_view name) {
  if (line.front() != 'a') return std::nullopt;
  line.remove_prefix(2);
  const std::size_t colon = std::min(line.find(':'), line.size());
  if (!iequals(trim(line.substr(0, colon)), name)) return std::nullopt;
  return line.substr(std::min(colon + 1, line.size()));
}

// RFC 3264 6.1. Nothing if the section names no direction.
std::optional<std::string_view> opposite_direction(const Section& section) {
  if (section.attribute("sendonly")) return "recvonly";
  if (section.attribute("recvonly")) return "sendonly";
  if (section.attribute("inactive")) return "inactive";
  if (section.attribute("sendrecv")) return "sendrecv";
  return std::nullopt;
}

// RFC 4566 5.14.
std::optional<Media> read_media(std::string_view value) {
  Media media;
  media.type = take_word(value);
  const std::string_view ports = take_word(value);
  const std::size_t slash = ports.find('/');
  const auto port = parse_number<std::uint16_t>(ports.substr(0, slash));
  const auto count =
      parse_number<std::uint16_t>(slash == std::string_view::npos ? "1" : ports.substr(slash + 1));
  media.protocol = take_word(value);
  media.formats = value;
  if (!port || !count || media.formats.empty()) return std::nullopt;
  media.port = *port;
  media.port_count = *count;
  return media;
}

}  // namespace

std::optional<std::string_view> Section::value(char type) const {
  for (const std::string_view line : lines_) {
    if (line.front() == type) return line.substr(2);
  }
  return std::nullopt;
}

void Section::set(char type, std::string_view value) {
  std::string line = cat(type, '=', value);
  for (std::string& each : lines_) {
    if (each.front() != type) continue;
    each = std::move(line);
    return;
  }
  const auto later = std::find_if(lines_.begin(), lines_.end(), [&](const std::string& each) {
    return kLineOrder.find(each.front()) > kLineOrder.find(type);
  });
  lines_.insert(later, std::move(line));
}

void Section::remove(char type) {
  std::erase_if(lines_, [&](const std::string& line) { return line.front() == type; });
}

std::optional<std::string_view> Section::attribute(std::string_view name) const {
  for (const std::string& line : lines_) {
    if (const auto found = attribute_in(line, name)) return found;
  }
  return std::nullopt;
}

void Section::add_attribute(std::string_view text) { lines_.push_back(cat("a=", text)); }

void Section::remove_attributes(std::string_view name) {
  std::erase_if(lines_,
                [&](const std::string& line) { return attribute_in(line, name).has_value(); });
}

std::optional<Description> Description::parse(std::string_view text) {
  Description description;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.empty()) continue;
    if (line.size() < 2 || line[0] < 'a' || line[0] > 'z' || line[1] != '=' ||
        line.find_first_of(std::string_view("\r\0", 2)) != std::string_view::npos ||
        (description.session.lines_.empty() && line != "v=0")) {
      return std::nullopt;
    }
    if (line[0] == 'm') {
      auto media = read_media(line.substr(2));
      if (!media) return std::nullopt;
      description.media.push_back(std::move(*media));
    } else if (description.media.empty()) {
      description.session.lines_.emplace_back(line);
    } else {
      description.media.back().lines_.emplace_back(line);
    }
  }
  if (description.session.lines_.empty()) return std::nullopt;
  for (const Media& stream : description.media) {
    if (stream.port != 0 && description.host_of(stream).empty()) return std::nullopt;
  }
  return description;
}

Description Description::create(const net::Address& address, std::uint64_t session_id) {
  Description description;
  // RFC 3264 5: the identifier fits a signed 64-bit integer.
  description.session.lines_ = {"v=0",
                                cat("o=- ", session_id << 2 >> 2, " 1 ", connection(address)),
                                "s=-", cat("c=", connection(address)), "t=0 0"};
  return description;
}

std::string Description::text() const {
  std::string text;
  for (const std::string& line : session.lines_) append_text(text, line, "\r\n");
  for (const Media& stream : media) {
    append_text(text, "m=", stream.type, ' ', stream.port);
    if (stream.port_count != 1) append_text(text, '/', stream.port_count);
    append_text(text, ' ', stream.protocol, ' ', stream.formats, "\r\n");
    for (const std::string& line : stream.lines_) append_text(text, line, "\r\n");
  }
  return text;
}

// The static payload types of RFC 3551 6.
Media& Description::add_media(std::string_view type, std::uint16_t port) {
  Media& stream = media.emplace_back();
  stream.type = type;
  stream.port = port;
  stream.formats = type == "video" ? "34" : "0";
  stream.add_attribute(type == "video" ? "rtpmap:34 H263/90000" : "rtpmap:0 PCMU/8000");
  return stream;
}

// RFC 4566 5.7.
std::string_view Description::host_of(const Media& stream) const {
  std::string_view value = stream.value('c').value_or(session.value('c').value_or(""));
  take_word(value);
  take_word(value);
  return value.substr(0, value.find('/'));
}

std::optional<net::Endpoint> Description::endpoint_of(const Media& stream) const {
  const auto address = net::Address::parse(host_of(stream));
  if (!address) return std::nullopt;
  return net::Endpoint{*address, stream.port};
}

void Description::set_address(const net::Address& address) {
  session.set('c', connection(address));
  for (Media& stream : media) stream.remove('c');
}

void Description::set_origin(const net::Address& address) {
  std::string_view rest = session.value('o').value_or("");
  const std::string_view user = take_word(rest);
  const std::string_view id = take_word(rest);
  const std::string_view version = take_word(rest);
  if (version.empty()) return;
  session.set('o', cat(user, ' ', id, ' ', version, ' ', connection(address)));
}

void Description::next_version() {
  std::string_view rest = session.value('o').value_or("");
  const std::string_view user = take_word(rest);
  const std::string_view id = take_word(rest);
  if (const auto version = parse_number<std::uint64_t>(take_word(rest))) {
    session.set('o', cat(user, ' ', id, ' ', *version + 1, ' ', rest));
  }
}

bool Description::has_candidates() const {
  return session.attribute("candidate") ||
         std::any_of(media.begin(), media.end(),
                     [](const Media& stream) { return stream.attribute("candidate").has_value(); });
}

void Description::add_host_candidates(std::uint64_t secret) {
  // RFC 8445 5.1.2.1, for the only host candidate of component 1.
  constexpr std::uint32_t kPriority = (126U << 24) + (65535U << 8) + 255U;
  remove_candidates();
  session.add_attribute(cat("ice-ufrag:", hex_digits<4>(secret)));
  session.add_attribute(cat("ice-pwd:", hex_digits<8>(secret), hex_digits<8>(~secret)));
  for (Media& stream : media) {
    if (stream.port == 0) continue;
    stream.add_attribute(
        cat("candidate:1 1 UDP ", kPriority, ' ', host_of(stream), ' ', stream.port, " typ host"));
  }
}

void Description::remove_candidates() {
  for (const std::string_view name : {"candidate", "remote-candidates", "ice-ufrag", "ice-pwd",
                                      "ice-options", "ice-lite", "ice-pacing", "ice-mismatch"}) {
    session.remove_attributes(name);
    for (Media& stream : media) stream.remove_attributes(name);
  }
}

std::string connection(const net::Address& address) {
  return cat(address.is_v6() ? "IN IP6 " : "IN IP4 ", address.text());
}

// A NAT makes no difference to the UE (K.3.1).
Description answer_to(const Description& offer, const net::Address& address,
                      std::uint16_t first_port, std::uint64_t session_id) {
  Description answer = Description::create(address, session_id);
  for (const Media& offered : offer.media) {
    const std::size_t port = first_port + 2 * answer.media.size();
    Media& stream = answer.media.emplace_back();
    std::string_view formats = offered.formats;
    stream.type = offered.type;
    stream.protocol = offered.protocol;
    stream.formats = take_word(formats);
    if (offered.port == 0 || port > UINT16_MAX) continue;
    stream.port = static_cast<std::uint16_t>(port);
    if (const auto map = offered.attribute("rtpmap");
        map && map->starts_with(stream.formats + ' ')) {
      stream.add_attribute(cat("rtpmap:", *map));
    }
    // RFC 4566 6: a stream's own direction overrides the session's.
    const std::string_view direction = opposite_direction(offered).value_or(
        opposite_direction(offer.session).value_or("sendrecv"));
    if (direction != "sendrecv") stream.add_attribute(direction);
  }
  return answer;
}

}  // namespace imsreg::sdp
