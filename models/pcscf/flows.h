#pragma once

#include <functional>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include "models/base/stored_text.h"
#include "models/base/table.h"
#include "models/host/views.h"
#include "models/host/way.h"
#include "models/regevent/subscriber.h"
#include "models/sip/transport.h"

namespace imsreg::pcscf {

// What 5.2.2.1 has the P-CSCF keep from a 200, for one registered public user identity.
struct Registration {
  StoredText identity;
  StoredText contact;
  StoredText service_route;  // In order, comma-separated.
  StoredText associated;     // P-Associated-URI, with display names and parameters.
  StoredText charging_function_addresses;
  StoredText term_ioi;
  bool outbound = false;
  std::uint32_t generation = 0;  // Sets its flow token apart from earlier ones of this identity.
  Timer expiry;

  // The first associated URI, as a name-addr.
  [[nodiscard]] std::string_view default_identity() const;
  // The associated name-addr that has this URI.
  [[nodiscard]] std::optional<std::string_view> associated_entry(std::string_view uri) const;
};

class Flows;

// Where the requests for a UE go.
struct FlowEnds {
  net::Endpoint local;   // Where the UE reaches the P-CSCF: for Via and Record-Route.
  net::Endpoint remote;  // Behind a NAT it has the public address.
  bool behind_nat = false;
  std::uint32_t sa = 0;  // For a Label.
  bool tls = false;
};

// One UE as the P-CSCF reaches it: a private user identity, or one reg-id of it. What ties it to
// the UE is its security mechanism's affair: SAs, an IP association or a TLS session. It stays at
// its address, and is empty while nothing is registered.
class Flow {
 public:
  enum class Kind : std::uint8_t { sas, ip_association, tls };

  Flow(Flows& flows, Kind tie, std::string_view owner, std::uint32_t number);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;
  virtual ~Flow() = default;

  // Whether a 200 has tied it to the UE, and the tie still holds.
  [[nodiscard]] virtual bool is_authenticated() const = 0;
  // Nothing if no request can be sent.
  [[nodiscard]] virtual std::optional<FlowEnds> ends() const = 0;
  // Whether a request with this top Via is the registered UE's (K.2.2.3.1).
  [[nodiscard]] virtual bool owns(const sip::Via& via, const net::Address& source) const = 0;
  // What will carry requests, if the UE's Contact asks for `wanted`.
  [[nodiscard]] virtual sip::Carrier carrier_for(sip::Carrier wanted) const { return wanted; }
  // Sends a message that has no connection yet, and returns the one that it took, if any.
  virtual StreamId transmit(const sip::Hop& hop, Label label, std::string_view text) = 0;
  // What transmit() would do with a request.
  [[nodiscard]] virtual Way way() const = 0;

  // A deregistered UE's tie stays until the transactions that need it have ended. Each hold() is
  // followed by one let_go(), unless the P-CSCF restarts.
  void hold() { ++holds_; }
  void let_go();

  void set_expiry(Registration& registration, Duration expiry, const Cause& cause);
  // Removes every registration that `matches`, reporting each.
  void unregister_if(const std::function<bool(const Registration&)>& matches, const Cause& cause);
  // Forgets what an earlier initial registration left, but for the tie.
  void start_afresh(const Cause& cause);
  // TS 33.203 7.4.2a: with the last identity deregistered, the tie goes.
  // If the UE has a subscription, its last NOTIFY gets up to `grace` to come by.
  void release_if_unregistered(Duration grace);
  // Puts that off, so that the 200 to a deregistration can be repeated.
  void keep_until_timer_j(Duration timer_j);
  // Forgets its registrations and its tie.
  void give_up(const Cause& cause);
  // The same, and any authentication that is under way.
  virtual void reset(const Cause& cause);
  [[nodiscard]] bool is_outbound() const;
  [[nodiscard]] Flow* next_of_user() const { return next_of_user_; }

  const StoredText impi;
  const std::uint32_t reg_id;
  const Subject subject;
  std::uint64_t key = 0;  // Names the flow in a flow token; a new one per initial registration.
  const sip::Timers* timers = nullptr;
  const Kind kind;
  sip::Carrier carrier = sip::Carrier::udp;  // Of requests to the UE.
  bool ue_subscribed = false;
  bool pinging = false;  // An OPTIONS keep-alive is waiting for its response.
  std::uint32_t registrations_ended = 0;
  Time last_heard{};
  Timer next_ping;
  Timer flow_timer;
  std::list<Registration> registrations;
  std::shared_ptr<regevent::Subscriber> subscription;

 protected:
  [[nodiscard]] Host& host() const;
  // Ends the tie, if there is one, and then calls on_untied().
  virtual void untie(const Cause& cause) = 0;
  virtual void add_to(HeldView& held) const = 0;
  virtual void add_to(BindingView& binding) const = 0;
  [[nodiscard]] virtual std::string_view release_clause() const = 0;
  void on_untied();

 private:
  void release_if_idle();

  friend class Flows;
  Flow* next_of_user_ = nullptr;
  Flows& flows_;
  std::uint32_t holds_ = 0;
  bool releasing_ = false;
  Timer grace_;
  Timer timer_j_;
};

// The flows of all mechanisms, which own them, and the indexes that find one without a search.
class Flows {
 public:
  explicit Flows(Host& host) : host_(host) {}

  void add(Flow& flow);
  [[nodiscard]] Flow* first_of(std::string_view impi) const { return by_impi_.get(impi); }
  [[nodiscard]] Flow* find(std::string_view impi, std::uint32_t reg_id, Flow::Kind kind) const;
  [[nodiscard]] Flow* by_key(std::uint64_t key) const { return by_key_.get(key); }
  // For an initial registration. The REGISTERs of one attempt share a Call-ID, and so a key.
  [[nodiscard]] std::uint64_t new_key(std::string_view impi, std::uint32_t reg_id,
                                      std::string_view call_id) const;
  void set_key(Flow& flow, std::uint64_t key);
  // Gives up what the same contact had registered under another mechanism.
  void supersede_others(const Flow& flow) const;

  [[nodiscard]] std::vector<BindingView> bindings(std::string_view impi) const;
  [[nodiscard]] HeldView held(std::string_view impi) const;

  // The flow still has its key, which is about to name nothing: its tie has ended, or a new initial
  // registration takes its place.
  std::function<void(Flow&)> on_flow_ended;
  // The registration is still in the flow's list, which the callback leaves alone.
  std::function<void(Flow&, const Registration&)> on_registration_ended;

 private:
  friend class Flow;

  Host& host_;
  Table<std::string_view, Flow*> by_impi_;  // A user's first flow.
  Table<std::uint64_t, Flow*> by_key_;
};

inline Host& Flow::host() const { return flows_.host_; }

}  // namespace imsreg::pcscf
