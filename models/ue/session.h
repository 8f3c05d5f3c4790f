#pragma once

#include <memory>

#include "models/ue/requests.h"

namespace imsreg::ue {

// A UE's flows (RFC 5626 4.2.1), and what they have to agree on: whose turn it is, and which of
// them holds the one subscription. It is all that a restart loses.
class Session {
 public:
  // One flow, with what runs over it.
  class Leg final : private Flow::Listener, private Registration::Listener {
   public:
    Leg(Session& session, std::uint32_t number);

    Flow flow;
    Registration registration;
    Requests requests;

   private:
    void on_request(sip::Request& request) override;
    void on_stun(const net::Datagram& inner, std::uint32_t set) override {
      registration.keepalive().on_stun(inner, set);
    }
    void on_pong() override { registration.keepalive().on_pong(); }
    void on_connection_lost(Mechanism::Loss loss) override {
      registration.on_connection_lost(loss);
    }
    void on_channel_expired(Channel channel) override { registration.on_channel_expired(channel); }
    [[nodiscard]] bool is_protected_elsewhere(std::uint16_t port) const override;
    void on_registered() override { session_.ensure_subscribed(); }
    void on_registration_ended(const Cause& cause) override;
    void on_rejected(const Identity& identity) override;
    void on_idle() override { session_.advance(); }
    bool any_other(FunctionRef<bool(const Registration&)> test) const override;

    friend class Session;
    Session& session_;
    std::unique_ptr<Leg> next_;
  };

  // The first lies in the session itself, since most UEs have no other.
  struct Legs {
    struct Iterator {
      Leg& operator*() const { return *leg; }
      void operator++() { leg = leg->next_.get(); }
      bool operator==(const Iterator&) const = default;
      Leg* leg;
    };
    [[nodiscard]] Iterator begin() const { return {first}; }
    [[nodiscard]] static Iterator end() { return {nullptr}; }
    [[nodiscard]] Leg& front() const { return *first; }
    Leg* first;
  };

  explicit Session(Device& device);

  Legs legs() { return {&first_}; }
  // The first over which an identity is registered; null if there is none.
  Leg* registered_leg();
  void advance();

 private:
  void ensure_subscribed();

  Device& device_;
  Leg first_;
  Timer resubscribe_;
};

}  // namespace imsreg::ue
