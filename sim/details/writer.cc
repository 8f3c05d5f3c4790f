#include "sim/details/writer.h"

#include <array>

#include "models/base/text.h"

namespace imsreg::sim::details {
namespace {

JsonObject begin_line(std::string_view kind, std::uint64_t line) {
  JsonObject out;
  out.text("kind", kind).number("line", line);
  return out;
}

JsonObject begin_line(std::string_view kind, const Place& place) {
  JsonObject out = begin_line(kind, place.line);
  out.seconds("t", place.t).text("node", place.node).text_if_any("ue", place.ue);
  return out;
}

JsonObject begin_line(Item item, const Place& place, std::uint64_t key) {
  constexpr std::array<std::string_view, 5> kKinds{"sa_set", "binding", "mapping", "timer",
                                                   "tls_session"};
  JsonObject out = begin_line(kKinds.at(static_cast<std::size_t>(item)), place);
  out.text("key", cat(key));
  return out;
}

}  // namespace

void Writer::node(std::uint64_t line, const NodeFacts& node) {
  JsonArray addresses;
  for (const net::Address& address : node.addresses) addresses.text(address.text());
  JsonObject out = begin_line("node", line);
  out.text("name", node.name).text("role", node.role).array("addresses", addresses);
  out.text_if_any("group", node.group).text_if_any("nat", node.nat);
  if (node.t1) out.seconds("t1", *node.t1);
  write(out);
}

void Writer::message(std::uint64_t line, const Related& related, std::string_view text) {
  JsonObject facts;
  facts.number_if_any("forwards", related.forwards)
      .number_if_any("repeats", related.repeats)
      .number_if_any("answers", related.answers)
      .text_if_any("text", text);
  if (!facts.empty()) write(begin_line("message", line).merge(facts));
}

void Writer::fate(std::uint64_t line, std::uint64_t send) {
  write(begin_line("fate", line).number("send", send));
}

void Writer::packet(const Place& place, std::uint64_t frame, std::uint64_t send,
                    const JsonArray& layers, const std::vector<std::uint64_t>& also) {
  JsonObject out = begin_line("packet", place);
  out.number("frame", frame).number("send", send);
  JsonArray further;
  for (const std::uint64_t line : also) further.number(line);
  if (!further.empty()) out.array("also", further);
  write(out.array("layers", layers));
}

void Writer::set(Item item, const Place& place, std::uint64_t key, const JsonObject& fields) {
  write(begin_line(item, place, key).merge(fields));
}

void Writer::remove(Item item, const Place& place, std::uint64_t key, bool fired) {
  JsonObject out = begin_line(item, place, key);
  out.flag("gone", true);
  if (fired) out.flag("fired", true);
  write(out);
}

void Writer::aka(const Place& place, const AkaStep& step) {
  JsonArray values;
  for (const AkaValue& value : step.values) {
    values.object(JsonObject()
                      .text("name", value.name)
                      .text("value", value.value)
                      .text("from", value.from)
                      .text("clause", value.clause));
  }
  write(begin_line("aka", place).text("title", step.title).array("values", values));
}

void Writer::failure(std::uint64_t line, std::string_view text) {
  write(begin_line("failure", line).text("text", text));
}

void Writer::warning(std::uint64_t line, std::string_view text) {
  write(begin_line("warning", line).text("text", text));
}

}  // namespace imsreg::sim::details
