#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "models/diameter/gi.h"
#include "models/diameter/peer.h"
#include "models/ggsn/config.h"
#include "models/host/element.h"

namespace imsreg::ggsn {

// The gateway of cellular access, which tells the HSS the address of each bearer (TS 33.203 T.4).
// The UEs' packets do not pass through it.
class Ggsn : public Element {
 public:
  Ggsn(Host& host, const Config& config, net::Address address);

  // The bearer has this address from now on, or with none is deactivated. `hss` is the host name of
  // the subscriber's, one of those in the configuration.
  void set_bearer(const std::string& imsi, const std::optional<net::Address>& address,
                  std::string_view hss);

  void start() override;
  void restart() override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  struct Bearer {
    diameter::Acr record;  // The latest.
    diameter::Peer* hss = nullptr;
    Subject subject = Subject::none;
    std::uint32_t session = 0;  // How many times it has been activated.
    bool reported = false;
    Timer retry;
  };

  void report(Bearer& bearer);

  Host& host_;
  std::map<std::string, diameter::Peer, std::less<>> peers_;  // By host name.
  std::map<std::string, Bearer> bearers_;                     // By IMSI.
};

}  // namespace imsreg::ggsn
