#include "sim/stack/tcp_connection.h"

#include <ns3/rtt-estimator.h>
#include <ns3/simulator.h>
#include <ns3/tcp-congestion-ops.h>
#include <ns3/tcp-l4-protocol.h>
#include <ns3/tcp-recovery-ops.h>
#include <ns3/tcp-rx-buffer.h>
#include <ns3/tcp-tx-buffer.h>

#include <algorithm>
#include <utility>

#include "sim/stack/compat.h"

// ns-3's callbacks must take their Ptr arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace imsreg::sim::stack {
namespace {

using ns3::Ptr;
using ns3::SequenceNumber32;
using ns3::TcpHeader;

constexpr std::uint32_t kSendBuffer = 1U << 30;
constexpr Duration kFirstTimeout = 1s;
constexpr std::int32_t kWindow = 1 << 17;

// RFC 793 3.3's clock, which tells one connection from the next between the same ends. ns-3 itself
// always starts at 0, and compares with variables that do, so the numbers stay low.
SequenceNumber32 initial_sequence_number() {
  const auto ticks = from_ns3(ns3::Simulator::Now()) / 4us;
  return SequenceNumber32(static_cast<std::uint32_t>(ticks % (1 << 30)));
}

}  // namespace

void TcpConnection::set_up(const Ptr<ns3::Node>& node, const Ptr<ns3::TcpL4Protocol>& tcp,
                           const Settings& settings, Owner owner) {
  owner_ = std::move(owner);
  SetNode(node);
  SetTcp(tcp);
  SetRtt(ns3::CreateObject<ns3::RttMeanDeviation>());
  SetCongestionControlAlgorithm(ns3::CreateObject<ns3::TcpNewReno>());
  SetRecoveryAlgorithm(ns3::CreateObject<ns3::TcpClassicRecovery>());
  SetSegSize(settings.segment_size);
  SetSndBufSize(kSendBuffer);
  SetRcvBufSize(kWindow);
  SetTcpNoDelay(true);
  SetConnTimeout(to_ns3(kFirstTimeout));
  m_synCount = m_synRetries = settings.syns;
  m_dataRetrCount = m_dataRetries = settings.retransmissions;

  const SequenceNumber32 first = initial_sequence_number();
  m_tcb->m_nextTxSequence = first;
  m_tcb->m_highTxMark = first;
  m_txBuffer->SetHeadSequence(first);
  lowest_ack_ = first + 1;
  m_endPoint = &nowhere_;
  // A passive open takes the path of a simultaneous one, which needs no listening socket.
  m_state = SYN_SENT;

  const auto failed = ns3::MakeCallback(&TcpConnection::on_failure, this);
  SetConnectCallback({}, failed);
  SetCloseCallbacks({}, failed);
  SetRecvCallback(ns3::MakeCallback(&TcpConnection::on_readable, this));
  m_txTrace.ConnectWithoutContext(ns3::MakeCallback(&TcpConnection::on_segment, this));
}

bool TcpConnection::is_replaced_by(const Segment& segment) const {
  return segment.is_syn() && peers_first_ && *peers_first_ != segment.header.GetSequenceNumber();
}

bool TcpConnection::acknowledges_ours(const Segment& segment) const {
  const SequenceNumber32 ack = segment.header.GetAckNumber();
  return segment.has(TcpHeader::ACK) && ack >= lowest_ack_ && ack <= m_tcb->m_highTxMark.Get() + 1;
}

// RFC 793 3.4.
bool TcpConnection::is_reset_by(const Segment& segment) const {
  if (m_state == SYN_SENT) return acknowledges_ours(segment);
  const std::int32_t ahead =
      segment.header.GetSequenceNumber() - m_tcb->m_rxBuffer->NextRxSequence();
  return ahead >= 0 && ahead <= kWindow;
}

