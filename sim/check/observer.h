#pragma once

#include "sim/check/exchanges.h"
#include "sim/check/outside_sa.h"

namespace imsreg::check {

// Takes each message that the dissector finds through the steps of a check: it is placed among what
// is known, judged, told, and then changes what is known.
class Observer : public capture::Listener {
 public:
  explicit Observer(Knowledge& known) : known_(known) {}

  void on_message(const capture::Sighting& sighting) override;
  void on_gap(capture::Gap gap, std::uint64_t frame) override;
  void on_decrypted_copy() override { copies_.note_decrypted_copy(); }
  capture::Opening open_esp(const Route& route, ByteView packet, bool whole) override;

  // Between frames.
  void tidy(Time now);
  void finish(Time end);
  [[nodiscard]] std::uint64_t messages() const { return messages_; }

 private:
  void on_sip(const capture::Sighting& sighting);
  void on_diameter(const capture::Sighting& sighting);
  // A keep-alive, or ESP that stays closed.
  void on_other(const capture::Sighting& sighting);

  // Null for a copy, which is dealt with.
  std::shared_ptr<Transmission> if_new(Key key, const capture::Sighting& sighting);
  void follow(const Message& message);
  void warn_of_overflows();

  Knowledge& known_;
  Copies copies_;
  Exchanges exchanges_{known_};
  OutsideSa outside_sa_{known_.sets, copies_, known_.report};
  std::uint64_t messages_ = 0;
};

}  // namespace imsreg::check
