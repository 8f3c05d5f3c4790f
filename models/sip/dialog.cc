#include "models/sip/dialog.h"

#include <algorithm>

#include "models/base/random.h"
#include "models/base/text.h"

namespace imsreg::sip {

namespace {

std::uint64_t key_of_ends(std::string_view call_id, std::string_view one, std::string_view other,
                          std::uint64_t seed) {
  const std::string_view a = tag_of(one);
  const std::string_view b = tag_of(other);
  return Random(seed).fork(call_id).fork(std::min(a, b)).fork(std::max(a, b)).next();
}

}  // namespace

Draft new_request(const RequestHead& head) {
  Draft draft = Draft::request(head.method, head.uri);
  draft.add(Header::max_forwards, "70");
  if (!head.route.empty()) draft.add(Header::route, head.route);
  draft.add(Header::from, head.from);
  draft.add(Header::to, head.to);
  draft.add(Header::call_id, head.call_id);
  draft.add(Header::cseq, head.cseq, ' ', head.method);
  return draft;
}

bool is_in_dialog(const Message& request) { return !tag_of(request.value(Header::to)).empty(); }

bool creates_dialog(const Message& request) {
  const std::string_view method = request.method();
  return (method == "INVITE" || method == "SUBSCRIBE" || method == "REFER") &&
         !is_in_dialog(request);
}

std::uint64_t dialog_key(const Message& message, std::uint64_t seed) {
  return key_of_ends(message.value(Header::call_id), message.value(Header::from),
                     message.value(Header::to), seed);
}

std::uint64_t Dialog::key(std::uint64_t seed) const {
  return key_of_ends(call_id, local, remote, seed);
}

// RFC 3261 12.1.1.
Dialog Dialog::accept(const Message& request, std::string_view local_tag) {
  const std::string_view to = request.value(Header::to);
  Dialog dialog{.call_id = request.value(Header::call_id),
                .local = is_in_dialog(request) ? std::string(to) : cat(to, ";tag=", local_tag)};
  dialog.establish(request);
  dialog.advance(request);
  return dialog;
}

void Dialog::establish(const Message& message) {
  remote = message.value(message.is_request() ? Header::from : Header::to);
  if (const auto target = uri_of(message.first(Header::contact)); !target.empty()) {
    remote_target = target;
  }
  auto routes = message.list(Header::record_route);
  if (!message.is_request()) std::reverse(routes.begin(), routes.end());
  route_set = join(routes);
}

bool Dialog::matches(const Message& request) const {
  return request.value(Header::call_id) == call_id &&
         tag_of(request.value(Header::to)) == tag_of(local) &&
         (!established() || tag_of(request.value(Header::from)) == tag_of(remote));
}

bool Dialog::advance(const Message& request) {
  const std::uint32_t cseq = request.cseq().number;
  if (cseq < remote_cseq) return false;
  remote_cseq = cseq;
  if (const auto target = uri_of(request.first(Header::contact)); !target.empty()) {
    remote_target = target;
  }
  return true;
}

Draft Dialog::request(std::string_view method) {
  return new_request({method, remote_target, local, remote, call_id, ++local_cseq, route_set});
}

std::string_view Dialog::next_hop() const {
  std::string_view routes = route_set;
  return routes.empty() ? std::string_view(remote_target) : uri_of(take_item(routes, ','));
}

ProxiedDialog ProxiedDialog::of(const Message& request, const Message& response,
                                std::size_t own_entries) {
  const std::string_view call_id = request.value(Header::call_id);
  const std::string_view caller = request.value(Header::from);
  const std::string_view callee = response.value(Header::to);
  const auto earlier = request.list(Header::record_route);
  auto later = response.list(Header::record_route);
  later.resize(later.size() - std::min(later.size(), earlier.size() + own_entries));
  std::reverse(later.begin(), later.end());
  return {.to_callee = {call_id, caller, callee, uri_of(response.first(Header::contact)),
                        join(later), request.cseq().number},
          .to_caller = {call_id, callee, caller, uri_of(request.first(Header::contact)),
                        join(earlier)}};
}

// RFC 3261 12.2.
void ProxiedDialog::note(const Message& message) {
  Dialog& onward = is_from_caller(message) ? to_callee : to_caller;
  Dialog& back = is_from_caller(message) ? to_caller : to_callee;
  if (message.is_request()) onward.local_cseq = std::max(onward.local_cseq, message.cseq().number);
  const std::string_view target = uri_of(message.first(Header::contact));
  if (target.empty()) return;
  if (message.is_request()) back.remote_target = target;
  if (message.is_success()) onward.remote_target = target;
}

}  // namespace imsreg::sip
