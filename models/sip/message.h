#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/sip/header.h"
#include "models/sip/values.h"

namespace imsreg::sip {

// A received message (RFC 3261 7). Parsing finds the lines and reads what every transaction needs;
// any other value is read when it is asked for. Copies share the text, and views stay valid while
// any of them lives.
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

  [[nodiscard]] bool is_request() const { return status() == 0; }
  // In a response, the method of its CSeq.
  [[nodiscard]] std::string_view method() const { return parts_->method; }
  [[nodiscard]] std::string_view request_uri() const { return parts_->request_uri; }
  [[nodiscard]] std::uint32_t status() const { return parts_->status; }
  [[nodiscard]] bool is_success() const { return status() / 100 == 2; }
  [[nodiscard]] std::string_view start_line() const { return parts_->start_line; }
  [[nodiscard]] std::string_view body() const { return text().substr(parts_->body); }
  [[nodiscard]] std::string_view text() const { return parts_->text; }

  // The top Via, and the CSeq. Each is empty if it is absent or does not parse.
  [[nodiscard]] const Via& via() const { return parts_->via; }
  [[nodiscard]] std::string_view branch() const { return parts_->branch; }
  [[nodiscard]] const CSeq& cseq() const { return parts_->cseq; }

  [[nodiscard]] bool has(Header header) const { return parts_->first_of(header) != 0; }
  // The whole value of the first such field; empty if there is none.
  [[nodiscard]] std::string_view value(Header header) const { return parts_->value(header); }
  // For fields that are comma-separated lists, over all their lines.
  [[nodiscard]] std::vector<std::string_view> list(Header header) const;
  // The lines as they are, and the entries with one comma and space between them.
  [[nodiscard]] std::string joined(Header header) const;
  [[nodiscard]] std::string relisted(Header header) const;
  [[nodiscard]] std::size_t count(Header header) const;
  [[nodiscard]] std::string_view first(Header header) const;
  [[nodiscard]] bool lists(Header header, std::string_view token) const;
  // The first entry that `matches`. Unlike list(), it allocates nothing.
  template <typename Test>
  [[nodiscard]] std::optional<std::string_view> find(Header header, const Test& matches) const {
    if (!has(header)) return std::nullopt;
    for (std::size_t i = parts_->first_of(header) - 1; i < fields().size(); ++i) {
      if (fields()[i].header != header) continue;
      for (std::string_view rest = value(fields()[i]); !rest.empty();) {
        const std::string_view entry = take_item(rest, ',');
        if (!entry.empty() && matches(entry)) return entry;
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] const std::vector<Field>& fields() const { return parts_->fields; }
  [[nodiscard]] std::string_view value(const Field& field) const { return parts_->value(field); }

 private:
  struct Parts {
    bool read_start_line();
    bool read_fields();
    bool read_field(std::size_t begin, std::size_t end);
    bool read_body();
    [[nodiscard]] std::uint32_t first_of(Header header) const {
      return first[static_cast<std::size_t>(header)];
    }
    [[nodiscard]] std::string_view value(const Field& field) const {
      return trim({text.data() + field.value, field.end - field.value});
    }
    [[nodiscard]] std::string_view value(Header header) const {
      return first_of(header) == 0 ? std::string_view() : value(fields[first_of(header) - 1]);
    }

    std::string text;
    std::vector<Field> fields;
    // For each header, which field is its first, counting from 1.
    std::array<std::uint32_t, static_cast<std::size_t>(Header::unknown) + 1> first{};
    std::string_view start_line;
    std::string_view method;
    std::string_view request_uri;
    std::uint32_t status = 0;
    std::uint32_t body = 0;
    Via via;
    std::string_view branch;
    CSeq cseq;
  };

  explicit Message(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}
  template <typename Visit>
  void for_each_value(Header header, const Visit& visit) const;
  template <typename Visit>
  void for_each_entry(Header header, const Visit& visit) const;

  std::shared_ptr<const Parts> parts_;
};

// The expiry that a REGISTER asks or its 200 grants for one contact: its `expires` parameter, or
// else the Expires header field (RFC 3261 10.2.1.1, 10.2.4).
std::optional<Duration> contact_expiry(const Message& message, const NameAddr& contact);

// The entry for `contact_uri` among a 200's bindings, if it has one.
std::optional<NameAddr> find_contact(const Message& message, std::string_view contact_uri);

}  // namespace imsreg::sip
