#include "models/ue/media.h"

#include <algorithm>

#include "models/sip/content_type.h"

namespace imsreg::ue {
namespace {

// Media ports are even (RFC 3550 11), and below the usual protected ports.
constexpr std::uint16_t kLowestMediaPort = 16384;
constexpr std::uint16_t kMediaPorts = 16384;
constexpr std::size_t kMostStreams = 16;

}  // namespace

std::optional<sdp::Description> description_in(const sip::Message& message) {
  return sip::has_content_type(message, sdp::kContentType) ? sdp::Description::parse(message.body())
                                                           : std::nullopt;
}

CallMedia::CallMedia(const Device& device, Random random)
    : address_(device.member.address),
      ice_(device.config.calls.ice),
      session_id_(random.next() >> 32),
      ice_secret_(random.next()),
      agreed_{static_cast<std::uint16_t>(kLowestMediaPort + random.next() % kMediaPorts / 2 * 2)},
      before_offer_(agreed_) {}

// RFC 3264 8.1 to 8.3.1. A stream that has been closed keeps its m= line.
std::string CallMedia::offer(MediaChange change) {
  before_offer_ = agreed_;
  auto& media = agreed_.media;
  if (media.empty() || (change == MediaChange::add && media.size() < kMostStreams)) {
    sdp::Description scratch;
    media.push_back(scratch.add_media(media.empty() ? "audio" : "video", kLowestMediaPort));
  } else if (change == MediaChange::move) {
    const std::size_t next = agreed_.first_port - kLowestMediaPort + 2 * kMostStreams;
    agreed_.first_port = static_cast<std::uint16_t>(kLowestMediaPort + next % kMediaPorts);
  } else if (change == MediaChange::remove) {
    const auto open = std::find_if(media.rbegin(), media.rend(),
                                   [](const sdp::Media& stream) { return stream.port != 0; });
    if (open != media.rend()) open->port = 0;
  }
  for (std::size_t i = 0; i < media.size(); ++i) {
    if (media[i].port != 0) media[i].port = static_cast<std::uint16_t>(agreed_.first_port + 2 * i);
  }
  return write(ice_);
}

// RFC 3264 6. An answer has candidates only if the offer has (RFC 8839 4.3.2).
std::string CallMedia::answer(const sdp::Description& offer) {
  agreed_.media = sdp::answer_to(offer, address_, agreed_.first_port, session_id_).media;
  return write(ice_ && offer.has_candidates());
}

// RFC 3264 8: the version rises if, and only if, something else has changed.
std::string CallMedia::write(bool with_candidates) {
  auto description = sdp::Description::create(address_, session_id_);
  description.media = agreed_.media;
  if (with_candidates) description.add_host_candidates(ice_secret_);
  if (last_written_) {
    description.session.set('o', last_written_->session.value('o').value_or(""));
    if (description.text() != last_written_->text()) description.next_version();
  }
  last_written_ = std::move(description);
  return last_written_->text();
}

}  // namespace imsreg::ue
