#pragma once

#include "models/diameter/cx.h"

// The Cx command that finds whoever serves a public identity (TS 29.229 6.1.5 and 6.1.6).
namespace imsreg::diameter {

struct Lia {
  Result result;
  std::string server_name;
  Capabilities capabilities;
  std::string wildcarded_identity;  // If the identity is known only as covered by this.

  bool operator==(const Lia&) const = default;
};

struct Lir {
  using Answer = Lia;
  static constexpr Command kCommand = Command::location_info;

  std::string public_identity;

  bool operator==(const Lir&) const = default;
};

void write(Writer& out, const Lir& request);
void write(Writer& out, const Lia& answer);
template <>
Lir read(const Avps& avps);
template <>
Lia read(const Avps& avps);

}  // namespace imsreg::diameter
