#pragma once

#include <optional>
#include <string>

#include "models/sdp/sdp.h"
#include "models/sip/message.h"
#include "models/ue/device.h"

namespace imsreg::ue {

// The session description in a message; nothing if it has none that can be read.
std::optional<sdp::Description> description_in(const sip::Message& message);

// The UE's side of one call's offers and answers (RFC 3264). Behind a NAT they have its private
// address.
class CallMedia {
 public:
  CallMedia(const Device& device, Random random);

  // The first has one audio stream. Later ones differ by `change` from what was last agreed.
  std::string offer(MediaChange change = MediaChange::keep);
  // The last offer was refused, so the session stays as it was (RFC 3261 14.1).
  void withdraw_offer() { agreed_ = before_offer_; }
  std::string answer(const sdp::Description& offer);

 private:
  struct Streams {
    std::uint16_t first_port;  // Stream i has this + 2i.
    std::vector<sdp::Media> media;
  };

  std::string write(bool with_candidates);

  net::Address address_;
  bool ice_;
  std::uint64_t session_id_;
  std::uint64_t ice_secret_;
  Streams agreed_;
  Streams before_offer_;
  std::optional<sdp::Description> last_written_;
};

}  // namespace imsreg::ue
