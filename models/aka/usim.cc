#include "models/aka/usim.h"

#include "models/aka/tokens.h"

namespace imsreg::aka {

Usim::Usim(const Secret& secret, std::uint64_t sqn, const SqnWindow& window)
    : secret_(secret), window_(window), initial_sqn_(sqn) {}

std::variant<Accepted, MacFailure, SyncFailure> Usim::authenticate(const Octets<16>& rand,
                                                                   const Octets<16>& autn) {
  const Derived derived = f2345(secret_, rand);
  const std::uint64_t sqn = read_be<6>(autn, 0) ^ derived.ak;
  if (make_autn(secret_, rand, sqn, derived.ak, {autn[6], autn[7]}) != autn) return MacFailure{};
  if (!accept_if_fresh(sqn)) return SyncFailure{make_auts(secret_, rand, sqn_ms())};
  return Accepted{derived.res, derived.ck, derived.ik};
}

std::uint64_t Usim::sqn_ms() const {
  return accepted_.empty() ? initial_sqn_ : *std::max_element(accepted_.begin(), accepted_.end());
}

bool Usim::accept_if_fresh(std::uint64_t sqn) {
  const auto seq = [this](std::uint64_t of) { return of >> window_.ind_bits; };
  const auto ind = [this](std::uint64_t of) { return of & ((1ULL << window_.ind_bits) - 1); };

  const std::uint64_t highest = seq(sqn_ms());
  if (seq(sqn) > highest && seq(sqn) - highest > window_.max_ahead) return false;

  const auto last = std::find_if(accepted_.begin(), accepted_.end(),
                                 [&](std::uint64_t earlier) { return ind(earlier) == ind(sqn); });
  const bool index_used = last != accepted_.end();
  if (seq(sqn) <= seq(index_used ? *last : initial_sqn_)) return false;

  if (index_used) {
    *last = sqn;
  } else {
    accepted_.push_back(sqn);
  }
  return true;
}

}  // namespace imsreg::aka
