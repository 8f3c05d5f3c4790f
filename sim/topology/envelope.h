#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>
#include <type_traits>

#include "models/host/events.h"
#include "sim/topology/node.h"

namespace imsreg::sim {

// A Label that owns its text.
struct MessageKind {
  MessageKind() = default;
  explicit MessageKind(const Label& label)
      : protocol(label.protocol),
        retransmission(label.retransmission),
        tls(label.tls),
        sa(label.sa),
        status(static_cast<std::uint16_t>(label.status)) {
    method_size_ = static_cast<std::uint8_t>(label.method.copy(method_.data(), method_.size()));
  }
  [[nodiscard]] std::string_view method() const { return {method_.data(), method_size_}; }

  Protocol protocol = Protocol::sip;
  bool retransmission : 1 = false;
  bool tls : 1 = false;
  // On TCP, the same for all of a message's segments and another for the next message's. Else 0.
  std::uint16_t serial = 0;
  std::uint32_t sa = 0;
  std::uint32_t send_line = 0;  // Of its `send` in the trace; 0 if none was written.
  std::uint16_t status = 0;

 private:
  std::array<char, 17> method_{};
  std::uint8_t method_size_ = 0;
};

// What a packet is for. Registration covers REGISTER, the reg event, Cx and TLS itself.
enum class Purpose : std::uint8_t { keepalive, registration, other };

inline Purpose purpose_of(const Label& label) {
  if (label.protocol == Protocol::diameter || label.protocol == Protocol::tls) {
    return Purpose::registration;
  }
  if (label.protocol == Protocol::megaco) return Purpose::other;
  if (label.protocol != Protocol::sip || label.keepalive) return Purpose::keepalive;
  const bool registers =
      label.method == "REGISTER" || label.method == "SUBSCRIBE" || label.method == "NOTIFY";
  return registers ? Purpose::registration : Purpose::other;
}

// What the simulator knows of a packet and the network does not. It travels beside the bytes, so
// that a packet can be named wherever it ends, even inside ESP. No model sees it.
struct Envelope {
  Subject subject = Subject::none;
  NodeId sender;
  std::optional<NodeId> receiver;      // Never a NAT.
  std::optional<MessageKind> message;  // None for TCP's own segments.
  // TCP's own segments take that of the message which they open the way for, acknowledge or follow.
  Purpose purpose = Purpose::other;
};
static_assert(std::is_trivially_copyable_v<Envelope> && sizeof(Envelope) <= 64);

}  // namespace imsreg::sim
