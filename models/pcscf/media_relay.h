#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "models/pcscf/iq.h"
#include "models/sdp/sdp.h"
#include "models/sip/draft.h"

namespace imsreg::pcscf {

// The two ends of a dialog, as a P-CSCF sees them.
enum class End : std::uint8_t { ue, far };

constexpr End opposite(End end) { return end == End::ue ? End::far : End::ue; }

bool carries_sdp(const sip::Message& message);
// Nothing if it has none, or one that cannot be read.
std::optional<sdp::Description> description_in(const sip::Message& message);

// K.3.2 for one call of a UE behind a NAT. Each stream gets two of the gateway's ports, one facing
// each end, and each end is told the port that faces it in the place of the other end's address.
class MediaRelay : public std::enable_shared_from_this<MediaRelay> {
 public:
  // False if the gateway did not give all the ports that were needed.
  using Done = std::function<void(bool ok)>;

  MediaRelay(Host& host, Iq& iq, bool remove_ice, Iq::OnLost on_lost)
      : host_(host), iq_(iq), remove_ice_(remove_ice), on_lost_(std::move(on_lost)) {}

  // These three take their turns in the order of calling, so no message overtakes one that waits
  // for the gateway.
  void prepare(sdp::Description description, End from, bool is_offer, Done done);
  // An exchange is over. The ports of the offer stay if it was accepted, or else those from before.
  void settle(bool accepted);
  void then(std::function<void()> action);

  // Puts the ports into the SDP of `message`, a copy of `original`. A stream that has none is
  // disabled.
  void rewrite(sip::Draft& message, const sip::Message& original, End from) const;
  void release();

 private:
  struct Side {
    std::string address;      // That end's own, as a Remote descriptor.
    std::string termination;  // The one that faces that end.
  };
  struct Stream {
    std::array<Side, 2> sides;

    Side& at(End end) { return sides.at(static_cast<std::size_t>(end)); }
    [[nodiscard]] const Side& at(End end) const { return sides.at(static_cast<std::size_t>(end)); }
  };
  struct Termination {
    net::Endpoint local;
    std::string remote;  // As the gateway was last told.
  };
  using Waiting = std::vector<std::function<void()>>;
  struct Need {
    std::size_t stream;
    End facing;
  };

  bool takes_on(const sdp::Description& description, End from, bool is_offer);
  void note_unrelayed(const sdp::Description& offer, End from);
  std::vector<Need> note(const sdp::Description& description, End from);
  void reserve(const sdp::Description& description, const std::vector<Need>& needs, Done done);
  bool on_reserved(const std::vector<Need>& needs, const megaco::Transaction* reply);
  void update_gateway();

  Host& host_;
  Iq& iq_;
  bool remove_ice_;
  Iq::OnLost on_lost_;
  bool relaying_ = false;
  bool released_ = false;
  std::uint32_t context_ = megaco::kChooseContext;
  std::vector<Stream> streams_;  // By the position of their m= lines.
  std::vector<Stream> settled_;  // As the last accepted offer left them.
  std::map<std::string, Termination> terminations_;
  // Owned by the transaction that they wait for, so that they go with it in a restart.
  std::weak_ptr<Waiting> waiting_;
};

}  // namespace imsreg::pcscf
