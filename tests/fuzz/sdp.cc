// The input is a session description.
#include "models/sdp/sdp.h"

#include "tests/fuzz/targets.h"

namespace imsreg::fuzz {

void fuzz_sdp(ByteView input) {
  auto description = sdp::Description::parse(as_text(input));
  if (!description) return;
  const std::string text = description->text();
  FUZZ_REQUIRE(sdp::Description::parse(text).value().text() == text);

  const net::Address address = net::Address::v4(0xc0000201);
  const sdp::Description answer = sdp::answer_to(*description, address, 4000, 1);
  FUZZ_REQUIRE(sdp::Description::parse(answer.text()).value().media.size() ==
               description->media.size());

  description->set_address(address);
  description->set_origin(address);
  description->next_version();
  description->remove_candidates();
  const sdp::Description edited = sdp::Description::parse(description->text()).value();
  FUZZ_REQUIRE(!edited.has_candidates() && edited.media.size() == description->media.size());
  for (const sdp::Media& stream : edited.media) {
    FUZZ_REQUIRE(edited.endpoint_of(stream).value().address == address);
  }
}

}  // namespace imsreg::fuzz
