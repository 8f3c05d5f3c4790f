#pragma once

#include <functional>
#include <memory>
#include <string>

#include "models/base/stored_text.h"
#include "models/ue/flow.h"

namespace imsreg::ue {

enum class Purpose : std::uint8_t { bind, unbind, unbind_all_contacts, fetch };

// What successive REGISTERs to the registrar share.
struct RegistrarState {
  StoredText call_id;
  std::uint32_t cseq = 0;
  unsigned invalid_challenges = 0;  // In a row.
};

// One registration procedure: a REGISTER, and one more for each challenge that it meets.
class Procedure {
 public:
  struct Goal {
    Purpose purpose;
    std::string_view identity;  // Outlives the procedure.
    Duration expires{};
    bool unprotected = false;  // An initial registration. Otherwise the flow can send.
    bool outbound = false;
  };
  // May destroy the procedure.
  using OnDone = std::function<void(const Outcome&)>;

  // Sends the first REGISTER.
  Procedure(Device& device, Flow& flow, RegistrarState& state, const Goal& goal, OnDone on_done);

  [[nodiscard]] const Goal& goal() const { return goal_; }
  [[nodiscard]] Time began() const { return began_; }
  void on_channel_expired(Channel channel);

 private:
  void begin_authentication(std::string_view offered);
  void report_offer() const;
  void send();
  void on_response(const sip::Message* response);
  void follow_choice(const sip::Message& response);
  void on_401(const sip::Message& challenge);
  void on_2xx(const sip::Message& ok);
  void fail(Outcome outcome);
  void finish(Outcome outcome);

  Device& device_;
  Flow& flow_;
  RegistrarState& state_;
  Goal goal_;
  OnDone on_done_;
  Time began_;
  std::string from_tag_;
  std::string contact_;  // The URI in the last REGISTER.
  std::unique_ptr<Authentication> authentication_;
  unsigned answered_challenges_ = 0;
};

}  // namespace imsreg::ue
