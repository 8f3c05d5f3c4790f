#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "models/net/address.h"
#include "sim/details/aka_values.h"
#include "sim/details/json.h"
#include "sim/details/relations.h"

namespace imsreg::sim::details {

// Where a line belongs. `line` is a line number of the trace; `ue` may be empty.
struct Place {
  std::uint64_t line = 0;
  Time t{};
  std::string_view node;
  std::string_view ue;
};

struct NodeFacts {
  std::string_view name;
  std::string_view role;
  std::vector<net::Address> addresses;
  std::string_view group;
  std::string_view nat;
  std::optional<Duration> t1;
};

enum class Item : std::uint8_t { sa_set, binding, mapping, timer, tls_session };

// The lines of details.jsonl, as docs/details.md has them. The caller keeps `line` from falling.
class Writer {
 public:
  // It gets each line whole, with its line end.
  explicit Writer(std::function<void(std::string_view)> sink) : sink_(std::move(sink)) {}

  void node(std::uint64_t line, const NodeFacts& node);
  // Nothing if there is nothing to say. `text` is from content_of().
  void message(std::uint64_t line, const Related& related, std::string_view text);
  void fate(std::uint64_t line, std::uint64_t send);
  // `layers` are from append_layers().
  void packet(const Place& place, std::uint64_t frame, std::uint64_t send, const JsonArray& layers,
              const std::vector<std::uint64_t>& also = {});
  // `fields` are from items.h.
  void set(Item item, const Place& place, std::uint64_t key, const JsonObject& fields);
  void remove(Item item, const Place& place, std::uint64_t key, bool fired = false);
  void aka(const Place& place, const AkaStep& step);
  void failure(std::uint64_t line, std::string_view text);
  void warning(std::uint64_t line, std::string_view text);

 private:
  void write(const JsonObject& line) { sink_(line.json() + '\n'); }

  std::function<void(std::string_view)> sink_;
};

}  // namespace imsreg::sim::details
