#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "models/aka/usim.h"
#include "models/base/time.h"
#include "models/diameter/filter_criteria.h"
#include "models/host/security.h"

namespace imsreg::hss {

struct PublicIdentity {
  std::string uri;
  std::string display_name;
  bool barred = false;
  std::uint32_t implicit_set = 1;  // Identities with the same number register together.
  bool shared = false;             // Other subscribers may have it too.
};

// One subscriber, as provisioned.
struct Subscription {
  SecurityList security{Security::aka};  // What the HSS holds data for.
  bool sim_card = false;                 // A SIM cannot run IMS AKA.
  std::string password;                  // Of SIP digest.
  std::vector<std::string> lines;        // Of NASS-IMS bundled authentication.
  aka::Secret secret;
  Octets<2> amf{0x80, 0x00};
  std::uint64_t sqn = 0;  // Of the first vector.
  unsigned ind_bits = 5;
  std::vector<Octets<16>> rand;  // Of the first vectors; later ones are drawn.
  std::vector<PublicIdentity> identities;
  std::vector<std::uint32_t> mandatory_capabilities;
  std::vector<std::uint32_t> optional_capabilities;
  const diameter::FilterCriteria* filter_criteria = nullptr;  // Null for none.
  const std::vector<std::string>* visited_networks =
      nullptr;  // Null if the user may roam anywhere.
};

// Whose a public identity is.
struct Owners {
  std::string identity;            // As provisioned, and so perhaps wildcarded.
  std::vector<std::string> impis;  // Several if it is shared.
  // For a public service identity: the SIP URI of its application server, and whether requests go
  // there without an S-CSCF.
  std::string server;
  bool direct = false;
};

// The provisioned subscribers. They are looked up, not listed, so that a population need not be
// stored.
class Subscribers {
 public:
  virtual ~Subscribers() = default;
  [[nodiscard]] virtual std::optional<Subscription> find(std::string_view impi) const = 0;
  // `impu` is in canonical form.
  [[nodiscard]] virtual Owners owners(std::string_view /*impu*/) const { return {}; }
};

struct Config {
  std::string host_name;
  std::string domain;
  Duration cx_timeout = 5s;
};

}  // namespace imsreg::hss
