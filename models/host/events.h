#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <variant>

#include "models/base/bytes.h"
#include "models/base/time.h"
#include "models/net/address.h"

// What a model reports. Events hold views and numbers only, valid during the call, so one that
// nobody records costs no formatting.
namespace imsreg {

// The reason for a step. A bare clause number is TS 24.229's; others name their document
// ("TS 33.203 7.4.1a", "RFC 3261 17.1.2.2").
struct Cause {
  std::string_view clause;
  std::string_view why;
};

enum class Protocol : std::uint8_t { sip, diameter, stun, crlf, natt, tls, megaco };

// Describes a message as its sender or receiver sees it, inside any protection.
struct Label {
  Protocol protocol = Protocol::sip;
  // SIP: the request's method, in a response too. Diameter: "MAR", "MAA".
  // CRLF: "ping" or "pong".
  // STUN: "Binding" for a request, "BindingSuccess" or "BindingError".
  // TLS: the first message of a flight, such as "ClientHello", or "Alert".
  std::string_view method;
  std::uint32_t status = 0;  // Of a SIP response; the result code of a Diameter answer.
  net::Address peer;         // The other end.
  std::uint32_t sa = 0;      // The number of the SA set that protects it; 0 in clear.
  bool retransmission = false;
  bool keepalive =
      false;         // Marks SIP that serves as one: the P-CSCF's OPTIONS and their responses.
  bool tls = false;  // It is sent inside TLS.
};

// Sent messages need no event: the host sees them go.
struct Received {
  Label label;
  ByteView message;
};

enum class DropReason : std::uint8_t {
  // In the network.
  fault,
  link_loss,
  queue_full,
  node_down,
  no_route,
  bad_checksum,
  incomplete,
  // At a NAT.
  no_mapping,
  filtered,
  no_ports,
  not_translatable,
  // In IPsec.
  no_sa,
  bad_icv,
  replay,
  wrong_sa,
  unprotected,
  // In SIP or Diameter.
  malformed,
  no_transaction,
  no_nat_traversal,
  policy,
};

struct Dropped {
  DropReason reason;
  Cause cause;
  const Label* label = nullptr;  // If the element could read the message.
  std::uint32_t spi = 0;         // Of an ESP packet that found no SA.
};

enum class SaState : std::uint8_t { temporary, established, old, deleted };

struct SaChanged {
  std::uint32_t set;
  SaState state;
  bool in_use;
  Time expires;
  Cause cause;
};

// One unidirectional SA, for the capture's key file. Reported by the end that receives on it.
struct SaKeyed {
  std::uint32_t set;
  net::Endpoint source;  // Inner addresses and protected ports.
  net::Endpoint destination;
  std::uint32_t spi;
  bool encapsulated;
  std::string_view alg;  // As in Security-Server.
  std::string_view ealg;
  ByteView integrity_key;   // With the salt appended for aes-gmac.
  ByteView encryption_key;  // With the salt appended for aes-gcm.
};

enum class RegistrationState : std::uint8_t { registered, unregistered, failed };

struct RegistrationChanged {
  RegistrationState state;
  std::string_view identity;
  std::optional<Time> expires;
  Cause cause;
  // Set by a UE when this ends a registration or refresh: when its first REGISTER was sent.
  std::optional<Time> began;
};

enum class SubscriptionState : std::uint8_t { active, terminated };

struct SubscriptionChanged {
  SubscriptionState state;
  std::optional<Time> expires;
  Cause cause;
};

enum class MappingState : std::uint8_t { created, expired };

struct MappingChanged {
  MappingState state;
  net::Endpoint inside;
  net::Endpoint outside;
  Cause cause;
};

enum class FlowState : std::uint8_t { up, failed };

struct FlowChanged {
  FlowState state;
  net::Address pcscf;
  Cause cause;
  std::uint32_t reg_id = 1;  // Which of the UE's flows.
};

// One keep-alive, however often it is retransmitted. Reported by the end that sends it.
enum class KeepaliveState : std::uint8_t { sent, answered };

struct KeptAlive {
  KeepaliveState state;
};

// At a UE. A caller's begins with `calling` and a callee's with `offered`. It is over with `failed`
// if it was never answered, and else with `ended` or `dropped`.
enum class CallState : std::uint8_t {
  calling,
  offered,
  ringing,
  answered,
  modified,
  failed,
  ended,
  dropped,
};

struct CallChanged {
  CallState state;
  bool outgoing;
  std::string_view call_id;
  std::string_view remote;  // The URI that was called, or the caller's as it was shown.
  std::uint32_t status;     // Of the response behind this change, if any.
  Cause cause;
};

// A MESSAGE request, at a UE.
enum class MessageState : std::uint8_t { sent, received, delivered, failed };

struct MessageChanged {
  MessageState state;
  std::string_view call_id;
  std::string_view remote;
  std::uint32_t status;
  std::string_view text;
  Cause cause;
};

// Any other decision or change of state, written as a `step` line.
struct Step {
  std::string_view name;  // Fixed, in snake_case, for expectations to match: "nat_detected".
  Cause cause;
  std::string_view detail;
};

using Event =
    std::variant<Received, Dropped, SaChanged, SaKeyed, RegistrationChanged, SubscriptionChanged,
                 MappingChanged, FlowChanged, KeptAlive, CallChanged, MessageChanged, Step>;

}  // namespace imsreg
