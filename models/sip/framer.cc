#include "models/sip/framer.h"

#include "models/base/text.h"
#include "models/sip/header.h"
#include "models/sip/syntax.h"

namespace imsreg::sip {
namespace {

// `head` runs from the start line to the end of the last header field's line.
std::optional<std::uint32_t> content_length(std::string_view head) {
  for (std::size_t end = head.find("\r\n"); end + 2 < head.size();) {
    const std::size_t begin = end + 2;
    do {
      end = head.find("\r\n", end + 2);
    } while (end + 2 < head.size() && (head[end + 2] == ' ' || head[end + 2] == '\t'));
    const std::string_view field = head.substr(begin, end - begin);
    const std::size_t colon = field.find(':');
    if (colon != npos && header_named(trim(field.substr(0, colon))) == Header::content_length) {
      return parse_number<std::uint32_t>(trim(field.substr(colon + 1)));
    }
  }
  return std::nullopt;
}

}  // namespace

// RFC 3261 18.3.
std::optional<Framer::Frame> Framer::next() {
  if (buffer_.starts_with("\r\n")) return take(Frame::Kind::crlf, 2);
  const std::size_t blank_line = buffer_.find("\r\n\r\n");
  if (blank_line == npos) {
    if (buffer_.size() <= kLongestMessage) return std::nullopt;
    return take(Frame::Kind::broken, buffer_.size());
  }
  const auto length = content_length(std::string_view(buffer_).substr(0, blank_line + 2));
  const std::size_t size = blank_line + 4 + length.value_or(0);
  if (!length || size > kLongestMessage) return take(Frame::Kind::broken, buffer_.size());
  if (buffer_.size() < size) return std::nullopt;
  return take(Frame::Kind::message, size);
}

// An idle connection keeps no buffer.
Framer::Frame Framer::take(Frame::Kind kind, std::size_t size) {
  Frame frame{kind};
  if (size == buffer_.size()) {
    frame.text.swap(buffer_);
  } else {
    frame.text = buffer_.substr(0, size);
    buffer_.erase(0, size);
  }
  return frame;
}

}  // namespace imsreg::sip
