#include "models/pcscf/flow_watch.h"

#include "models/base/text.h"
#include "models/host/timer_names.h"
#include "models/sip/dialog.h"

namespace imsreg::pcscf {
namespace {

using sip::Header;

// RFC 5626 5.4 asks for some time beyond the Flow-Timer. This is the time that it gives a pong.
constexpr Duration kGrace = 10s;

}  // namespace

void FlowWatch::on_200(Flow& flow, const PendingRegister& pending, sip::Draft& response) {
  const auto flow_timer = flow.is_outbound() ? config_.flow_timer : std::nullopt;
  flow.flow_timer.stop();
  if (flow_timer) {
    response.add(Header::flow_timer, whole_seconds(*flow_timer));
    watch_silence(flow, *flow_timer + kGrace);
  }
  // 5.2.2.1 step 8. Beside a Flow-Timer, `keep` has the same value (RFC 6223 5).
  const std::string_view via = pending.request().via();
  if (pending.behind_nat && sip::parse_via(via).value_or(sip::Via{}).params.has("keep")) {
    const auto seconds = whole_seconds(config_.flow_timer.value_or(config_.keep));
    response.replace_first(Header::via, sip::with_via_param(via, "keep", cat(seconds)));
  }
  if (flow.next_ping.running() || !options_) return;
  if (const auto interval = options_(flow.impi)) {
    host_.report(Step{"keepalive_started",
                      {"RFC 3261 11", "the UE's responses to OPTIONS will keep the NAT open"},
                      "options"});
    schedule_ping(flow, *interval);
  }
}

// RFC 5626 5.4. Any packet of the flow counts.
void FlowWatch::watch_silence(Flow& flow, Duration limit) {
  flow.flow_timer.start(
      host_, timer_names::kFlowTimer, flow.last_heard + limit - host_.now(), [this, &flow, limit] {
        if (host_.now() < flow.last_heard + limit) {
          watch_silence(flow, limit);
        } else {
          flow.give_up({"RFC 5626 5.4", "no keep-alive came within the Flow-Timer"});
        }
      });
}

void FlowWatch::schedule_ping(Flow& flow, Duration interval) {
  Random random = Random(flow.key).fork(static_cast<std::uint64_t>(host_.now().count()));
  const Duration wait = interval > Duration::zero() ? interval : random.between(24s, 29s);
  flow.next_ping.start(host_, timer_names::kKeepalive, wait, [this, &flow, interval, random] {
    if (flow.registrations.empty() || !flow.ends()) return;
    if (!flow.pinging) ping(flow, random);
    schedule_ping(flow, interval);
  });
}

// RFC 3261 11. Any response shows that the flow works.
void FlowWatch::ping(Flow& flow, Random random) {
  const Registration& registration = flow.registrations.front();
  sip::Draft request = sip::new_request(
      {.method = "OPTIONS",
       .uri = registration.contact,
       .from = cat("<sip:", config_.host_name, ">;tag=", hex_digits<4>(random.next())),
       .to = cat('<', sip::uri_of(registration.default_identity()), '>'),
       .call_id = hex_digits<8>(random.next())});
  flow.pinging = true;
  host_.report(KeptAlive{KeepaliveState::sent});
  access_.send(
      request, flow, random,
      [this, &flow, key = flow.key](const sip::Message* response) {
        flow.pinging = false;
        if (response != nullptr) {
          host_.report(KeptAlive{KeepaliveState::answered});
        } else if (flow.key == key) {
          flow.give_up({"RFC 3261 11", "the UE did not answer OPTIONS, so its flow is dead"});
        }
      },
      true);
}

}  // namespace imsreg::pcscf