// ns-3 checks next to nothing: it obeys any RST, resets a half-open connection on a stale segment,
// and takes the window of either for a reason to probe. So it sees only what fits.
bool TcpConnection::receive(const Segment& segment) {
  if (is_over()) return false;
  if (segment.has(TcpHeader::RST)) {
    if (is_reset_by(segment)) stop();
    return is_over();
  }
  if (segment.has(TcpHeader::SYN)) return receive_syn(segment);
  if (m_state == SYN_SENT || !acknowledges_ours(segment)) return false;
  lowest_ack_ = std::max(lowest_ack_, m_txBuffer->HeadSequence() - kWindow);
  if (segment.has(TcpHeader::FIN) && m_state == TIME_WAIT) SendEmptyPacket(TcpHeader::ACK);
  if (segment.has(TcpHeader::FIN) && m_state == ESTABLISHED) {
    // ns-3 overlooks what a FIN acknowledges, and would send it again.
    TcpHeader bare = segment.header;
    bare.SetFlags(TcpHeader::ACK);
    feed(bare, ns3::Packet());
  }
  feed(segment.header, *segment.payload);
  return true;
}

bool TcpConnection::receive_syn(const Segment& segment) {
  const SequenceNumber32 first = segment.header.GetSequenceNumber();
  if (peers_first_.value_or(first) != first) return false;
  if (!segment.is_syn() && !acknowledges_ours(segment)) return false;
  if (m_state != SYN_SENT && (m_state != SYN_RCVD || !segment.is_syn())) {
    SendEmptyPacket(TcpHeader::ACK);  // The peer has missed the last one.
    return true;
  }
  peers_first_ = first;
  // Or ns-3 would not echo its timestamp.
  m_tcb->m_rxBuffer->SetNextRxSequence(first);
  m_highTxAck = first;
  feed(segment.header, ns3::Packet());
  return true;
}

void TcpConnection::feed(const TcpHeader& header, const ns3::Packet& payload) {
  if (is_over()) return;
  const auto packet = payload.Copy();
  packet->AddHeader(header);
  ForwardUp(packet, ns3::Ipv4Header(), 0, nullptr);
}

void TcpConnection::on_readable(Ptr<ns3::Socket> /*socket*/) {
  const Ptr<ns3::Packet> data = ns3::Socket::Recv();
  if (!data || data->GetSize() == 0) return;
  if (received_) return received_->AddAtEnd(data);
  received_ = data;
}

Ptr<ns3::Packet> TcpConnection::take_received() { return std::exchange(received_, nullptr); }

void TcpConnection::send(const Ptr<ns3::Packet>& bytes) {
  Send(bytes, 0);
  m_sendPendingDataEvent.Cancel();
  SendPendingData(true);
}

void TcpConnection::on_segment(Ptr<const ns3::Packet> payload, const TcpHeader& header,
                               Ptr<const ns3::TcpSocketBase> /*socket*/) {
  // ns-3 notes only bare ACKs. After one that rode on data it would echo an old timestamp, and the
  // peer would take the idle time between two messages for the round trip.
  if ((header.GetFlags() & TcpHeader::ACK) != 0) m_highTxAck = header.GetAckNumber();
  owner_.on_segment(header, *payload);
}

void TcpConnection::on_failure(Ptr<ns3::Socket> /*socket*/) { owner_.on_failure(); }

// ns-3 crashes if it has no byte to probe with.
void TcpConnection::PersistTimeout() {
  if (m_txBuffer->SizeFromSequence(m_tcb->m_nextTxSequence) > 0) TcpSocketBase::PersistTimeout();
}

void TcpConnection::retry() {
  const bool has_data = m_state == ESTABLISHED && UnAckDataCount() > 0;
  if (!is_pending(m_retxEvent) || (m_state != SYN_SENT && !has_data)) return;
  m_retxEvent.Cancel();
  m_synCount = m_synRetries;
  m_dataRetrCount = m_dataRetries;
  ReTxTimeout();
}

void TcpConnection::stop() {
  CancelAllTimers();
  m_endPoint = nullptr;
}

std::optional<TcpHeader> TcpConnection::reset() const {
  if (is_over() || m_state == SYN_SENT || m_state == TIME_WAIT) return std::nullopt;
  // ns-3's mark counts neither a FIN nor a SYN that is not yet acknowledged.
  const bool counted = m_state == ESTABLISHED || m_state == CLOSE_WAIT;
  TcpHeader header;
  header.SetFlags(TcpHeader::RST | TcpHeader::ACK);
  header.SetSequenceNumber(m_tcb->m_highTxMark.Get() + (counted ? 0 : 1));
  header.SetAckNumber(m_tcb->m_rxBuffer->NextRxSequence());
  header.SetWindowSize(0);
  return header;
}

}  // namespace imsreg::sim::stack
// NOLINTEND(performance-unnecessary-value-param)
