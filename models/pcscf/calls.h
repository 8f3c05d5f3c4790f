#pragma once

#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "models/pcscf/access.h"
#include "models/pcscf/asserted_identity.h"
#include "models/pcscf/media_relay.h"
#include "models/sip/response_context.h"

namespace imsreg::pcscf {

// What the P-CSCF keeps of one initial INVITE on one flow. If it forks, it has several dialogs.
struct Call {
  struct Dialog {
    enum class State : std::uint8_t { early, confirmed, ending, ended };

    std::uint64_t key = 0;
    State state = State::early;
    sip::ProxiedDialog ends;
    bool too_late = false;  // Its 2xx came after the release, so the caller knows nothing of it.
  };

  [[nodiscard]] sip::Dialog& towards(Dialog& dialog, End end) const {
    return end == caller ? dialog.ends.to_caller : dialog.ends.to_callee;
  }
  // Null if there is none. It may have ended.
  Dialog* dialog_of(const sip::Message& message);
  [[nodiscard]] bool flow_works() const { return flow.key == flow_key && flow.ends(); }

  Flow& flow;
  std::uint64_t flow_key;
  End caller;
  std::string call_id;
  Random random;
  std::string registered;                  // The identity whose registration it depends on.
  std::string asserted;                    // The UE's, as a name-addr.
  std::string charging_vector;             // For the requests that the UE's side sends in it.
  std::shared_ptr<MediaRelay> media = {};  // Null without a NAT.
  std::weak_ptr<sip::ResponseContext> setup = {};  // Empty once the INVITE has a final response.
  std::list<Dialog> dialogs = {};
  bool offering = false;  // An exchange of offer and answer is under way.
  // The sender and CSeq of the ACK that will end it, if the offer was left to a 2xx.
  std::optional<std::pair<End, std::uint32_t>> awaited_ack = {};
  bool released = false;
  Timer end = {};  // The dialog timeout, or a release that is due.
};

// The P-CSCF's dialog state, and its release of a call (5.2.8). A flow without calls costs nothing.
class Calls {
 public:
  using Handle = std::shared_ptr<Call>;
  struct Found {
    Handle call;
    Call::Dialog* dialog = nullptr;
  };

  Calls(Host& host, const Config& config, sip::CoreStack& core, Access& access, Flows& flows,
        Iq& iq);

  void restart() { by_flow_.clear(); }

  // The flow can send.
  Handle begin(Flow& flow, End caller, const sip::Request& invite, const Asserted& user,
               std::string charging_vector);
  // The dialog of a request from that end; empty if it has none.
  [[nodiscard]] Found find(const Flow& flow, const sip::Message& request, End from) const;

  void on_request(const Handle& call, Call::Dialog& dialog, const sip::Message& request);
  // A response that is not a 100. False if it has been dealt with here and goes no further.
  bool on_response(const Handle& call, const sip::Message& request, const sip::Message& response);
  // Once for each request but ACK, with the status that its sender gets.
  void on_final(const Handle& call, const sip::Message& request, std::uint32_t status);

 private:
  using ByCallId = std::multimap<std::string, Handle, std::less<>>;

  static ByCallId::iterator place_of(ByCallId& calls, const Handle& call);
  void keep(const Handle& call);
  void end_dialog(Call::Dialog& dialog, const Cause& cause);
  void forget_if_over(const Handle& call);
  void release_soon(const Handle& call, std::uint32_t status, const Cause& cause);
  void release(const Handle& call, std::uint32_t status, const Cause& cause);
  void turn_away(Call& call, const sip::Message& invite, const sip::Message& response);
  void send_bye(Call& call, Call::Dialog& dialog, End to);
  void send(Call& call, Call::Dialog& dialog, End to, sip::Draft request);

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  Access& access_;
  Iq& iq_;
  Table<const Flow*, ByCallId> by_flow_;
};

}  // namespace imsreg::pcscf
