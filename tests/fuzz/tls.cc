// The input is what one end of a TLS connection sends.
#include "models/base/text.h"
#include "models/tls/records.h"
#include "models/tls/session.h"
#include "sim/details/content.h"
#include "tests/fuzz/targets.h"

namespace imsreg::fuzz {
namespace {

// One flight cannot finish a handshake, whatever it holds.
void offer_flight(tls::Session& session, ByteView flight) {
  FUZZ_REQUIRE(session.receive(flight).empty());
  FUZZ_REQUIRE(session.state() != tls::Session::State::up);
  FUZZ_REQUIRE(session.state() != tls::Session::State::failed || !session.failure().empty());
  FUZZ_REQUIRE(session.seal(as_bytes("\r\n\r\n")).empty());
  session.close();
}

}  // namespace

void fuzz_tls(ByteView input) {
  FUZZ_REQUIRE(sim::details::tls_text(input).ends_with('\n'));
  FUZZ_REQUIRE(tls::flight_name(input).empty() || input.size() >= tls::kRecordHeaderSize);

  constexpr std::string_view kServer = "pcscf.example.net";
  static tls::Identity identity(kServer, tls::Certificate::valid, Random(1));
  tls::Session server(Random(2), identity);
  offer_flight(server, input);
  tls::Session client(Random(3), kServer);
  offer_flight(client, input);
}

}  // namespace imsreg::fuzz
