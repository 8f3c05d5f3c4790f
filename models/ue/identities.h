#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "models/base/stored_text.h"
#include "models/ue/procedure.h"

namespace imsreg::ue {

// A public user identity that the UE registers by a REGISTER of its own.
struct Identity {
  StoredText uri;
  bool wanted = false;  // Whether the UE keeps it registered.
  std::optional<Purpose> next;
  // The first entry of P-Associated-URI. It names the implicit registration set, and stands in for
  // `uri` where that is barred (5.1.1.2.1).
  StoredText default_uri;
  bool barred = false;
  unsigned refusals = 0;  // In a row.
  Timer refresh;          // Until its next REGISTER, also after a refusal.
  Timer expiry;

  [[nodiscard]] bool registered() const { return expiry.running(); }
  void bind_if_wanted() {
    if (wanted) next = Purpose::bind;
  }
  // Sets `default_uri` and `barred` from the 200 to its REGISTER.
  void read_associated_uris(const sip::Message& ok);
};

// The registration state of a UE's identities over one flow, by its own view.
class Identities {
 public:
  using Test = std::function<bool(const Identity&)>;

  class Listener {
   public:
    virtual ~Listener() = default;
    // A refresh has fallen due, or a registration has expired.
    virtual void on_due() = 0;
    [[nodiscard]] virtual bool is_registered_elsewhere(std::string_view uri) const = 0;
  };

  Identities(Device& device, Listener& listener);

  std::list<Identity>& all() { return identities_; }
  // The one with this URI, which is added if it is new; with an empty URI, all.
  std::vector<Identity*> select(std::string_view uri);
  [[nodiscard]] const Identity* first_registered() const;
  [[nodiscard]] bool any_wanted() const;
  [[nodiscard]] bool is_registered(std::string_view uri) const;

  void set_expiry(Identity& identity, Duration expiry, const Cause& cause,
                  std::optional<Time> began = std::nullopt);
  void retry_after(Identity& identity, Duration wait);
  void unregister_if(const Test& matches, const Cause& cause);

 private:
  Identity& named(std::string_view uri);
  void on_due(Identity& identity);
  void report_unregistered(const Identity& identity, const Cause& cause);

  Host& host_;
  Listener& listener_;
  std::list<Identity> identities_;
};

}  // namespace imsreg::ue
