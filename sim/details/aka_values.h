#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "models/aka/working.h"
#include "sim/details/items.h"

// The values of an authentication, each with where it came from.
namespace imsreg::sim::details {

struct AkaValue {
  std::string_view name;
  std::string value;
  std::string from;
  std::string_view clause;
};

struct AkaStep {
  std::string_view title;
  std::vector<AkaValue> values;
};

AkaStep aka_step(const aka::Working& working);
// From CK and IK to the keys of an SA set.
AkaStep esp_keys_step(const ipsec::SaParameters& set, End at);
// What the handshake has given one end.
AkaStep tls_keys_step(const TlsShown& end, End at);

}  // namespace imsreg::sim::details
