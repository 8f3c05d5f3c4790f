#include "models/hss/vectors.h"

namespace imsreg::hss {

// TS 33.203 6.1.1. Vectors are fetched one at a time and used in order, so one IND does for all.
aka::Vector Vectors::next(const Subscription& subscription) {
  Octets<16> rand{};
  if (listed_used_ < subscription.rand.size()) {
    rand = subscription.rand[listed_used_++];
  } else {
    random_.fill(rand);
  }
  const aka::Vector vector = aka::make_vector(subscription.secret, sqn_, subscription.amf, rand);
  sqn_ += std::uint64_t{1} << subscription.ind_bits;
  return vector;
}

// TS 33.203 6.1.3.
bool Vectors::resynchronise(const Subscription& subscription, ByteView rand_and_auts) {
  Octets<16> rand{};
  Octets<14> auts{};
  if (rand_and_auts.size() != rand.size() + auts.size()) return false;
  std::copy_n(rand_and_auts.begin(), rand.size(), rand.begin());
  std::copy_n(rand_and_auts.begin() + rand.size(), auts.size(), auts.begin());
  const auto sqn_ms = aka::open_auts(subscription.secret, rand, auts);
  if (!sqn_ms) return false;
  sqn_ = *sqn_ms + (std::uint64_t{1} << subscription.ind_bits);
  return true;
}

}  // namespace imsreg::hss
