#pragma once

#include <memory>

#include "models/host/element.h"
#include "models/host/views.h"
#include "models/host/way.h"
#include "models/pcscf/config.h"

namespace imsreg::pcscf {

class Pcscf final : public Element {
 public:
  Pcscf(Host& host, const Config& config, const Addresses& addresses, OptionsPolicy options = {},
        AccessPolicy access_type = {});
  ~Pcscf() override;

  void start() override;
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;
  std::optional<net::Datagram> protect_segment(const net::Datagram& segment) override;

  // For a request from the network whose top Route has this URI. It changes nothing.
  [[nodiscard]] Way way_to(std::string_view uri) const;
  // For observers.
  [[nodiscard]] std::vector<BindingView> bindings(std::string_view impi) const;
  [[nodiscard]] HeldView held(std::string_view impi) const;
  // Whether it has an IP association, or else a TLS session, for a UE's flow of this number.
  [[nodiscard]] bool has_association(std::string_view impi, std::uint32_t flow, bool tls) const;
  // The set that has this inbound SPI.
  [[nodiscard]] std::optional<SetView> set_with(std::uint32_t spi) const;
  // Those of the user who has that set.
  void each_contact(std::uint32_t spi, FunctionRef<void(const ContactView&)> visit) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace imsreg::pcscf
