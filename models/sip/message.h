#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/sip/header.h"
#include "models/sip/values.h"

namespace imsreg::sip {

// A received message (RFC 3261 7). Parsing only finds the lines; a value is read when it is asked
// for. Views stay valid while the message lives.
class Message {
 public:
  // Where a header field lies in the text. Folding is left in the value.
  struct Field {
    Header header;
    std::uint32_t begin;
    std::uint32_t value;
    std::uint32_t end;  // Before the line end.
  };

  // One message from a datagram; what follows its body is ignored (RFC 3261 18.3).
  static std::optional<Message> parse(std::string_view datagram);

  [[nodiscard]] bool is_request() const { return status_ == 0; }
  // In a response, the method of its CSeq.
  [[nodiscard]] std::string_view method() const;
  [[nodiscard]] std::string_view request_uri() const;
  [[nodiscard]] std::uint32_t status() const { return status_; }
  [[nodiscard]] bool is_success() const { return status_ / 100 == 2; }
  [[nodiscard]] std::string_view start_line() const { return text().substr(0, start_line_end_); }
  [[nodiscard]] std::string_view body() const { return text().substr(body_); }
  [[nodiscard]] std::string_view text() const { return text_; }

  [[nodiscard]] bool has(Header header) const;
  // The whole value of the first such field; empty if there is none.
  [[nodiscard]] std::string_view value(Header header) const;
  // For fields that are comma-separated lists, over all their lines.
  [[nodiscard]] std::vector<std::string_view> list(Header header) const;
  [[nodiscard]] std::string_view first(Header header) const;
  [[nodiscard]] bool lists(Header header, std::string_view token) const;

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
  [[nodiscard]] std::string_view value(const Field& field) const;

 private:
  Message() = default;
  bool read_start_line();
  bool read_field(std::size_t begin, std::size_t end);
  bool read_body();

  std::string text_;
  std::vector<Field> fields_;
  std::uint32_t start_line_end_ = 0;
  std::uint32_t body_ = 0;
  std::uint32_t status_ = 0;
};

// The expiry that a REGISTER asks or its 200 grants for one contact: its `expires` parameter, or
// else the Expires header field (RFC 3261 10.2.1.1, 10.2.4).
std::optional<Duration> contact_expiry(const Message& message, const NameAddr& contact);

// The entry for `contact_uri` among a 200's bindings, if it has one.
std::optional<NameAddr> find_contact(const Message& message, std::string_view contact_uri);

}  // namespace imsreg::sip
