#include "sim/check/story.h"

#include "sim/check/fields.h"
#include "sim/check/sa_sets.h"

namespace imsreg::check {
namespace {

constexpr std::size_t kMostInStory = 96 * kMegabyte;

}  // namespace

std::string_view state_name(SaState state) {
  switch (state) {
    case SaState::temporary:
      return "temporary";
    case SaState::established:
      return "established";
    case SaState::old:
      return "old";
    case SaState::deleted:
      break;
  }
  return "deleted";
}

Story::Ends ends_of(const Message& message) {
  const Route& route = message.route;
  Party client{message.sip.is_request() ? route.source : route.destination};
  Party server{message.sip.is_request() ? route.destination : route.source};
  client.listens = message.sip.via().sent_by.port.value_or(sip::kPort);
  if (const auto& exchange = message.exchange) {
    // The n-th hop has n Vias, or one less if the P-CSCF hides the UE's.
    const std::size_t hop = message.vias + (exchange->from_network ? 1 : 0);
    if (hop >= 2) client.role = hop == 2 ? Role::pcscf : Role::icscf;
    if (hop >= 2) server.role = hop == 2 ? Role::entry : Role::scscf;
    if (message.sip.is_request()) {
      if (hop > 2 && is_from_ibcf(message.sip)) client.role = Role::ibcf;
      client.hop = Key::of({exchange->frame, hop});
      server.hop = Key::of({exchange->frame, hop + 1});
    }
  }
  Story::Ends ends =
      message.sip.is_request() ? Story::Ends{client, server} : Story::Ends{server, client};
  if (message.on_access()) {
    const bool up = message.side == Side::from_ue;
    (up ? ends.sender : ends.receiver) = {up ? route.outer_source : net::Endpoint(), Role::ue,
                                          message.user};
    (up ? ends.receiver : ends.sender).role = Role::pcscf;
  }
  return ends;
}

Story::Step* Story::add(Step step, std::size_t held) {
  if (!is_open()) return nullptr;
  // It is cut before a message, so that each comes with all that it causes.
  if (held_ > kMostInStory && step.kind == Kind::message) {
    cut_at_ = step.frame;
    return nullptr;
  }
  held_ += sizeof step + held + 512;
  return &steps_.emplace_back(std::move(step));
}

void Story::add_line(Time time, std::uint64_t frame, const Party& node,
                     const std::shared_ptr<User>& user, std::string_view event,
                     sim::JsonObject fields, const Cause& cause) {
  fields.text("clause", cause.clause).text("why", cause.why);
  add({Kind::line, time, frame, node, user, event, std::move(fields)});
}

std::optional<std::size_t> Story::message(const capture::Sighting& sighting, Ends ends,
                                          const std::shared_ptr<User>& user,
                                          const sim::JsonObject& what, const SaSet* set,
                                          bool repeated) {
  const Route& route = sighting.route;
  const bool up = ends.sender.ue != nullptr;
  Step* step =
      add({Kind::message, route.time, route.frame, std::move(ends.sender), user, "send", what},
          sighting.bytes.size() + weight_of(sighting.parts));
  if (step == nullptr) return std::nullopt;
  if (route.tls) step->fields.flag("tls", true);
  step->fields.number("bytes", sighting.bytes.size()).flag("retransmission", repeated);
  step->key = set != nullptr && route.esp ? set->number : 0;
  step->peer = std::move(ends.receiver);
  step->content = sighting.content;
  step->bytes = to_bytes(sighting.bytes);
  step->legs.push_back({sighting.parts});
  step->ue_outside = up ? route.outer_source : route.outer_destination;
  return last_message_ = steps_.size() - 1;
}

void Story::copy(std::size_t index, const capture::Sighting& sighting) {
  if (held_ > 2 * kMostInStory) return;
  Step& step = steps_[index];
  const Route& route = sighting.route;
  if (route.esp && route.esp->owner) step.key = static_cast<SaSet*>(route.esp->owner.get())->number;
  Leg leg{sighting.parts};
  const net::Endpoint& outside = step.node.ue ? route.outer_source : route.outer_destination;
  if ((step.node.ue || step.peer.ue) && outside.address != step.ue_outside.address) {
    leg.nat = step.node.ue ? outside.address : step.ue_outside.address;
    step.ue_outside = outside;
  }
  held_ += weight_of(leg.parts);
  step.legs.push_back(std::move(leg));
}

void Story::sa(const SaSet& set, bool at_ue, bool is_new, Time time, std::uint64_t frame,
               const Cause& cause) {
  const auto user = set.user.lock();
  if (!is_open() || !user) return;
  using sim::details::End;
  const Party node = at_ue ? Party{{}, Role::ue, user} : Party{{set.pcscf}, Role::pcscf};
  const SaView& view = at_ue ? set.at_ue : set.at_pcscf;
  sim::JsonObject fields;
  fields.number("set", set.number).text("state", state_name(view.state.value_or(SaState::deleted)));
  fields.flag("in_use", view.in_use);
  if (view.expires) fields.seconds("expires", *view.expires);
  add_line(time, frame, node, user, "sa", std::move(fields), cause);
  if (!view.is_live()) {
    add({Kind::sa_set, time, frame, node, user, {}, {}, set.number});
  } else if (is_new && set.suite && set.ue_ports.spi_c != 0) {
    add({Kind::sa_set,
         time,
         frame,
         node,
         user,
         {},
         sa_set_fields(parameters_of(set, at_ue), at_ue ? End::ue : End::pcscf),
         set.number});
  }
}

void Story::registration(const Message& response, std::optional<Duration> expiry) {
  if (!is_open()) return;
  const Route& route = response.route;
  const Registration& registration = *response.exchange->registration;
  const bool bound = expiry > Duration::zero();
  const bool to_ue = response.side == Side::to_ue;
  sim::JsonObject fields;
  fields.text("state", bound ? "registered" : expiry ? "unregistered" : "failed");
  fields.text("identity", registration.impu);
  if (bound) fields.seconds("expires", route.time + *expiry);
  const std::string why = bound    ? cat("the 200 grants ", whole_seconds(*expiry), " s")
                          : expiry ? std::string("the 200 ends the registration")
                                   : cat("the REGISTER gets a ", response.sip.status());
  const Ends ends = ends_of(response);
  const auto line = [&](const Party& node, std::string_view clause) {
    add_line(route.time, route.frame, node, response.user, "registration", fields, {clause, why});
  };
  if (expiry) {
    line(ends.sender, to_ue ? "5.2.2.1" : "5.4.1.2.2");
    const auto list = response.sip.list(Header::p_associated_uri);
    const sim::JsonObject binding = sim::details::binding_fields(
        {response.sip.first(Header::contact), list,
         response.sip.first(to_ue ? Header::service_route : Header::path), route.time + *expiry});
    add({Kind::binding,
         route.time,
         route.frame,
         ends.sender,
         response.user,
         {},
         bound ? binding : sim::JsonObject(),
         registration.frame * 64 + response.exchange->reg_id % 64},
        response.sip.text().size());
  }
  if (to_ue) line(ends.receiver, "5.1.1.2.1");
}

void Story::deregistration(const Message& notify, std::string_view identity) {
  const Party ue{{}, Role::ue, notify.user};
  sim::JsonObject fields;
  fields.text("state", "unregistered").text("identity", identity);
  add_line(notify.route.time, notify.route.frame, ue, notify.user, "registration",
           std::move(fields), {"RFC 3680 5.1", "the NOTIFY says that the registration has ended"});
}

void Story::aka(bool at_receiver, const aka::Working& working, std::string_view title) {
  if (!is_open()) return;
  const Step& message = steps_[last_message_];
  Step step{Kind::aka, message.time, message.frame, at_receiver ? message.peer : message.node,
            message.user};
  step.aka = sim::details::aka_step(working);
  if (!title.empty()) step.aka.title = title;
  // A report is passed around, and the card's secret must not go with it. Nor must a password's
  // H(A1), which serves as well as the password.
  const auto* digest = std::get_if<aka::DigestMade>(&working.step);
  const bool is_password = digest != nullptr && !digest->input.ha1.empty();
  std::erase_if(step.aka.values, [&](const auto& value) {
    return value.name == "K" || value.name == "OPc" || (is_password && value.name == "HA1");
  });
  std::size_t held = 0;
  for (const auto& value : step.aka.values)
    held += sizeof value + value.value.size() + value.from.size();
  add(std::move(step), held);
}

}  // namespace imsreg::check
