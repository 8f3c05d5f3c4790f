#include "models/sip/draft.h"

#include <algorithm>

#include "models/base/text.h"

namespace imsreg::sip {
namespace {

// Room for what is usually added, so that a draft is seldom allocated twice.
constexpr std::size_t kUsualText = 1000;
constexpr std::size_t kUsualLines = 24;

}  // namespace

Draft::Draft(std::string_view method) : method_(method) { lines_.reserve(kUsualLines); }

Draft Draft::request(std::string_view method, std::string_view uri) {
  Draft draft(method);
  draft.storage_.reserve(kUsualText);
  draft.set_request_uri(uri);
  return draft;
}

Draft Draft::response(std::uint32_t status, std::string_view method) {
  Draft draft(method);
  draft.storage_.reserve(kUsualText);
  draft.set_status(status);
  return draft;
}

Draft::Draft(const Message& message) : Draft(message.method()) {
  start_line_.end = static_cast<std::uint32_t>(message.start_line().size());
  status_ = message.status();
  storage_.reserve(message.text().size() + kUsualText);
  storage_.append(message.text());
  lines_.assign(message.fields().begin(), message.fields().end());
  if (!message.body().empty()) body_ = message.body();
}

std::string_view Draft::request_uri() const {
  if (status_ != 0) return {};
  const std::size_t begin = start_line_.begin + method_.size() + 1;
  return std::string_view(storage_).substr(begin, storage_.find(' ', begin) - begin);
}

std::string_view Draft::first(Header header) const {
  for (const Line& line : lines_) {
    if (line.header != header) continue;
    std::string_view rest = value(line);
    return take_item(rest, ',');
  }
  return {};
}

void Draft::set_start_line(TextParts parts) { start_line_ = store(Header::unknown, parts); }

void Draft::set_request_uri(std::string_view uri) {
  set_start_line({method_, ' ', uri, " SIP/2.0"});
}

void Draft::set_status(std::uint32_t status) {
  status_ = status;
  set_start_line({"SIP/2.0 ", status, ' ', reason_phrase(status)});
}

void Draft::set_body(std::string_view content_type, std::string_view body) {
  remove(Header::content_length);
  set(Header::content_type, content_type);
  body_ = body;
}

// Content-Length reads best as the last line.
void Draft::add_line(const Line& line) {
  const bool before_last = !lines_.empty() && lines_.back().header == Header::content_length;
  lines_.push_back(line);
  if (before_last) std::iter_swap(lines_.end() - 2, lines_.end() - 1);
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
                  store(header, {name(header), ": ", value}));
  }
}

template <typename Test>
void Draft::replace_if(const Test& matches, const Line& line) {
  const auto first = std::find_if(lines_.begin(), lines_.end(), matches);
  if (first == lines_.end()) return lines_.push_back(line);
  *first = line;
  lines_.erase(std::remove_if(first + 1, lines_.end(), matches), lines_.end());
}

void Draft::set(Header header, std::string_view value) {
  replace_if([&](const Line& line) { return line.header == header; },
             store(header, {name(header), ": ", value}));
}

void Draft::set(std::string_view field_name, std::string_view value) {
  replace_if([&](const Line& line) { return is_named(line, field_name); },
             store(header_named(field_name), {field_name, ": ", value}));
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
  if (value.empty() && rest.empty()) {
    lines_.erase(line);
  } else {
    *line =
        store(header, {name(header), ": ", value, value.empty() || rest.empty() ? "" : ", ", rest});
  }
}

void Draft::remove_token(Header header, std::string_view token) {
  for (auto line = lines_.begin(); line != lines_.end();) {
    if (line->header != header) {
      ++line;
      continue;
    }
    std::string kept;
    bool found = false;
    for (std::string_view rest = value(*line); !rest.empty();) {
      const std::string_view item = take_item(rest, ',');
      found = found || iequals(item, token);
      if (!item.empty() && !iequals(item, token)) append_text(kept, kept.empty() ? "" : ", ", item);
    }
    if (found && !kept.empty()) *line = store(header, {name(header), ": ", kept});
    line = found && kept.empty() ? lines_.erase(line) : line + 1;
  }
}

std::string Draft::text(std::string_view top_via) const {
  const Line* first_via = nullptr;
  bool has_length = false;
  std::size_t size = start_line_.end - start_line_.begin + 2;
  for (const Line& line : lines_) {
    size += line.end - line.begin + 2;
    has_length = has_length || line.header == Header::content_length;
    if (first_via == nullptr && line.header == Header::via) first_via = &line;
  }
  const TextParts via{"Via: ", top_via, "\r\n"};
  const TextParts length{"Content-Length: ", body_.size(), "\r\n"};
  const TextParts end{"\r\n", body_};
  size += (top_via.empty() ? 0 : size_of(via)) + (has_length ? 0 : size_of(length)) + size_of(end);

  std::string text(size, '\0');
  char* out = text.data();
  const auto write = [&](const Line& line) {
    out = std::copy(storage_.data() + line.begin, storage_.data() + line.end, out);
    *out++ = '\r';
    *out++ = '\n';
  };
  write(start_line_);
  if (!top_via.empty() && first_via == nullptr) out = write_parts(out, via);
  for (const Line& line : lines_) {
    if (!top_via.empty() && &line == first_via) out = write_parts(out, via);
    write(line);
  }
  if (!has_length) out = write_parts(out, length);
  write_parts(out, end);
  return text;
}

Draft::Line Draft::store(Header header, TextParts parts) {
  const auto begin = static_cast<std::uint32_t>(storage_.size());
  const auto value = static_cast<std::uint32_t>(begin + parts.begin()->text().size() + 1);
  append_parts(storage_, parts);
  return {header, begin, value, static_cast<std::uint32_t>(storage_.size())};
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
