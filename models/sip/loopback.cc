#include "models/sip/loopback.h"

#include "models/sip/transport.h"

namespace imsreg::sip {

void Loopback::send(std::string_view text) {
  if (waiting_.empty()) timer_.start(host_, Duration::zero(), [this] { deliver_all(); });
  waiting_.emplace_back(host_.subject(), text);
}

void Loopback::clear() {
  waiting_.clear();
  timer_.stop();
}

void Loopback::deliver_all() {
  for (const auto& [subject, text] : std::exchange(waiting_, {})) {
    const SubjectScope scope(host_, subject);
    if (auto message = read_message(host_, as_bytes(text))) deliver_(std::move(*message));
  }
}

}  // namespace imsreg::sip
