#pragma once

#include "models/aka/auc.h"
#include "models/base/random.h"
#include "models/hss/config.h"

namespace imsreg::hss {

// One subscriber's sequence of AKA vectors.
class Vectors {
 public:
  Vectors(const Subscription& subscription, Random random)
      : sqn_(subscription.sqn), random_(random) {}

  aka::Vector next(const Subscription& subscription);
  // Makes the next vector follow the card's SQN. False, and no change, unless the card made this
  // AUTS for this RAND.
  bool resynchronise(const Subscription& subscription, ByteView rand_and_auts);

 private:
  std::uint64_t sqn_;  // Of the next vector.
  Random random_;
  std::size_t listed_used_ = 0;
};

}  // namespace imsreg::hss
