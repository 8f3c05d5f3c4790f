#pragma once

#include <cstdint>
#include <string>

#include "models/base/stored_text.h"
#include "models/sip/draft.h"

namespace imsreg::sip {

// What a request needs besides its Via (RFC 3261 8.1.1).
struct RequestHead {
  std::string_view method;
  std::string_view uri;
  std::string_view from;  // With its tag.
  std::string_view to;
  std::string_view call_id;
  std::uint32_t cseq = 1;
  std::string_view route;  // Comma-separated; may be empty.
};
Draft new_request(const RequestHead& head);

[[nodiscard]] bool is_in_dialog(const Message& request);
// Whether a request outside a dialog may start one.
[[nodiscard]] bool creates_dialog(const Message& request);
// A digest of Call-ID and both tags, the same for the messages of either end. `seed` keeps apart
// what an element holds twice of one dialog.
[[nodiscard]] std::uint64_t dialog_key(const Message& message, std::uint64_t seed = 0);

// One end's dialog state (RFC 3261 12). All proxies are taken to be loose routers.
struct Dialog {
  StoredText call_id;
  StoredText local;   // name-addr with its tag.
  StoredText remote;  // Has no tag until the dialog is established.
  StoredText remote_target;
  StoredText route_set;  // Comma-separated.
  std::uint32_t local_cseq = 0;
  std::uint32_t remote_cseq = 0;

  // The dialog that answering `request` with `local_tag` creates (12.1.1). A To that has a tag
  // keeps it.
  static Dialog accept(const Message& request, std::string_view local_tag);

  // As dialog_key() gives it for the dialog's messages.
  [[nodiscard]] std::uint64_t key(std::uint64_t seed = 0) const;
  [[nodiscard]] bool established() const { return !tag_of(remote).empty(); }
  // Takes the remote tag, target and route set from a 2xx (12.1.2), or from a NOTIFY
  // (RFC 6665 4.4.1).
  void establish(const Message& message);

  // Whether a request belongs here. Before the dialog is established any remote tag will do.
  [[nodiscard]] bool matches(const Message& request) const;
  // Notes a request's CSeq and Contact. False if it is out of order, which earns a 500 (12.2.2).
  bool advance(const Message& request);

  // The next request (12.2.1.1), and the URI that it is sent to.
  Draft request(std::string_view method);
  [[nodiscard]] std::string_view next_hop() const;
};

// A dialog as a proxy on its route sees it, which is enough to send each end a request in the
// other's name.
struct ProxiedDialog {
  Dialog to_callee;
  Dialog to_caller;

  // From the request and the response as they reached the proxy, which added `own_entries` to
  // Record-Route in between.
  static ProxiedDialog of(const Message& request, const Message& response,
                          std::size_t own_entries = 1);

  [[nodiscard]] bool is_from_caller(const Message& message) const {
    return tag_of(message.value(Header::from)) == tag_of(to_callee.local);
  }
  // Follows the CSeq and Contact of a request in the dialog, and the Contact of a 2xx to one.
  void note(const Message& message);
};

}  // namespace imsreg::sip
