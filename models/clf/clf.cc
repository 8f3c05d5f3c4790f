#include "models/clf/clf.h"

namespace imsreg::clf {

Clf::Clf(Host& /*host*/, const Config& /*config*/, net::Address /*address*/) {}

}  // namespace imsreg::clf
