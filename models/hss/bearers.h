#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "models/diameter/gi.h"
#include "models/host/host.h"

namespace imsreg::hss {

// The address that the GGSN has reported for each IMSI (TS 33.203 T.4). It is subscriber data, and
// so outlasts a restart. With GIBA an IMPI is the IMSI at the domain.
class Bearers {
 public:
  explicit Bearers(Host& host) : host_(host) {}

  // A registration that rests on a bearer's address.
  struct Tenant {
    std::string impi;   // Empty if there is none.
    std::string scscf;  // Its DiameterIdentity.
  };
  struct Outcome {
    diameter::Aca answer;
    Tenant unbound;  // Of an address that has now gone.
  };
  Outcome account(const diameter::Acr& request);

  // The address for an S-CSCF to authenticate the user by.
  std::optional<net::Address> lend(const std::string& impi);
  // The user is authenticating in another way, which does not depend on the address.
  void release(const std::string& impi);
  // The latest authentication has succeeded. One that fails must change no registration.
  void on_registered(const std::string& impi, std::string_view scscf);
  void on_deregistered(std::string_view impi);
  // Whether the address that the user was last authenticated by has gone since.
  [[nodiscard]] bool is_revoked(const std::string& impi) const {
    return !revoked_.empty() && revoked_.contains(impi);
  }

 private:
  struct Bearer {
    net::Address address;
    std::string lent_for;  // The IMPI, if its latest MAR was for GIBA.
    Tenant tenant;
  };

  Bearer* find(std::string_view impi);

  Host& host_;
  std::unordered_map<std::string, Bearer> bearers_;  // By IMSI.
  std::unordered_set<std::string> revoked_;          // IMPIs.
};

}  // namespace imsreg::hss
