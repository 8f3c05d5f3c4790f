#include "models/diameter/cx_client.h"

#include <iterator>

#include "models/base/text.h"

namespace imsreg::diameter {

CxClient::CxClient(Host& host, const LocalNode& local, Peer::OnRequest on_request)
    : host_(host),
      local_(local),
      on_request_(std::move(on_request)),
      only_hss_(host, local, server()) {}

Peer::OnRequest CxClient::server() {
  return [this](Peer& peer, const Message& request) {
    asker_ = &peer;
    return on_request_ && on_request_(peer, request);
  };
}

void CxClient::connect(std::string_view hss, std::span<const std::string> slfs, Memory memory) {
  memory_ = memory;
  hss_of_.clear();
  hsss_.clear();
  slfs_.clear();
  if (slfs.empty()) only_hss_.connect(hss);
  for (const std::string& slf : slfs) slfs_.emplace_back(host_, local_).connect_to_agent(slf);
}

// A peer ignores the others' streams. The lists may grow meanwhile.
template <typename Visit>
void CxClient::each_peer(const Visit& visit) {
  visit(only_hss_);
  for (Peer& peer : slfs_) visit(peer);
  for (Peer& peer : hsss_) visit(peer);
}

void CxClient::on_stream_open(StreamId stream) {
  each_peer([&](Peer& peer) { peer.on_stream_open(stream); });
}

void CxClient::on_stream_data(StreamId stream, ByteView data) {
  each_peer([&](Peer& peer) { peer.on_stream_data(stream, data); });
}

void CxClient::on_stream_closed(StreamId stream) {
  each_peer([&](Peer& peer) { peer.on_stream_closed(stream); });
}

// The profile of an unregistered user serves one request, and nothing follows it.
bool CxClient::gives_up(AssignmentType type) { return type >= AssignmentType::unregistered_user; }

void CxClient::resolve(const Shared& query) {
  const auto known = hss_of_.find(query->identity);
  if (known == hss_of_.end()) return ask_next_slf(query);
  ask_hss(query, *known->second);
}

void CxClient::ask_next_slf(const Shared& query) {
  Peer& slf = *std::next(slfs_.begin(), static_cast<std::ptrdiff_t>(query->slfs_tried++));
  if (query->slfs_tried > 1) {
    host_.report(Step{"failover",
                      {"RFC 6733 5.5.4", "the SLF was silent or too busy, so the next is asked"},
                      slf.name()});
  }
  query->ask_slf(slf, [this, query](const Redirect* answer) { on_redirect(query, answer); });
}

// TS 29.228 6.4.
void CxClient::on_redirect(const Shared& query, const Redirect* answer) {
  if (answer == nullptr || answer->result == kTooBusy) {
    if (query->slfs_tried < slfs_.size()) return ask_next_slf(query);
    return query->fail(answer != nullptr ? &answer->result : nullptr);
  }
  if (answer->result == kRedirectIndication && host_.resolve(answer->host_name)) {
    return ask_hss(query, hss_named(answer->host_name));
  }
  // Only an HSS can say that a request has succeeded.
  query->fail(answer->result.is_success() ? &kUnableToComply : &answer->result);
}

// TS 29.229 5.5.
void CxClient::ask_hss(const Shared& query, Peer& hss) {
  query->ask_hss(hss, [this, query, &hss](const Result* result) {
    if (memory_ == Memory::none) return;
    if (query->is_last || (result != nullptr && refuses_user(*result))) {
      hss_of_.erase(query->identity);
    } else if (result != nullptr && result->is_success()) {
      hss_of_[query->identity] = &hss;
    }
  });
}

Peer& CxClient::hss_named(std::string_view host_name) {
  for (Peer& hss : hsss_) {
    if (iequals(hss.name(), host_name)) return hss;
  }
  Peer& added = hsss_.emplace_back(host_, local_, server());
  added.connect(host_name);
  return added;
}

}  // namespace imsreg::diameter
