#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>

#include "models/diameter/cx.h"
#include "models/diameter/local_node.h"
#include "models/host/host.h"

namespace imsreg::diameter {

// The connection to one other Diameter node (RFC 6733 5), and the requests pending on it.
class Peer {
 public:
  // Gets a request of the application that has its mandatory AVPs, and answers it. False if the
  // command is not one for this node.
  using OnRequest = std::function<bool(Peer& peer, const Message& request)>;

  Peer(Host& host, const LocalNode& local, OnRequest on_request = {})
      : host_(host), local_(local), on_request_(std::move(on_request)) {}
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;

  // Connects now, and again whenever a request finds the connection closed. The requests of an
  // earlier connection are forgotten without a call, as after a restart.
  void connect(std::string_view host_name);
  // For a redirect agent, whose requests name no Destination-Host (TS 29.229 5.5).
  void connect_to_agent(std::string_view host_name) {
    is_agent_ = true;
    connect(host_name);
  }
  // For a node that waits for the other's requests, and has reason to think that it is missing one.
  // Opens the connection again if it is closed, or if a watchdog request shows it to be.
  void check_connection();
  // Serves a stream that the other node opened.
  void accept(StreamId stream, const net::Address& remote);

  // As Element's. Another peer's stream is ignored.
  void on_stream_open(StreamId stream);
  void on_stream_data(StreamId stream, ByteView data);
  void on_stream_closed(StreamId stream);

  // `on_answer` is called once and never from inside ask(): with the answer, or with null after the
  // timeout or the loss of the connection. The Session-Id is drawn from `random`.
  template <typename Request, typename Callback>
  void ask(const Request& request, Random random, Callback on_answer) {
    using Answer = typename Request::Answer;
    Writer out = begin_request(Request::kCommand, random);
    write(out, request);
    submit(Request::kCommand, std::move(out), [on_answer = std::move(on_answer)](const Avps* avps) {
      const Answer answer = avps != nullptr ? read<Answer>(*avps) : Answer{};
      on_answer(avps != nullptr ? &answer : nullptr);
    });
  }

  template <typename Answer>
  void answer(const Message& request, const Answer& content) {
    Writer out = local_.begin_answer(request, content.result);
    write(out, content);
    send_answer(request, content.result, std::move(out));
  }

  [[nodiscard]] bool is_open() const { return state_ == State::open; }
  [[nodiscard]] bool is_closed() const { return state_ == State::closed; }
  // Its DiameterIdentity; for an accepted stream, from the CER on.
  [[nodiscard]] std::string_view name() const { return name_; }

 private:
  enum class State : std::uint8_t { closed, wait_connection, wait_cea, wait_cer, open };

  struct Pending {
    Command command{};
    Subject subject = Subject::none;
    Bytes queued;  // Until the connection is open.
    std::function<void(const Avps*)> on_answer;
    Timer timeout;
  };

  void dial();
  void disconnect();
  void lose_connection();

  void receive(const Message& message, ByteView bytes);
  void on_garbage();
  void on_request(const Message& request, const Label& label);
  void on_answer(const Message& answer, const Label& label, ByteView bytes);
  void on_cer(const Message& request);
  void on_cea(const Message& answer);
  void time_out(std::uint32_t id);

  Header next_header(Command command, std::uint32_t application);
  Writer begin_request(Command command, Random random);
  void submit(Command command, Writer out, std::function<void(const Avps*)> on_answer);
  void send_request(Command command, ByteView bytes);
  void send_answer(const Message& request, Result result, Writer out);
  void send_result(const Message& request, Result result);

  Host& host_;
  LocalNode local_;
  OnRequest on_request_;
  std::string name_;
  net::Address remote_;
  bool initiator_ = false;
  bool is_agent_ = false;
  State state_ = State::closed;
  StreamId stream_ = StreamId::none;
  Framer framer_;
  Timer exchange_timeout_;
  std::uint32_t last_id_ = 0;  // Both the hop-by-hop and the end-to-end identifier.
  std::map<std::uint32_t, Pending> pending_;
};

}  // namespace imsreg::diameter
