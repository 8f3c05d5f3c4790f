#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "models/scscf/branch.h"

namespace imsreg::scscf {

// The served user's end of a call. Where one S-CSCF serves both ends, it keeps each apart.
enum class Side : std::uint8_t { caller, callee };

struct Party {
  Side side = Side::caller;
  std::string impi;
  std::string identity;  // As the profile has it.
  Subject subject = Subject::none;
  std::string charging_vector;
  bool anonymous = false;  // From is anonymous beyond this S-CSCF.
  bool withheld = false;   // The INVITE had Privacy: id, which holds for the whole dialog.
};

struct CallDialog {
  Party party;
  sip::ProxiedDialog ends;
  // One that has ended stays a while, lest a repeated 2xx start it again.
  bool ended = false;
  Timer expiry;
  // Set if it was released before its answer, and only waits for the ACK.
  std::optional<Cause> released;
};

// Why a call was released before its answer, if it was. A 2xx may be on its way even so.
using EarlyRelease = std::shared_ptr<std::optional<Cause>>;

// The calls of the served users, kept so that the S-CSCF can release them (5.4.5.1).
class Dialogs {
 public:
  explicit Dialogs(Context& context) : context_(context) {}

  // The S-CSCF's entry in Record-Route. The one that is next to the served user names the side; one
  // that is behind an application server names none, and has no state.
  [[nodiscard]] std::string record_route(std::optional<Side> side) const;
  static std::optional<Side> side_in(const sip::Uri& route);

  // An INVITE from or to `party` is on its way, or has its final response.
  EarlyRelease on_invite(const Party& party, const std::shared_ptr<sip::ResponseContext>& proxy);
  void on_answered(std::string_view impi, const sip::Request& invite);
  void establish(const Party& party, const sip::Message& invite, const sip::Message& response,
                 const EarlyRelease& early);

  // The dialog of a message. Null if there is none, or it has ended.
  [[nodiscard]] CallDialog* find(const sip::Message& message, Side side) const;
  void prolong(CallDialog& dialog);
  void end(CallDialog& dialog, const Cause& cause);
  void release(CallDialog& dialog, const Cause& cause);
  // All of a user's calls, or those of one implicit registration set. False if there are none.
  bool release_all(std::string_view impi, const ImplicitSet* set, const Cause& cause);

  [[nodiscard]] bool empty() const { return by_user_.size() == 0; }
  void clear();

 private:
  struct Attempt {
    std::string identity;
    const sip::Request* invite;
    std::weak_ptr<sip::ResponseContext> proxy;
    EarlyRelease early;
  };
  struct OfUser {
    std::vector<Attempt> attempts;
    std::vector<CallDialog*> dialogs;
  };

  void retire(CallDialog& dialog);
  void drop_if_idle(const std::string& impi);

  Context& context_;
  Table<std::uint64_t, std::unique_ptr<CallDialog>> dialogs_;
  Table<std::string, OfUser> by_user_;
};

}  // namespace imsreg::scscf
