#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "models/diameter/peer.h"
#include "models/diameter/redirect.h"

namespace imsreg::diameter {

// A CSCF's end of Cx. It has one HSS, or asks an SLF which of several holds the user (TS 29.228
// 6.4). Its functions are those of Peer.
class CxClient {
 public:
  // An S-CSCF stores each identity's HSS, and an I-CSCF asks every time.
  enum class Memory : std::uint8_t { none, by_identity };

  CxClient(Host& host, const LocalNode& local, Peer::OnRequest on_request = {});

  // `hss` is used if there are no `slfs`, which are tried in their order.
  void connect(std::string_view hss, std::span<const std::string> slfs, Memory memory);

  void check_connections() {
    only_hss_.check_connection();
    for (Peer& hss : hsss_) hss.check_connection();
  }

  void on_stream_open(StreamId stream);
  void on_stream_data(StreamId stream, ByteView data);
  void on_stream_closed(StreamId stream);

  // An SLF's refusal comes as an answer that has only its result.
  template <typename Request, typename Callback>
  void ask(const Request& request, Random random, Callback on_answer) {
    if (slfs_.empty()) return only_hss_.ask(request, random, std::move(on_answer));
    resolve(std::make_shared<QueryFor<Request>>(request, random, std::move(on_answer)));
  }

  // From inside `on_request`.
  template <typename Answer>
  void answer(const Message& request, const Answer& content) {
    asker_->answer(request, content);
  }

 private:
  // A request that needs its HSS found first.
  struct Query {
    Query(std::string about, Random draws) : identity(std::move(about)), random(draws) {}
    virtual ~Query() = default;

    virtual void ask_slf(Peer& slf, std::function<void(const Redirect*)> on_answer) = 0;
    // `on_result` is told before the one who asked.
    virtual void ask_hss(Peer& hss, std::function<void(const Result*)> on_result) = 0;
    virtual void fail(const Result* result) = 0;

    std::string identity;
    Random random;
    bool is_last = false;  // It ends the S-CSCF's dealings with the identity.
    std::size_t slfs_tried = 0;
  };
  using Shared = std::shared_ptr<Query>;

  template <typename Request>
  struct QueryFor final : Query {
    using Answer = typename Request::Answer;

    QueryFor(const Request& asked, Random draws, std::function<void(const Answer*)> callback)
        : Query(asked.public_identity, draws), request(asked), on_answer(std::move(callback)) {
      if constexpr (std::is_same_v<Request, Sar>) is_last = gives_up(asked.type);
    }
    void ask_slf(Peer& slf, std::function<void(const Redirect*)> on_redirect) override {
      slf.ask(OverDx<Request>{request}, random, std::move(on_redirect));
    }
    void ask_hss(Peer& hss, std::function<void(const Result*)> on_result) override {
      hss.ask(request, random,
              [on_result = std::move(on_result), callback = on_answer](const Answer* answer) {
                on_result(answer != nullptr ? &answer->result : nullptr);
                callback(answer);
              });
    }
    void fail(const Result* result) override {
      if (result == nullptr) return on_answer(nullptr);
      const Answer answer{*result};
      on_answer(&answer);
    }

    Request request;
    std::function<void(const Answer*)> on_answer;
  };

  static bool gives_up(AssignmentType type);
  void resolve(const Shared& query);
  void ask_next_slf(const Shared& query);
  void on_redirect(const Shared& query, const Redirect* answer);
  void ask_hss(const Shared& query, Peer& hss);
  Peer& hss_named(std::string_view host_name);
  Peer::OnRequest server();
  template <typename Visit>
  void each_peer(const Visit& visit);

  Host& host_;
  LocalNode local_;
  Peer::OnRequest on_request_;
  Peer only_hss_;
  Peer* asker_ = &only_hss_;
  Memory memory_ = Memory::none;
  std::list<Peer> slfs_;
  std::list<Peer> hsss_;  // Those that an SLF has named so far.
  std::map<std::string, Peer*, std::less<>> hss_of_;
};

}  // namespace imsreg::diameter
