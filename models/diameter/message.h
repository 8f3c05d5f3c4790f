#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "models/base/bytes.h"

// The wire format (RFC 6733 3 and 4).
namespace imsreg::diameter {

inline constexpr std::size_t kHeaderSize = 20;
// The length field allows 16 MiB, which a wrong length would have a receiver wait for.
inline constexpr std::size_t kMaxMessageSize = 1 << 20;

// A received message may hold any other value.
enum class Command : std::uint32_t {
  capabilities_exchange = 257,
  accounting = 271,
  device_watchdog = 280,
  disconnect_peer = 282,
  user_authorization = 300,
  server_assignment = 301,
  location_info = 302,
  multimedia_auth = 303,
  registration_termination = 304,
  user_data = 306,
};

struct Header {
  Command command{};
  bool request = false;
  bool proxiable = false;
  bool error = false;
  std::uint32_t application = 0;
  std::uint32_t hop_by_hop = 0;
  std::uint32_t end_to_end = 0;

  bool operator==(const Header&) const = default;
};

// "UAR", "UAA" and so on.
std::string_view name(Command command, bool request);

struct AvpId {
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  bool mandatory = true;  // The M flag, when writing.
};

struct Avp {
  std::uint32_t code;
  std::uint32_t vendor;
  ByteView data;

  [[nodiscard]] bool is(AvpId id) const { return code == id.code && vendor == id.vendor; }
};

// One level of AVPs, as a view. A group is opened only when it is asked for, so that no depth of
// nesting costs a receiver anything.
class Avps {
 public:
  Avps() = default;
  // Nothing unless the lengths add up.
  static std::optional<Avps> parse(ByteView bytes);

  [[nodiscard]] ByteView bytes() const { return bytes_; }
  [[nodiscard]] std::vector<Avp> list() const;
  // The data of the first such AVP.
  [[nodiscard]] std::optional<ByteView> find(AvpId id) const;
  [[nodiscard]] std::vector<ByteView> all(AvpId id) const;
  [[nodiscard]] std::optional<std::uint32_t> number(AvpId id) const;

  // Each is empty if the AVP is absent, and a group also if it is malformed.
  [[nodiscard]] ByteView octets(AvpId id) const { return find(id).value_or(ByteView()); }
  [[nodiscard]] std::string_view text(AvpId id) const { return as_text(octets(id)); }
  [[nodiscard]] Avps group(AvpId id) const { return parse(octets(id)).value_or(Avps()); }

 private:
  ByteView bytes_;
};

// The data of an Unsigned32 or Enumerated AVP.
std::optional<std::uint32_t> to_number(ByteView data);

struct Message {
  Header header;
  Avps avps;
};
// Nothing unless `bytes` is exactly one message.
std::optional<Message> parse_message(ByteView bytes);

class Writer {
 public:
  explicit Writer(const Header& header);

  void add(AvpId id, ByteView data);
  void add(AvpId id, std::string_view text) { add(id, as_bytes(text)); }
  void add(AvpId id, std::uint32_t number);
  // What `add_members` adds goes inside the group.
  template <typename Function>
  void group(AvpId id, const Function& add_members) {
    const std::size_t begin = open(id);
    add_members();
    close(begin);
  }

  Bytes finish() &&;

 private:
  std::span<std::uint8_t> extend(std::size_t size);
  std::size_t open(AvpId id);
  void close(std::size_t begin);

  Bytes bytes_;  // Zeros beyond `size_`.
  std::size_t size_ = 0;
};

// Finds the messages in a stream that may be split anywhere.
class Framer {
 public:
  void feed(ByteView data);
  // The next whole message, valid until the next feed().
  std::optional<ByteView> next();
  // Whether next() has met a header that cannot be one. The stream is then lost for good.
  [[nodiscard]] bool broken() const { return broken_; }

 private:
  Bytes buffer_;
  std::size_t taken_ = 0;
  bool broken_ = false;
};

}  // namespace imsreg::diameter
