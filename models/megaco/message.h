#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// As much of H.248's text encoding (RFC 3525 annex B) as Iq needs: one transaction to a message,
// and one context to a transaction.
namespace imsreg::megaco {

inline constexpr std::uint16_t kPort = 2944;

// RFC 3525 6.1.1 and annex A.
inline constexpr std::uint32_t kNullContext = 0;
inline constexpr std::uint32_t kChooseContext = 0xfffffffe;

// The codes of ITU-T H.248.8.
enum class Error : std::uint16_t {
  none = 0,
  unknown_context = 411,
  unknown_termination = 430,
  not_implemented = 501,
  restarting = 505,
  no_resources = 510,
};

// A Notify is a termination's heartbeat, and a ServiceChange tells of a restart.
enum class Verb : std::uint8_t { add, modify, subtract, notify, service_change };

struct Command {
  Verb verb = Verb::add;
  std::string termination;   // "$" in it asks the gateway to choose, and "*" means all.
  std::uint16_t stream = 1;  // A context joins the terminations that have the same.
  std::string local;         // SDP: where the gateway receives.
  std::string remote;        // SDP: where it sends.

  bool operator==(const Command&) const = default;
};

struct Transaction {
  bool reply = false;
  std::uint32_t id = 0;
  std::uint32_t context = kNullContext;
  std::vector<Command> commands;  // None in a reply that has an error.
  Error error = Error::none;

  // For the trace: the first command of a request, or else "Reply" or "Error".
  [[nodiscard]] std::string_view name() const;
  bool operator==(const Transaction&) const = default;
};

std::string_view describe(Error error);

// `sender` is the message identifier, such as "[192.0.2.1]:2944".
std::string write(std::string_view sender, const Transaction& transaction);
// It reads the long form of each token, and passes over descriptors that it does not know.
std::optional<Transaction> parse(std::string_view text);

}  // namespace imsreg::megaco
