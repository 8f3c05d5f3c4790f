#pragma once

#include "models/ue/procedure.h"

namespace imsreg::ue {

// What the UE does after a registration or a refresh has failed.
struct Reaction {
  enum class Path : std::uint8_t {
    same,         // Over the set in use, if there is one.
    unprotected,  // An initial registration, while the SAs stay until it succeeds.
    new_flow,     // The flow and its SAs are void.
    next_pcscf,   // As new_flow, through another P-CSCF.
  };
  enum class When : std::uint8_t {
    at_once,
    after_backoff,
    after_own_backoff,  // Only this identity waits: the others may well be welcome.
    after_retry_after,
    never,
  };

  Path path = Path::same;
  When when = When::after_backoff;
  Cause cause;
  Duration retry_after{};
  bool authentication_failed = false;
  bool without_outbound = false;
};

struct Circumstances {
  bool unprotected;  // How the procedure began.
  bool refresh;      // It was protected, and its identity registered.
  bool another_flow_works;
  bool sec_agree;  // The REGISTER offered a security agreement.
  // What the UE has besides, though the network may just have refused that too.
  bool can_do_without_sec_agree;
  bool has_giba;
};
Reaction react_to(const Outcome& outcome, const Circumstances& circumstances);

// The counts of failures in a row, and the waits that follow from them.
class Recovery {
 public:
  explicit Recovery(Device& device) : device_(device) {}

  // How long to wait before the next attempt; nothing if the UE is to stop trying. Reports it.
  std::optional<Duration> wait_after(const Reaction& reaction, bool another_flow_works);
  // The wait after so many failures in a row. Reports it.
  Duration backoff(unsigned failures, bool another_flow_works);
  void on_authenticated() { failed_authentications_ = 0; }
  [[nodiscard]] bool has_counts() const {
    return failures_ + hurried_ + failed_authentications_ != 0;
  }
  void reset() { failures_ = hurried_ = failed_authentications_ = 0; }

 private:
  Device& device_;
  unsigned failures_ = 0;
  unsigned hurried_ = 0;
  unsigned failed_authentications_ = 0;
};

}  // namespace imsreg::ue
