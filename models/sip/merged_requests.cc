#include "models/sip/merged_requests.h"
#include "models/sip/dialog.h"

namespace imsreg::sip {

bool MergedRequests::reject_if_merged(Request& request, const Timers& timers) {
  const Message& message = request.message();
  if (message.method() == "ACK" || is_in_dialog(message)) return false;
  const std::uint64_t key = Random(message.cseq().number)
                                .fork(message.method())
                                .fork(message.value(Header::call_id))
                                .fork(tag_of(message.value(Header::from)))
                                .next();
  const std::uint64_t branch = Random(0).fork(message.branch()).next();
  std::unique_ptr<Taken>& taken = taken_[key];
  if (!taken) {
    taken = std::make_unique<Taken>(Taken{branch});
    taken->end.start_for_nobody(host_, timers.t1_times_64(), [this, key] { taken_.take(key); });
  }
  if (taken->branch == branch) return false;
  request.reject(482, {"RFC 3261 8.2.2.2", "the same request has already come by another path"});
  return true;
}

}  // namespace imsreg::sip
