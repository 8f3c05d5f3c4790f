#pragma once

#include <list>
#include <memory>
#include <vector>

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
  Random random;
  std::string registered;                  // The identity whose registration it depends on.
  std::string asserted;                    // The UE's, as a name-addr.
  std::string charging_vector;             // For the requests that the UE's side sends in it.
  std::shared_ptr<MediaRelay> media = {};  // Null without a NAT.
  std::weak_ptr<sip::ResponseContext> setup = {};  // Empty once the INVITE has a final response.
  std::list<Dialog> dialogs = {};
  bool offering = false;  // An offer has passed, and no final response to it yet.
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
  // A response that is not a 100.
  void on_response(const Handle& call, const sip::Message& request, const sip::Message& response);
  // Once for each request but ACK, with the status that its sender gets.
  void on_final(const Handle& call, const sip::Message& request, std::uint32_t status);

 private:
  void keep(const Handle& call);
  void end_dialog(Call::Dialog& dialog, const Cause& cause);
  void forget_if_over(const Handle& call);
  void release_soon(const Handle& call, std::uint32_t status, const Cause& cause);
  void release(const Handle& call, std::uint32_t status, const Cause& cause);
  void send_bye(Call& call, Call::Dialog& dialog, End to);

  Host& host_;
  const Config& config_;
  sip::CoreStack& core_;
  Access& access_;
  Iq& iq_;
  Table<const Flow*, std::vector<Handle>> by_flow_;
};

}  // namespace imsreg::pcscf
