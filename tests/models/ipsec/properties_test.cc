#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <set>

#include "models/ipsec/esp.h"
#include "tests/models/ipsec/sa_pair.h"

namespace imsreg::ipsec {
namespace {

using net::Datagram;
using test::from_client;
using test::from_server;
using test::refusal;

SaParameters any_parameters() {
  SaParameters parameters = test::ue_parameters(*rc::gen::elementOf(all_suites()),
                                                *rc::gen::element(Mode::trans, Mode::udp_enc_tun),
                                                *rc::gen::arbitrary<bool>());
  parameters.ck = *rc::gen::arbitrary<Octets<16>>();
  parameters.ik = *rc::gen::arbitrary<Octets<16>>();
  return parameters;
}

RC_GTEST_PROP(EspProperty, AllFourSasRoundTrip, (const Bytes& payload)) {
  test::SaPair pair(any_parameters());
  for (SaSet* sender : {&pair.ue, &pair.pcscf}) {
    SaSet& receiver = sender == &pair.ue ? pair.pcscf : pair.ue;
    for (const Datagram& inner : {from_client(*sender, payload), from_server(*sender, payload)}) {
      const Datagram outer = sender->protect(inner);
      RC_ASSERT(outer.payload.size() % 4 == 0U);
      RC_ASSERT(receiver.receives(spi_of(outer).value()));
      RC_ASSERT(std::get<Datagram>(receiver.unprotect(outer)) == inner);
    }
  }
}

RC_GTEST_PROP(EspProperty, EveryFlippedBitIsRefused, (Octets<5> payload)) {
  test::SaPair pair(any_parameters());
  const Datagram outer = pair.ue.protect(from_client(pair.ue, payload));
  for (std::size_t bit = 0; bit < 8 * outer.payload.size(); ++bit) {
    Datagram damaged = outer;
    damaged.payload[bit / 8] ^= 1U << bit % 8;
    const auto reason = refusal(pair.pcscf, damaged);
    RC_ASSERT(reason.has_value());
    if (bit / 8 >= kEspHeaderSize) RC_ASSERT(reason == DropReason::bad_icv);
  }
  RC_ASSERT(!refusal(pair.pcscf, outer));
}

RC_GTEST_PROP(EspProperty, AnyBytesAfterTheHeaderAreRefusedWithACause, (const Bytes& bytes)) {
  test::SaPair pair(any_parameters());
  Datagram outer = pair.ue.protect(from_client(pair.ue));
  outer.payload.resize(kEspHeaderSize);
  append(outer.payload, bytes);
  const auto dropped = std::get<Dropped>(pair.pcscf.unprotect(outer));
  RC_ASSERT(dropped.reason == DropReason::bad_icv || dropped.reason == DropReason::malformed);
  RC_ASSERT(!dropped.cause.clause.empty() && !dropped.cause.why.empty());
}

RC_GTEST_PROP(EspProperty, AnyPayloadUnderAValidIcvMustStillFitTheSa, (const Bytes& bytes)) {
  const SaParameters p = any_parameters();
  test::SaPair pair(p);
  Datagram outer = pair.ue.protect(from_client(pair.ue));
  const auto next_header = static_cast<net::IpProtocol>(*rc::gen::element(4, 6, 17, 41, 59));
  outer.payload = seal({p.suite, p.ck, p.ik, derive_salt(p.suite, p.ck, p.ik)}, {p.remote.spi_s, 1},
                       next_header, {bytes});
  const auto reason = refusal(pair.pcscf, outer);
  RC_ASSERT(reason == DropReason::wrong_sa || reason == DropReason::malformed);
}

RC_GTEST_PROP(ReplayWindowProperty, AgreesWithASet, (const std::vector<std::int8_t>& steps)) {
  ReplayWindow window;
  std::set<std::int64_t> seen{0};
  std::int64_t around = *rc::gen::element<std::int64_t>(0, UINT32_MAX - 500);
  for (const std::int8_t step : steps) {
    const std::int64_t number = std::clamp<std::int64_t>(around + step, 0, UINT32_MAX);
    const bool is_new = !seen.contains(number) && number > *seen.rbegin() - 64;
    RC_ASSERT(window.is_new(static_cast<std::uint32_t>(number)) == is_new);
    if (!is_new) continue;
    window.accept(static_cast<std::uint32_t>(number));
    seen.insert(number);
    around = *seen.rbegin();
  }
}

}  // namespace
}  // namespace imsreg::ipsec
