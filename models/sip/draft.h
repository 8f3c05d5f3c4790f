#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "models/base/text.h"
#include "models/sip/message.h"

namespace imsreg::sip {

// A message being written: a new one, or a copy whose untouched lines keep their bytes. It owns
// all that it is given.
class Draft {
 public:
  static Draft request(std::string_view method, std::string_view uri);
  // Has no header fields yet; Request::response() gives one that has.
  static Draft response(std::uint32_t status, std::string_view method);
  explicit Draft(const Message& message);

  [[nodiscard]] std::string_view method() const { return method_; }
  [[nodiscard]] std::uint32_t status() const { return status_; }
  // These views last until the next change.
  [[nodiscard]] std::string_view request_uri() const;
  [[nodiscard]] std::string_view first(Header header) const;
  [[nodiscard]] std::string_view body() const { return body_; }

  void set_request_uri(std::string_view uri);
  void set_status(std::uint32_t status);
  void set_body(std::string_view content_type, std::string_view body);

  // A new last line, whose value is the parts joined.
  template <typename... Parts>
  void add(Header header, const Parts&... value) {
    add_line(store(header, {name(header), ": ", value...}));
  }
  // Every line of this field in `message`.
  void copy(const Message& message, Header header);
  // A new first entry of a list such as Via or Path.
  void prepend(Header header, std::string_view value);
  // One line in the place of all the others.
  void set(Header header, std::string_view value);
  void remove(Header header);
  // By name, for a field that may be unknown.
  void set(std::string_view field_name, std::string_view value);
  void remove(std::string_view field_name);

  // For lists. A line that is left empty goes.
  void replace_first(Header header, std::string_view value);
  void remove_first(Header header) { replace_first(header, {}); }
  void remove_token(Header header, std::string_view token);

  // With a Content-Length, if it has none, and `top_via` before the other Vias if it is given.
  [[nodiscard]] std::string text(std::string_view top_via = {}) const;

 private:
  using Line = Message::Field;

  explicit Draft(std::string_view method);
  // The first part is the field's name, and the second its colon.
  Line store(Header header, TextParts parts);
  void add_line(const Line& line);
  void set_start_line(TextParts parts);
  template <typename Test>
  void replace_if(const Test& matches, const Line& line);
  [[nodiscard]] std::string_view value(const Line& line) const;
  [[nodiscard]] bool is_named(const Line& line, std::string_view field_name) const;
  std::vector<Line>::iterator find(Header header);

  Line start_line_{};
  std::string method_;
  std::uint32_t status_ = 0;
  std::string storage_;  // The lines point into it.
  std::vector<Line> lines_;
  std::string body_;
};

}  // namespace imsreg::sip
