#include "models/ggsn/ggsn.h"

namespace imsreg::ggsn {
namespace {

using diameter::RecordType;

constexpr Duration kAnswerTimeout = 5s;
constexpr Duration kRetryPause = 1s;

}  // namespace

Ggsn::Ggsn(Host& host, const Config& config, net::Address address) : host_(host) {
  const diameter::LocalNode local{.host = config.host_name,
                                  .realm = config.domain,
                                  .address = address,
                                  .timeout = kAnswerTimeout,
                                  .application = diameter::kAccounting};
  for (const std::string& hss : config.hss) peers_.try_emplace(hss, host, local);
}

void Ggsn::set_bearer(const std::string& imsi, const std::optional<net::Address>& address,
                      std::string_view hss) {
  Bearer& bearer = bearers_[imsi];
  diameter::Acr& record = bearer.record;
  const bool active = bearer.session != 0 && record.type != RecordType::stop;
  if (address == (active ? record.address : std::nullopt)) return;
  if (active) {
    record.type = address ? RecordType::interim : RecordType::stop;
    ++record.number;
    if (address) record.address = address;
  } else {
    record = {RecordType::start, 0, imsi, address};
    ++bearer.session;
  }
  bearer.hss = &peers_.find(hss)->second;
  bearer.subject = host_.subject();
  report(bearer);
}

// RFC 6733 9.4: a record is kept until it is acknowledged. The HSS needs only the latest.
void Ggsn::report(Bearer& bearer) {
  bearer.reported = false;
  bearer.retry.stop();
  bearer.hss->ask(bearer.record,
                  host_.random("session").fork(bearer.record.imsi).fork(bearer.session),
                  [this, &bearer, session = bearer.session,
                   number = bearer.record.number](const diameter::Aca* answer) {
                    if (session != bearer.session || number != bearer.record.number) return;
                    bearer.reported = answer != nullptr && answer->result.is_success();
                    if (bearer.reported) return;
                    bearer.retry.start(host_, kRetryPause, [this, &bearer] { report(bearer); });
                  });
}

void Ggsn::start() {
  for (auto& entry : peers_) entry.second.connect(entry.first);
}

// The UEs attach again at once and get the addresses that they had, so only connections are lost.
void Ggsn::restart() {
  start();
  for (auto& entry : bearers_) {
    Bearer& bearer = entry.second;
    if (bearer.reported || bearer.session == 0) continue;
    const SubjectScope scope(host_, bearer.subject);
    report(bearer);
  }
}

void Ggsn::on_stream_open(StreamId stream, const net::Endpoint& /*remote*/) {
  for (auto& entry : peers_) entry.second.on_stream_open(stream);
}

void Ggsn::on_stream_data(StreamId stream, ByteView data) {
  for (auto& entry : peers_) entry.second.on_stream_data(stream, data);
}

void Ggsn::on_stream_closed(StreamId stream) {
  for (auto& entry : peers_) entry.second.on_stream_closed(stream);
}

}  // namespace imsreg::ggsn
