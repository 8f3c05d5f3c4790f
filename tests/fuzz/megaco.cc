// The input is a datagram.
#include "models/megaco/message.h"
#include "tests/fuzz/targets.h"

namespace imsreg::fuzz {

void fuzz_megaco(ByteView input) {
  const auto transaction = megaco::parse(as_text(input));
  if (!transaction) return;
  FUZZ_REQUIRE(!transaction->name().empty());
  FUZZ_REQUIRE(megaco::parse(megaco::write("[192.0.2.1]:2944", *transaction)) == transaction);
}

}  // namespace imsreg::fuzz
