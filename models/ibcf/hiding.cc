#include "models/ibcf/hiding.h"

#include <algorithm>
#include <array>
#include <vector>

#include "models/base/text.h"
#include "models/ibcf/cipher.h"
#include "models/ibcf/networks.h"

namespace imsreg::ibcf {
namespace {

using sip::Header;
using Entries = std::vector<std::string>;

constexpr std::string_view kTokenizedBy = "tokenized-by";

// Lists of hops. A run of hidden ones becomes one token, which also hides how many they are.
constexpr std::array kHopLists{Header::via, Header::route, Header::record_route, Header::path,
                               Header::service_route};
// Where a node names itself when it is the user agent. A dialog compares these, so a name must
// always give the same token.
constexpr std::array kAddresses{Header::contact, Header::from, Header::to,
                                Header::p_asserted_identity};

// The first character of a run's plaintext. A caller reverses the Record-Route of a response (RFC
// 3261 12.1.2), but cannot reverse what is inside a token.
constexpr char kKeepsOrder = '>';
constexpr char kReversedInRoute = '<';

void note_change(std::string& changed, std::string_view name) {
  append_text(changed, changed.empty() ? "" : ", ", name);
}

void replace_list(sip::Draft& message, Header header, const Entries& entries) {
  message.set(header, sip::join({entries.begin(), entries.end()}));
}

// The IBCFs are the network's public face.
bool is_secret(const Config& config, std::string_view host) {
  const Neighbour* element = neighbour_named(config, host);
  return element != nullptr && !element->is_ibcf && is_inside(config, *element);
}

bool is_secret_call_id(const Config& config, std::string_view id) {
  return is_secret(config, id.substr(id.rfind('@') + 1));
}

std::string_view host_in(Header header, std::string_view entry) {
  if (header != Header::via) return sip::uri_parts_of(entry).at.host;
  return sip::parse_via(entry).value_or(sip::Via{}).sent_by.host;
}

std::string token_uri(const Config& config, std::string_view token) {
  return cat("sip:", token, '@', config.network, ';', kTokenizedBy, '=', config.network);
}

std::string steady_token(const Config& config, std::string_view text) {
  return seal(config.hiding_key, text, Random(read_be<8>(config.hiding_key, 0)).fork(text));
}

// A Via keeps the branch of the run's `first`, which is random and names no node.
std::string token_entry(const Config& config, Header header, std::string_view first,
                        std::string_view token) {
  if (header != Header::via) return cat('<', token_uri(config, token), ";lr>");
  const std::string_view branch = sip::parse_via(first).value_or(sip::Via{}).params.get("branch");
  return cat("SIP/2.0/UDP ", config.network, sip::is_token(branch) ? cat(";branch=", branch) : "",
             ';', kTokenizedBy, '=', config.network, ";token=", token);
}

// `entry` with `uri`, which is a view of it, replaced.
std::string with_uri(std::string_view entry, std::string_view uri, std::string_view other) {
  const auto at = static_cast<std::size_t>(uri.data() - entry.data());
  const bool bracketed = at > 0 && entry[at - 1] == '<';
  return cat(entry.substr(0, at), bracketed ? "" : "<", other, bracketed ? "" : ">",
             entry.substr(at + uri.size()));
}

bool hide_hops(const Config& config, const sip::Message& original, Header header,
               sip::Draft& message, Random random) {
  const bool reversed = header == Header::record_route && !original.is_request();
  const auto hops = original.list(header);
  const auto secret = [&](std::string_view hop) { return is_secret(config, host_in(header, hop)); };
  if (std::none_of(hops.begin(), hops.end(), secret)) return false;
  Entries entries;
  for (auto hop = hops.begin(); hop != hops.end();) {
    const auto end = std::find_if_not(hop, hops.end(), secret);
    if (end == hop) {
      entries.emplace_back(*hop++);
      continue;
    }
    const std::string run =
        cat(reversed ? kReversedInRoute : kKeepsOrder, sip::join({hop, end}, ","));
    entries.push_back(token_entry(config, header, *hop,
                                  seal(config.hiding_key, run, random.fork(entries.size()))));
    hop = end;
  }
  replace_list(message, header, entries);
  return true;
}

bool hide_addresses(const Config& config, const sip::Message& original, Header header,
                    sip::Draft& message) {
  Entries entries;
  bool found = false;
  for (const std::string_view entry : original.list(header)) {
    std::string& kept = entries.emplace_back(entry);
    if (!is_secret(config, host_in(header, entry))) continue;
    const std::string_view uri = sip::uri_of(entry);
    kept = with_uri(entry, uri, token_uri(config, steady_token(config, uri)));
    found = true;
  }
  if (found) replace_list(message, header, entries);
  return found;
}

std::optional<std::string> open_uri(const Config& config, std::string_view uri) {
  if (!is_token(config, uri)) return std::nullopt;
  return unseal(config.hiding_key, sip::parse_uri(uri).value_or(sip::Uri{}).user);
}

bool is_run(const std::optional<std::string>& text) {
  return text && (text->starts_with(kKeepsOrder) || text->starts_with(kReversedInRoute));
}

bool restore_hops(const Config& config, const sip::Message& original, Header header,
                  sip::Draft& message) {
  Entries entries;
  bool found = false;
  for (const std::string_view entry : original.list(header)) {
    const auto run = header == Header::via
                         ? unseal(config.hiding_key,
                                  sip::parse_via(entry).value_or(sip::Via{}).params.get("token"))
                         : open_uri(config, sip::uri_of(entry));
    if (!run || !is_run(run)) {
      entries.emplace_back(entry);
      continue;
    }
    auto hops = sip::split(std::string_view(*run).substr(1), ',');
    if (header == Header::route && run->front() == kReversedInRoute) {
      std::reverse(hops.begin(), hops.end());
    }
    entries.insert(entries.end(), hops.begin(), hops.end());
    found = true;
  }
  if (found) replace_list(message, header, entries);
  return found;
}

bool restore_addresses(const Config& config, const sip::Message& original, Header header,
                       sip::Draft& message) {
  Entries entries;
  bool found = false;
  for (const std::string_view entry : original.list(header)) {
    std::string& kept = entries.emplace_back(entry);
    const std::string_view uri = sip::uri_of(entry);
    const auto plain = open_uri(config, uri);
    if (!plain || is_run(plain)) continue;
    kept = with_uri(entry, uri, *plain);
    found = true;
  }
  if (found) replace_list(message, header, entries);
  return found;
}

}  // namespace

bool is_token(const Config& config, std::string_view uri) {
  return iequals(sip::parse_uri(uri).value_or(sip::Uri{}).params.get(kTokenizedBy), config.network);
}

std::string hide_topology(const Config& config, sip::Draft& message, Random random) {
  std::string changed;
  const auto original = sip::Message::parse(message.text());
  if (!original) return changed;
  for (const Header header : kHopLists) {
    if (hide_hops(config, *original, header, message, random.fork(sip::name(header)))) {
      note_change(changed, sip::name(header));
    }
  }
  for (const Header header : kAddresses) {
    if (hide_addresses(config, *original, header, message)) note_change(changed, sip::name(header));
  }
  if (const std::string_view id = original->value(Header::call_id); is_secret_call_id(config, id)) {
    message.set(Header::call_id, cat(steady_token(config, id), '@', config.network));
    note_change(changed, sip::name(Header::call_id));
  }
  // Its second word is the node that warns.
  if (const auto words = sip::split(original->value(Header::warning), ' ');
      words.size() > 1 && is_secret(config, words[1])) {
    message.remove(Header::warning);
    note_change(changed, sip::name(Header::warning));
  }
  return changed;
}

std::string restore_topology(const Config& config, sip::Draft& message) {
  std::string changed;
  const auto original = sip::Message::parse(message.text());
  if (!original) return changed;
  if (const auto uri = open_uri(config, original->request_uri()); uri && !is_run(uri)) {
    message.set_request_uri(*uri);
    note_change(changed, "Request-URI");
  }
  for (const Header header : kHopLists) {
    if (restore_hops(config, *original, header, message)) note_change(changed, sip::name(header));
  }
  for (const Header header : kAddresses) {
    if (restore_addresses(config, *original, header, message))
      note_change(changed, sip::name(header));
  }
  const std::string_view id = original->value(Header::call_id);
  // Only what is hidden again in the response, which would otherwise show the text of any token.
  if (const auto plain = unseal(config.hiding_key, id.substr(0, id.find('@')));
      plain && is_secret_call_id(config, *plain)) {
    message.set(Header::call_id, *plain);
    note_change(changed, sip::name(Header::call_id));
  }
  return changed;
}

}  // namespace imsreg::ibcf
