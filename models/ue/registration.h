#pragma once

#include <memory>

#include "models/base/stored_text.h"
#include "models/regevent/reginfo.h"
#include "models/ue/identities.h"
#include "models/ue/keepalive.h"
#include "models/ue/recovery.h"

namespace imsreg::ue {

// Keeps the UE's identities registered over one flow: registration.cc decides which procedure
// comes next, registration_outcome.cc acts on how it ends, and registration_loss.cc on the loss of
// a registration or of the flow.
class Registration final : public Keepalive::Listener, private Identities::Listener {
 public:
  // The rest of the UE.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_registered() = 0;
    // The dialogs of the earlier registration are void: the flow is about to lose its SAs or its
    // connection, or an initial registration has replaced them.
    virtual void on_registration_ended(const Cause& cause) = 0;
    // K.2.1.2.8: the network has rejected this identity, and the flow can still send.
    virtual void on_rejected(const Identity& /*identity*/) {}
    // A procedure has ended, or the flow has: another flow may now begin one.
    virtual void on_idle() = 0;
    // Whether `test` holds for the registration over any other of the UE's flows.
    virtual bool any_other(FunctionRef<bool(const Registration&)> test) const = 0;
  };

  Registration(Device& device, Flow& flow, Listener& listener);

  // The user's wishes. An empty identity means each of the UE's.
  void register_identity(std::string_view identity);
  void reregister(std::string_view identity);
  // With `after_byes` its REGISTER waits for on_byes_answered(), though not for long.
  void deregister(std::string_view identity, bool all_contacts, bool after_byes);
  void on_byes_answered();
  void fetch_bindings();
  // Gives the identity up without a REGISTER, since another flow's `Contact: *` covers it.
  void abandon(std::string_view identity);
  // Begins the next procedure, if one is due and may begin.
  void advance();

  void on_reginfo(const regevent::RegInfo& info);
  void on_channel_expired(Channel channel);
  void on_flow_failed(const Cause& cause) override;
  void on_connection_lost(Mechanism::Loss loss);
  // A 504 to a request other than REGISTER.
  void on_504(const sip::Message& response);
  // Forgets the flow, as after a power cut or a change of address. advance() makes a new one.
  void reset(const Cause& cause);

  [[nodiscard]] const Identity* first_registered() const { return identities_.first_registered(); }
  [[nodiscard]] bool is_wanted() const { return identities_.any_wanted(); }
  // Registered, and not about to deregister.
  [[nodiscard]] bool is_staying() const {
    return first_registered() != nullptr && first_registered()->wanted;
  }
  // Null between procedures.
  [[nodiscard]] const Procedure* procedure() const { return procedure_.get(); }
  [[nodiscard]] bool is_outbound() const { return outbound_; }
  [[nodiscard]] std::string_view service_route() const { return service_route_; }
  Keepalive& keepalive() { return keepalive_; }

 private:
  void on_keepalive_answered() override;
  void on_due() override { advance(); }
  [[nodiscard]] bool is_registered_elsewhere(std::string_view uri) const override;
  [[nodiscard]] bool another_flow_works() const;
  void act_now();
  void forget_failures();
  bool may_register(Identity& identity);
  void begin(Identity& identity, Purpose purpose);
  void on_done(Identity& identity, const Outcome& outcome);
  void on_bound(Identity& identity, const Outcome& outcome, const Procedure& procedure);
  void on_failed(Identity& identity, const Outcome& outcome, const Procedure& procedure);
  bool fall_back(Identity& identity, const Outcome& outcome, const Procedure& procedure);
  void on_unbound(const Identity& identity, const Outcome& outcome);
  void recover(const Reaction& reaction);
  void close_flow(const Cause& cause, bool silently = false);
  void close_if_unregistered();

  Device& device_;
  Flow& flow_;
  Listener& listener_;
  Identities identities_;
  Keepalive keepalive_;
  Recovery recovery_;
  RegistrarState registrar_;
  std::unique_ptr<Procedure> procedure_;
  Identity* in_hand_ = nullptr;  // The procedure's.
  StoredText service_route_;
  std::uint64_t path_ = 0;  // Its fingerprint.
  Duration expires_;
  Timer wait_;
  bool told_to_wait_ = false;  // While wait_ runs: it is for a Retry-After.
  bool awaits_byes_ = false;   // Likewise: it holds back a deregistration.
  bool start_unprotected_ = false;
  bool ask_outbound_;
  bool outbound_ = false;  // As the last 200 confirmed.
  bool flow_up_ = false;
  bool flow_proven_ = false;  // RFC 5626 4.5: registered, and a keep-alive answered if any is sent.
};

}  // namespace imsreg::ue
