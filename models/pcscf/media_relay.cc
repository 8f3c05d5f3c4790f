#include "models/pcscf/media_relay.h"

#include <algorithm>

#include "models/base/text.h"
#include "models/sip/content_type.h"

namespace imsreg::pcscf {
namespace {

// Further streams are disabled, which keeps a transaction within one datagram.
constexpr std::size_t kMostStreams = 16;

// RFC 3525 7.1.8. The gateway is blind to the media's format.
std::string media_descriptor(const sdp::Media& stream, std::string_view host,
                             std::string_view port) {
  const bool known = stream.type == "audio" || stream.type == "video";
  return cat("v=0\r\nc=IN ", host.find(':') == std::string_view::npos ? "IP4 " : "IP6 ",
             host.substr(0, 255), "\r\nm=", known ? stream.type : "-", ' ', port, " udp -");
}

}  // namespace

bool carries_sdp(const sip::Message& message) {
  return !message.body().empty() && sip::has_content_type(message, sdp::kContentType);
}

std::optional<sdp::Description> description_in(const sip::Message& message) {
  return carries_sdp(message) ? sdp::Description::parse(message.body()) : std::nullopt;
}

void MediaRelay::then(std::function<void()> action) {
  if (const auto waiting = waiting_.lock()) {
    waiting->push_back(std::move(action));
  } else {
    action();
  }
}

// K.3.2.2 and K.3.2.3. Once the media goes through the gateway, it does so for the rest of the
// call.
bool MediaRelay::takes_on(const sdp::Description& description, End from, bool is_offer) {
  const std::string_view clause = is_offer ? "K.3.2.2" : "K.3.2.3";
  if (!description.has_candidates()) return relaying_ || is_offer || from == End::ue;
  if (!relaying_ && !remove_ice_) {
    host_.report(Step{"ice_kept", {clause, "ICE can find a way through the NAT by itself"}});
    return false;
  }
  host_.report(Step{"ice_removed", {clause, "the candidates would lead past the gateway"}});
  return true;
}

void MediaRelay::prepare(sdp::Description description, End from, bool is_offer, Done done) {
  then([this, description = std::move(description), from, is_offer, done = std::move(done)] {
    if (released_) return done(false);
    if (!takes_on(description, from, is_offer)) {
      if (is_offer) note_unrelayed(description, from);
      return done(true);
    }
    relaying_ = true;
    const std::vector<Need> needs = note(description, from);
    const Done finish = [this, is_offer, done](bool ok) {
      if (!is_offer) update_gateway();  // An offer may yet be refused.
      done(ok);
    };
    if (needs.empty()) return finish(true);
    reserve(description, needs, finish);
  });
}

// Its answer may yet need the gateway (K.3.2.3), which must then know where to send.
void MediaRelay::note_unrelayed(const sdp::Description& offer, End from) {
  streams_.assign(std::min(offer.media.size(), kMostStreams), {});
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    const sdp::Media& media = offer.media[i];
    if (media.port == 0) continue;
    streams_[i].at(from).address = media_descriptor(media, offer.host_of(media), cat(media.port));
  }
}

// K.3.2.4.
std::vector<MediaRelay::Need> MediaRelay::note(const sdp::Description& description, End from) {
  const std::size_t count = std::min(description.media.size(), kMostStreams);
  streams_.resize(std::max(streams_.size(), count));
  std::vector<Need> needs;
  for (std::size_t i = 0; i < count; ++i) {
    const sdp::Media& media = description.media[i];
    Stream& stream = streams_[i];
    const auto report = [&](std::string_view name, const Cause& cause) {
      host_.report(
          Step{name, cause, cat(media.type, ' ', description.host_of(media), ':', media.port)});
    };
    const bool is_new = stream.at(End::ue).termination.empty();
    if (media.port == 0) {
      if (!is_new) report("media_removed", {"RFC 3264 8.2", "a port of zero ends the stream"});
      stream = {};
      continue;
    }
    std::string address = media_descriptor(media, description.host_of(media), cat(media.port));
    const std::string before = std::exchange(stream.at(from).address, address);
    if (is_new) {
      report("media_added", {settled_.empty() ? "K.3.2.2" : "K.3.2.4",
                             "the UE is behind a NAT, so the gateway must relay the stream"});
      needs.push_back({i, End::ue});
      needs.push_back({i, End::far});
    } else if (before.empty() || from == End::far) {
      continue;
    } else if (before == address) {
      report("media_unchanged", {"K.3.2.4", "the stream keeps the port that it was given"});
    } else {
      report("media_moved", {"K.3.2.4", "the UE has moved the stream, so it gets a new port"});
      needs.push_back({i, End::far});
    }
  }
  return needs;
}

