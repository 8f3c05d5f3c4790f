#pragma once

#include "models/pcscf/security_mechanism.h"

namespace imsreg::pcscf {

// 5.2.2.1: which security mechanism a REGISTER is for.
class MechanismChoice {
 public:
  explicit MechanismChoice(SecurityMechanism& ims_aka) : ims_aka_(ims_aka) {}

  // Null if the REGISTER has been refused.
  SecurityMechanism* choose(PendingRegister& /*pending*/) { return &ims_aka_; }

 private:
  SecurityMechanism& ims_aka_;
};

}  // namespace imsreg::pcscf
