#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "models/host/element.h"
#include "models/host/views.h"
#include "models/scscf/config.h"

namespace imsreg::scscf {

// The registrar, authenticator and reg-event notifier (5.4.1), and the proxy for the served users'
// requests (5.4.3).
class Scscf : public Element {
 public:
  Scscf(Host& host, const Config& config, net::Address address);
  ~Scscf() override;

  // Each of these is false if the user has no binding here.
  bool probe(std::string_view impi);
  bool reauthenticate(std::string_view impi);
  bool deregister(std::string_view impi, bool may_return);
  // Releases the user's calls. False if there are none.
  bool release(std::string_view impi);

  // For observers: the Path of each flow to the user, in the order that a request tries them.
  [[nodiscard]] std::vector<std::string_view> routes(std::string_view impi) const;
  [[nodiscard]] std::vector<BindingView> bindings(std::string_view impi) const;
  [[nodiscard]] HeldView held(const std::string& impi) const;

  void start() override;
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;
  void on_stream_open(StreamId stream, const net::Endpoint& remote) override;
  void on_stream_data(StreamId stream, ByteView data) override;
  void on_stream_closed(StreamId stream) override;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace imsreg::scscf
