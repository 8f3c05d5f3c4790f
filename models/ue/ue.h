#pragma once

#include <memory>

#include "models/host/element.h"
#include "models/ue/device.h"

namespace imsreg::ue {

class Ue final : public Element {
 public:
  Ue(Host& host, const Config& config, Member member);
  ~Ue() override;

  void start() override;  // Registers at member.start.
  // The card keeps its state, and a UE that had started registers again at once.
  void restart() override;
  void on_datagram(const net::Datagram& datagram) override;

  // An empty identity means all of the member's.
  void register_identity(std::string_view identity);
  void reregister(std::string_view identity);
  void deregister(std::string_view identity, bool all_contacts);
  void fetch_bindings();
  void ping();
  [[nodiscard]] bool registered() const;

 private:
  class Session;

  Device device_;
  Timer start_;
  std::unique_ptr<Session> session_;
};

}  // namespace imsreg::ue
