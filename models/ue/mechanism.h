#pragma once

#include <memory>
#include <optional>
#include <string>

#include "models/host/security.h"
#include "models/host/views.h"
#include "models/sip/connections.h"
#include "models/sip/draft.h"
#include "models/ue/config.h"
#include "models/ue/outcome.h"

namespace imsreg::ue {

class Flow;

// What protects a message: the number of an SA set or of a TLS connection.
using Channel = std::uint32_t;
inline constexpr Channel kInClear = 0;

// Values of Hop::flow. Hop::set is the channel that a request began on.
inline constexpr std::uint64_t kRegisterHop = 1;  // Stays on that channel.
inline constexpr std::uint64_t kOtherHop = 2;     // Moves to the one in use once that is gone.

// What the UE writes of a channel into its header fields.
struct Ends {
  net::Endpoint own;      // For the Contact of a REGISTER. The address is private behind a NAT.
  net::Endpoint sent_by;  // For its Via.
  net::Endpoint seen;     // Where the P-CSCF reaches it, for the Via and Contact of other requests.
  net::Endpoint pcscf;
  sip::Carrier carrier = sip::Carrier::udp;
  bool tls = false;
};

// A mechanism's part in one registration procedure. An Outcome from it is a failure.
class Authentication {
 public:
  struct Start {
    bool initial = false;  // Otherwise the mechanism is established.
    bool outbound = false;
    // Where one REGISTER stands for several mechanisms: whether its Security-Client names `tls`
    // besides ipsec-3gpp, and the list that went out before the network chose this mechanism.
    bool offer_tls = false;
    std::string_view offered;
    unsigned& invalid_challenges;  // In a row.
  };

  virtual ~Authentication() = default;

  // These three describe the next REGISTER.
  [[nodiscard]] virtual Channel channel() const { return kInClear; }
  virtual void add_authorization(sip::Draft& /*request*/) {}
  virtual void add_security_agreement(sip::Draft& /*request*/) {}
  [[nodiscard]] virtual std::string security_client() const { return {}; }

  // Prepares the REGISTER that answers it.
  virtual std::optional<Outcome> on_401(const sip::Message& challenge) = 0;
  // `granted` is zero unless a contact was bound.
  virtual std::optional<Outcome> on_2xx(const sip::Message& ok, Duration granted) = 0;
  // What a 403 most likely means; empty if there is nothing to add.
  [[nodiscard]] virtual Cause why_forbidden() const { return {}; }
  [[nodiscard]] virtual Cause why_unanswered() const {
    return {"RFC 3261 8.1.3.1", "no response to the REGISTER came"};
  }
  // Deletes what the procedure has set up.
  virtual void on_failed() {}
};

// One of the security mechanisms, over one flow: how the UE authenticates, and what its messages
// travel over afterwards.
class Mechanism {
 public:
  // Why a flow or a registration ends, in this mechanism's terms.
  struct Causes {
    std::string_view clause;  // For the loss of all state.
    Cause replaced;           // An initial registration has voided the other identities.
    Cause expired;
    Cause expired_under_register;
    Cause address_lost;
  };
  enum class Loss : std::uint8_t {
    harmless,
    connection,  // That of the channel in use, which can have another.
    channel,     // The channel in use itself.
  };

  explicit Mechanism(Flow& flow) : flow_(flow) {}
  Mechanism(const Mechanism&) = delete;
  Mechanism& operator=(const Mechanism&) = delete;
  virtual ~Mechanism() = default;

  [[nodiscard]] virtual Security kind() const = 0;
  [[nodiscard]] virtual const Causes& causes() const = 0;
  virtual std::unique_ptr<Authentication> begin(const Authentication::Start& start) = 0;
  // If not empty, the one public identity that a REGISTER may name.
  [[nodiscard]] virtual std::string temporary_identity() const { return {}; }

  // The channel for requests; nothing until a registration has succeeded.
  [[nodiscard]] virtual std::optional<Channel> in_use() const = 0;
  // Whether any channel is left, even one that is not in use.
  [[nodiscard]] virtual bool holds_any() const { return in_use().has_value(); }
  [[nodiscard]] virtual Ends ends(Channel channel) const = 0;
  // To a request other than REGISTER.
  virtual void add_security_headers(sip::Draft& /*request*/) const {}
  virtual StreamId send(const sip::Hop& hop, Label label, std::string_view text) = 0;
  // A channel that has been replaced stays while transactions need it.
  virtual void hold(Channel /*channel*/) {}
  virtual void release(Channel /*channel*/) {}

  // Whether the message may arrive this way. If not, its drop has been reported.
  virtual bool admit(const sip::Message& message, const Label& label, StreamId stream) = 0;
  virtual void on_admitted(const Label& /*label*/) {}
  // A connection has opened. False if it is not this mechanism's.
  virtual bool adopt(StreamId stream, const net::Endpoint& remote) = 0;
  virtual Loss on_connection_lost(StreamId stream, const sip::Connections::Ends& ends) = 0;

  // Keep-alives, over the channel in use. fit() gives the method that can stand for `wish` there.
  [[nodiscard]] virtual KeepaliveMethod fit(KeepaliveMethod wish) const = 0;
  // False if no channel is in use. Names its state to Host::will_need.
  virtual bool prepare_keepalive() { return in_use().has_value(); }
  // One of STUN or of RFC 3948, where fit() has allowed it.
  virtual void send_keepalive(Label /*label*/, ByteView /*message*/) {}
  // Opened if need be.
  virtual StreamId connection() = 0;

  // Deletes every channel. `silently` if the UE can no longer send on them.
  virtual void close(const Cause& cause, bool silently) = 0;

  // For observers.
  virtual void describe(FlowView& /*view*/) const {}
  // Whether a request that arrives in such a packet, outside ESP, would be taken.
  [[nodiscard]] virtual bool would_admit(net::IpProtocol /*protocol*/,
                                         const net::Endpoint& /*source*/,
                                         const net::Endpoint& /*destination*/) const {
    return false;
  }

 protected:
  Flow& flow_;
};

// RFC 3329.
constexpr bool has_sec_agree(Security security) {
  return security == Security::aka || security == Security::digest_tls;
}

}  // namespace imsreg::ue
