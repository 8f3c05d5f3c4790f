#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "models/sip/acceptance.h"
#include "models/sip/client_transactions.h"
#include "models/sip/dialog.h"
#include "models/ue/media.h"
#include "models/ue/order.h"

namespace imsreg::ue {

class Conversations;
class Requests;

// One call at the UE, from its INVITE to its end (RFC 3261 13 to 15). call_setup.cc takes it as far
// as the answer, and call.cc from there. Its transactions may keep it after it is over.
class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(Device& device, Requests& requests, Conversations& conversations, Random random);

  // By which a request finds its call.
  static std::uint64_t key_of(std::string_view call_id, std::string_view local_tag);

  // One of these begins it.
  void place(const Order& order);
  void take(const sip::Incoming& invite);

  [[nodiscard]] bool matches(const sip::Message& request) const { return dialog_.matches(request); }
  // An ACK, BYE or INVITE in its dialog.
  void on_request(const sip::Incoming& request);

  // It waits its turn if another INVITE is under way.
  void reinvite(MediaChange change);
  // By CANCEL, a refusal or BYE, as far as it has come.
  void hang_up(const Cause& cause);
  // The same for an identity that the network has rejected.
  void release(const Cause& cause);
  // Without a message, since nothing is left to send one over.
  void abandon(const Cause& cause);

  // The public identity that it was made from or to.
  [[nodiscard]] const std::string& identity() const { return identity_; }

 private:
  enum class Phase : std::uint8_t { unanswered, answered, over };

  void on_invite_response(const sip::Message* response);
  void on_answer(const sip::Message& response);
  void ring(Duration left);
  void start_expiry(const sip::Message& invite);
  void give_final_response();
  void refuse(std::uint32_t status, const Cause& cause);

  void on_ack(const sip::Message& ack);
  void on_bye(sip::Request& bye);
  void on_reinvite(const sip::Incoming& invite);
  [[nodiscard]] bool may_reinvite() const;
  void send_next_reinvite();
  void on_reinvite_response(const sip::Message* response, MediaChange change);
  void accept(const sip::Incoming& invite);
  void acknowledge(sip::Dialog dialog, const sip::Message& response, std::string_view answer);
  // A `reason` other than 0 tells the other end that no user wanted this (RFC 3326).
  void send_bye(sip::Dialog& dialog, std::uint32_t reason = 0);
  void break_off(std::uint32_t reason, const Cause& cause);

  [[nodiscard]] sip::Draft dialog_response(const sip::Request& invite, std::uint32_t status) const;
  // 0 if the INVITE's body, or its lack of one, can be answered.
  static std::uint32_t objection_to(const sip::Message& invite);
  static sip::Draft refusal(const sip::Request& invite, std::uint32_t status);
  void report(CallState state, std::uint32_t status, const Cause& cause) const;
  void finish(CallState state, std::uint32_t status, const Cause& cause);

  Device& device_;
  Requests& requests_;
  Conversations& conversations_;
  Random random_;
  CallMedia media_;
  sip::Dialog dialog_;
  std::string identity_;
  std::string remote_;
  Phase phase_ = Phase::unanswered;
  bool outgoing_ = false;
  Timer next_;  // What the user does next: gives up, answers or hangs up.

  // The caller's.
  sip::Sent sent_invite_;
  std::optional<Duration> duration_;
  bool offered_ = true;
  bool heard_ringing_ = false;
  std::map<std::string, std::string, std::less<>> acks_;  // Their bodies, by the callees' tags.

  // The callee's.
  sip::Incoming invite_;  // Until its final response.
  Timer expiry_;
  bool confirmed_ = false;
  std::optional<Cause> hang_up_after_ack_;

  std::optional<sip::Acceptance> acceptance_;
  bool awaits_answer_ = false;        // In the ACK.
  std::uint32_t reinviting_ = 0;      // The CSeq of its own re-INVITE, until the final response.
  std::vector<MediaChange> changes_;  // Those that are still to be offered, in order.
  Timer glare_;
};

}  // namespace imsreg::ue
