#include "sim/check/story.h"
#include "sim/details/content.h"
#include "sim/details/layers.h"

namespace imsreg::check {
namespace {

using capture::Content;
using capture::Layer;

// In the order of Content, whose first five are those of Protocol.
constexpr std::array<std::string_view, 6> kProtocolNames{"sip",  "diameter", "stun",
                                                         "crlf", "natt",     "esp"};

sim::JsonObject layer_json(const Layer& layer) {
  namespace details = sim::details;
  switch (layer.kind) {
    case Layer::Kind::ip:
      return details::ip_layer(layer.ip, layer.bytes);
    case Layer::Kind::udp:
      return details::udp_layer(layer.source_port, layer.destination_port, layer.bytes);
    case Layer::Kind::tcp:
      return details::tcp_layer({layer.source_port, layer.destination_port, layer.sequence,
                                 layer.acknowledgment, layer.flags},
                                layer.bytes);
    case Layer::Kind::esp:
      return details::esp_layer(
          {{layer.id, layer.sequence},
           layer.suite,
           layer.tunnel ? ipsec::Mode::udp_enc_tun : ipsec::Mode::trans,
           layer.icv == Icv::unchecked ? std::nullopt : std::optional(layer.icv == Icv::good)},
          layer.bytes);
    case Layer::Kind::sctp:
      return details::plain_layer("SCTP", layer.bytes)
          .number("source_port", layer.source_port)
          .number("destination_port", layer.destination_port);
    case Layer::Kind::gtp_u:
      return details::plain_layer("GTP-U", layer.bytes).number("teid", layer.id);
    case Layer::Kind::vxlan:
      return details::plain_layer("VXLAN", layer.bytes);
    case Layer::Kind::gre:
      return details::plain_layer("GRE", layer.bytes);
    case Layer::Kind::tls:
      return details::tls_layer(layer.cipher, layer.bytes);
    case Layer::Kind::reassembled:
      break;
  }
  return details::plain_layer("Reassembled", layer.bytes);
}

}  // namespace

void Story::write_message(const Step& step, std::uint64_t line, sim::details::Relations& relations,
                          sim::details::Writer& writer) {
  const std::string& sender = nodes_.node_of(step.node).name;
  const auto protocol = static_cast<Protocol>(step.content);
  if (step.content != Content::esp) {
    writer.message(line, relations.sent(sender, protocol, step.bytes, line),
                   sim::details::content_of(protocol, step.bytes));
    relations.received(nodes_.node_of(step.peer).name, protocol, step.bytes, line);
  }
  std::string_view leaves = sender;
  for (const Leg& leg : step.legs) {
    if (leg.nat) leaves = nodes_.node_of({{*leg.nat}, Role::nat}).name;
    for (const capture::Part& part : leg.parts) {
      sim::JsonArray layers;
      for (const Layer& layer : part.layers) layers.object(layer_json(layer));
      const Layer& last = part.layers.back();
      if (last.kind != Layer::Kind::ip && step.content != Content::esp) {
        layers.object(sim::details::message_layer(protocol, last.carried));
      }
      writer.packet({line, part.time, leaves, name_of(step.user)}, part.frame, line, layers);
    }
  }
}

void Story::write(const Sink& trace, const Sink& details) {
  // A message behind a gap in TCP, and the end of a lifetime, are noted after their time.
  std::vector<std::pair<Time, std::size_t>> order;
  for (const Step& step : steps_) order.emplace_back(step.time, order.size());
  std::sort(order.begin(), order.end());

  for (const Step& step : steps_) {
    nodes_.learn(step.node);
    nodes_.learn(step.peer);
  }
  for (const Step& step : steps_) {
    nodes_.learn_hop(step.node);
    nodes_.learn_hop(step.peer);
  }
  for (const Step& step : steps_) {
    Nodes::Node* inner = &nodes_.node_of(step.node);
    if (step.kind != Kind::message) continue;
    nodes_.node_of(step.peer);
    for (const Leg& leg : step.legs) {
      if (!leg.nat) continue;
      Nodes::Node& nat = nodes_.node_of({{*leg.nat}, Role::nat});
      if (step.node.ue && inner != &nat && nat.nat.empty()) inner->nat = nat.name;
      inner = &nat;
    }
    if (step.user && !step.user->sets.empty() && step.node.ue) {
      nodes_.node_of(step.node).t1 = step.user->sets.back()->t1;
    }
  }
  sim::details::Writer writer(details);
  for (const Nodes::Node& node : nodes_.all()) {
    writer.node(0, {node.name, node.role, node.addresses, {}, node.nat, node.t1});
  }

  sim::details::Relations relations;
  std::uint64_t line = 0;
  for (const auto& [time, index] : order) {
    const Step& step = steps_[index];
    const sim::details::Place place{line, time, nodes_.node_of(step.node).name, name_of(step.user)};
    if (step.kind == Kind::aka) {
      writer.aka(place, step.aka);
    } else if (step.kind == Kind::sa_set || step.kind == Kind::binding) {
      using sim::details::Item;
      const Item item = step.kind == Kind::sa_set ? Item::sa_set : Item::binding;
      step.fields.empty() ? writer.remove(item, place, step.key)
                          : writer.set(item, place, step.key, step.fields);
    } else {
      sim::JsonObject out;
      out.seconds("t", time).text("node", place.node).text("event", step.event);
      out.text_if_any("ue", place.ue).number_if_any("frame", step.frame);
      if (step.kind == Kind::message) {
        out.text("peer", nodes_.node_of(step.peer).name);
        out.text("protocol", kProtocolNames.at(static_cast<std::size_t>(step.content)));
        step.key != 0 ? out.number("sa", step.key) : out.null("sa");
      }
      out.merge(step.fields);
      if (step.kind == Kind::message && step.content == Content::sip) {
        out.text("text", as_text(step.bytes));
      }
      trace(out.json() + '\n');
      ++line;
      if (step.kind == Kind::message) write_message(step, line, relations, writer);
    }
  }
}

}  // namespace imsreg::check
