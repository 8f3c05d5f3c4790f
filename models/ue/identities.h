#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>

#include "models/ue/procedure.h"

namespace imsreg::ue {

// A public user identity that the UE registers by a REGISTER of its own.
struct Identity {
  std::string uri;
  bool wanted = false;  // Whether the UE keeps it registered.
  std::optional<Purpose> next;
  // The first entry of P-Associated-URI. It names the implicit registration set, and stands in for
  // `uri` where that is barred (5.1.1.2.1).
  std::string default_uri;
  bool barred = false;
  Timer refresh;
  Timer expiry;

  [[nodiscard]] bool registered() const { return expiry.running(); }
};

// The registration state of a UE's identities, by its own view.
class Identities {
 public:
  using Test = std::function<bool(const Identity&)>;

  // `on_due` is called when a refresh falls due or a registration expires.
  Identities(Device& device, std::function<void()> on_due);

  std::list<Identity>& all() { return identities_; }
  // Adds the identity if it is new.
  Identity& named(std::string_view uri);
  [[nodiscard]] const Identity* first_registered() const;

  void set_expiry(Identity& identity, Duration expiry, const Cause& cause,
                  std::optional<Time> began = std::nullopt);
  void unregister_if(const Test& matches, const Cause& cause);

 private:
  Host& host_;
  std::function<void()> on_due_;
  std::list<Identity> identities_;
};

}  // namespace imsreg::ue