// TS 23.228 G.4.3. Both sides are reserved for the offer, so that its answer cannot fail.
void MediaRelay::reserve(const sdp::Description& description, const std::vector<Need>& needs,
                         Done done) {
  std::vector<megaco::Command> commands;
  commands.reserve(needs.size());
  for (const auto& [stream, facing] : needs) {
    commands.push_back({megaco::Verb::add, facing == End::ue ? "ip/1/access/$" : "ip/1/core/$",
                        static_cast<std::uint16_t>(stream + 1),
                        media_descriptor(description.media[stream], "$", "$"),
                        streams_[stream].at(facing).address});
  }
  const auto waiting = std::make_shared<Waiting>();
  waiting_ = waiting;
  iq_.send(context_, std::move(commands),
           [self = shared_from_this(), needs, waiting, done = std::move(done)](const auto* reply) {
             self->waiting_.reset();
             done(self->on_reserved(needs, reply));
             for (auto& action : *waiting) self->then(std::move(action));
           });
}

bool MediaRelay::on_reserved(const std::vector<Need>& needs, const megaco::Transaction* reply) {
  if (reply == nullptr || reply->commands.size() != needs.size()) return false;
  if (context_ == megaco::kChooseContext) {
    context_ = reply->context;
    if (released_) release();
    if (released_) return false;
    iq_.adopt(context_, [self = shared_from_this()] {
      self->context_ = megaco::kChooseContext;
      self->released_ = true;
      self->on_lost_();
    });
  }
  for (std::size_t i = 0; i < needs.size(); ++i) {
    const megaco::Command& added = reply->commands[i];
    const auto local = sdp::Description::parse(added.local);
    const auto endpoint =
        local && !local->media.empty() ? local->endpoint_of(local->media[0]) : std::nullopt;
    if (!endpoint) return false;
    Side& side = streams_[needs[i].stream].at(needs[i].facing);
    side.termination = added.termination;
    terminations_[added.termination] = {*endpoint, side.address};
  }
  return true;
}

void MediaRelay::settle(bool accepted) {
  then([this, accepted] {
    if (accepted) settled_ = streams_;
    streams_ = settled_;
    update_gateway();
  });
}

// Tells the gateway of the addresses that have changed, and of the ports that nothing uses.
void MediaRelay::update_gateway() {
  if (released_ || context_ == megaco::kChooseContext) return;
  std::vector<megaco::Command> commands;
  std::map<std::string, Termination> used;
  for (const std::vector<Stream>* streams : {&streams_, &settled_}) {
    for (std::size_t i = 0; i < streams->size(); ++i) {
      for (const Side& side : (*streams)[i].sides) {
        auto found = terminations_.extract(side.termination);
        if (!found) continue;
        if (!side.address.empty() && found.mapped().remote != side.address) {
          found.mapped().remote = side.address;
          commands.push_back({megaco::Verb::modify, side.termination,
                              static_cast<std::uint16_t>(i + 1), "", side.address});
        }
        used.insert(std::move(found));
      }
    }
  }
  for (const auto& unused : terminations_) {
    commands.push_back({megaco::Verb::subtract, unused.first});
  }
  terminations_ = std::move(used);
  if (terminations_.empty()) {
    iq_.release(std::exchange(context_, megaco::kChooseContext));
  } else if (!commands.empty()) {
    iq_.send(context_, std::move(commands));
  }
}

void MediaRelay::rewrite(sip::Draft& message, const sip::Message& original, End from) const {
  auto description = relaying_ ? description_in(original) : std::nullopt;
  if (!description) return;
  const net::Address gateway = iq_.gateway().value_or(net::Address());
  description->set_address(gateway);
  description->set_origin(gateway);
  description->remove_candidates();
  for (std::size_t i = 0; i < description->media.size(); ++i) {
    sdp::Media& media = description->media[i];
    const auto found = i < streams_.size()
                           ? terminations_.find(streams_[i].at(opposite(from)).termination)
                           : terminations_.end();
    media.remove_attributes("rtcp");  // The gateway's is on the next port, which needs no line.
    media.port_count = 1;
    if (media.port == 0 || found == terminations_.end()) {
      media.port = 0;
      continue;
    }
    const net::Endpoint& local = found->second.local;
    media.port = local.port;
    if (local.address != gateway) media.set('c', sdp::connection(local.address));
  }
  message.set_body(sdp::kContentType, description->text());
}

void MediaRelay::release() {
  released_ = true;
  if (context_ == megaco::kChooseContext) return;
  host_.report(Step{"media_released",
                    {"TS 23.228 G.4.4", "the call is over, so the gateway gets its ports back"},
                    cat("context ", context_)});
  iq_.release(std::exchange(context_, megaco::kChooseContext));
}

}  // namespace imsreg::pcscf
