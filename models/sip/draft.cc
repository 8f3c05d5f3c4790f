#include "models/sip/draft.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {

Draft Draft::request(std::string_view method, std::string_view uri) {
  Draft draft;
  draft.method_ = method;
  draft.set_request_uri(uri);
  return draft;
}

Draft Draft::response(std::uint32_t status, std::string_view method) {
  Draft draft;
  draft.method_ = method;
  draft.set_status(status);
  return draft;
}

Draft::Draft(const Message& message)
    : start_line_(message.start_line()),
      method_(message.method()),
      status_(message.status()),
      storage_(message.text()),
      lines_(message.fields()),
      body_(message.body()) {}

void Draft::set_request_uri(std::string_view uri) {
  start_line_ = cat(method_, ' ', uri, " SIP/2.0");
}

void Draft::set_status(std::uint32_t status) {
  status_ = status;
  start_line_ = cat("SIP/2.0 ", status, ' ', reason_phrase(status));
}

void Draft::set_body(std::string_view content_type, std::string_view body) {
  remove(Header::content_length);
  set(Header::content_type, content_type);
  body_ = body;
}

void Draft::add(Header header, std::string_view value) {
  const Line line = store(header, name(header), value);
  // Content-Length reads best as the last line.
  const bool before_last = !lines_.empty() && lines_.back().header == Header::content_length;
  lines_.insert(lines_.end() - (before_last ? 1 : 0), line);
}

void Draft::copy(const Message& message, Header header) {
  for (const Message::Field& field : message.fields()) {
    if (field.header == header) add(header, message.value(field));
  }
}

void Draft::prepend(Header header, std::string_view value) {
  const auto first = find(header);
  if (first == lines_.end() && header != Header::via) {
    add(header, value);
  } else {
    lines_.insert(first == lines_.end() ? lines_.begin() : first,
                  store(header, name(header), value));
  }
}

void Draft::set(std::string_view field_name, std::string_view value) {
  const auto first = std::find_if(lines_.begin(), lines_.end(),
                                  [&](const Line& line) { return is_named(line, field_name); });
  const auto position = first - lines_.begin();
  remove(field_name);
  lines_.insert(lines_.begin() + position, store(header_named(field_name), field_name, value));
}

void Draft::remove(Header header) {
  std::erase_if(lines_, [&](const Line& line) { return line.header == header; });
}

void Draft::remove(std::string_view field_name) {
  std::erase_if(lines_, [&](const Line& line) { return is_named(line, field_name); });
}

void Draft::replace_first(Header header, std::string_view value) {
  const auto line = find(header);
  if (line == lines_.end()) return;
  std::string_view rest = this->value(*line);
  take_item(rest, ',');
  rest = trim(rest);
  const std::string list = cat(value, value.empty() || rest.empty() ? "" : ", ", rest);
  if (list.empty()) {
    lines_.erase(line);
  } else {
    *line = store(header, name(header), list);
  }
}

void Draft::remove_token(Header header, std::string_view token) {
  for (auto line = lines_.begin(); line != lines_.end();) {
    auto items =
        line->header == header ? split(value(*line), ',') : std::vector<std::string_view>();
    if (std::erase_if(items, [&](std::string_view item) { return iequals(item, token); }) == 0) {
      ++line;
    } else if (items.empty()) {
      line = lines_.erase(line);
    } else {
      *line++ = store(header, name(header), join(items));
    }
  }
}

std::string Draft::text() const {
  std::size_t size =
      start_line_.size() + body_.size() + sizeof "\r\nContent-Length: 1048576\r\n\r\n";
  for (const Line& line : lines_) size += line.end - line.begin + 2;
  std::string out;
  out.reserve(size);
  out.append(start_line_).append("\r\n");
  bool has_length = false;
  for (const Line& line : lines_) {
    out.append(storage_, line.begin, line.end - line.begin).append("\r\n");
    has_length = has_length || line.header == Header::content_length;
  }
  if (!has_length) out += cat("Content-Length: ", body_.size(), "\r\n");
  out.append("\r\n").append(body_);
  return out;
}

Draft::Line Draft::store(Header header, std::string_view field_name, std::string_view value) {
  const auto begin = static_cast<std::uint32_t>(storage_.size());
  storage_.append(field_name).append(": ").append(value);
  return {header, begin, static_cast<std::uint32_t>(begin + field_name.size() + 1),
          static_cast<std::uint32_t>(storage_.size())};
}

std::string_view Draft::value(const Line& line) const {
  return trim(std::string_view(storage_).substr(line.value, line.end - line.value));
}

bool Draft::is_named(const Line& line, std::string_view field_name) const {
  if (line.header != Header::unknown) return line.header == header_named(field_name);
  return iequals(trim(std::string_view(storage_).substr(line.begin, line.value - 1 - line.begin)),
                 field_name);
}

std::vector<Draft::Line>::iterator Draft::find(Header header) {
  return std::find_if(lines_.begin(), lines_.end(),
                      [&](const Line& line) { return line.header == header; });
}

}  // namespace imsreg::sip
