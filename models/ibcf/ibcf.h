#pragma once

#include <memory>

#include "models/host/element.h"
#include "models/ibcf/border.h"
#include "models/sip/response_context.h"

namespace imsreg::ibcf {

// The proxy at a network's border: a visited network's exit point (5.10.2), or the home network's
// entry point (5.10.3). It stays on the path of every registration and dialog that it passes, and
// keeps nothing but transactions.
class Ibcf : public Element {
 public:
  Ibcf(Host& host, const Config& config, net::Address address);

  void start() override { sip_.start(); }
  void restart() override { sip_.restart(); }
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override { sip_.on_stream_closed(stream); }

 private:
  // One request on its way, owned by its response context.
  struct Passage;
  using Shared = std::shared_ptr<Passage>;

  void on_request(const sip::Incoming& request, const net::Address& source);
  void stay_on_path(Passage& passage) const;
  void route(const Shared& passage, sip::ResponseContext& context);
  void try_next_hop(const Shared& passage, sip::ResponseContext& context);
  void forward(Passage& passage, sip::ResponseContext& context, const Neighbour& receiver,
               const sip::Hop& hop, sip::ResponseContext::OnFailure on_failure, Duration patience);
  void on_return(const Passage& passage, sip::Draft& returned, const sip::Message* response) const;
  // What Border::let_out takes.
  [[nodiscard]] std::optional<Random> hiding(const Passage& passage, std::uint32_t status) const;
  [[nodiscard]] std::string own_entry(const Passage& passage, std::string_view params = {}) const;

  Host& host_;
  const Config& config_;
  sip::CoreStack sip_;
  Border border_;
};

}  // namespace imsreg::ibcf
