#pragma once

#include <ns3/application.h>
#include <ns3/ip-l4-protocol.h>
#include <ns3/ipv4-l3-protocol.h>

#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "models/net/ip.h"
#include "sim/assembly/element_host.h"

namespace imsreg::sim::stack {

class Ipv6Layer;
class Streams;
struct Ends;

// Runs a UE or core node on an ns-3 node. It asks only for the Internet stack, with the element's
// address on an interface; faults on the wire also need the devices of install_wire(), and IPv6
// needs those and Routing.
class ElementApplication final : public ns3::Application, public ElementHost {
 public:
  ElementApplication(Context& context, NodeId id);
  ~ElementApplication() override;

  void open_udp(std::uint16_t port) override;
  void listen(std::uint16_t port) override;
  StreamId connect(const net::Endpoint& remote) override;
  StreamId listen_protected(const net::Endpoint& local) override;
  StreamId connect_protected(const net::Endpoint& local, const net::Endpoint& remote) override;
  void resume_streams() override;

  // A packet or fragment, straight from a device.
  void receive_ipv6(const ns3::Packet& packet);

 private:
  class Gate;
  using Status = ns3::IpL4Protocol::RxStatus;
  using FragmentKey = std::tuple<std::uint32_t, std::uint16_t, std::uint8_t>;

  void StartApplication() override;
  void DoDispose() override;

  void transmit(const net::Datagram& datagram, const Envelope& envelope,
                const Damage& damage) override;
  void transmit(StreamId stream, ByteView message, const Envelope& envelope,
                const Damage& damage) override;
  void disconnect(StreamId stream) override;
  void abandon(StreamId stream) override;
  void reset_streams() override;
  void take_new_address() override;
  void receive_protected(const net::Datagram& segment, const Envelope& envelope) override;
  [[nodiscard]] net::Endpoint bound_endpoint(StreamId stream) const override;
  [[nodiscard]] Subject ue_on(StreamId stream) const override;
  Streams& streams();
  Ipv6Layer& ipv6();
  void send_segment(const Ends& ends, const ns3::Ptr<ns3::Packet>& segment,
                    const Envelope& envelope, const Damage& damage);
  void send_ip(const net::IpHeader& header, const ns3::Ptr<ns3::Packet>& payload,
               const Envelope& envelope, const Damage& damage);

  // Between IP and the protocols above it.
  void output(ns3::Ptr<ns3::Packet> packet, ns3::Ipv4Address source, ns3::Ipv4Address destination,
              std::uint8_t protocol, ns3::Ptr<ns3::Ipv4Route> route);
  Status input(const ns3::Ptr<ns3::Packet>& packet, const ns3::Ipv4Header& ip,
               const ns3::Ptr<ns3::Ipv4Interface>& interface, ns3::IpL4Protocol* stock);
  // False, with nothing done, for what is not the element's.
  bool take(const net::IpHeader& ip, const ns3::Ptr<ns3::Packet>& payload,
            const Envelope& envelope);
  [[nodiscard]] bool is_open(const ns3::Packet& udp) const;
  [[nodiscard]] Envelope envelope_from(const ns3::Packet& packet, const ns3::Ipv4Header& ip) const;

  void on_ip_sent(ns3::Ptr<const ns3::Packet> packet, ns3::Ptr<ns3::Ipv4> ipv4,
                  std::uint32_t interface);
  void on_ip_received(ns3::Ptr<const ns3::Packet> packet, ns3::Ptr<ns3::Ipv4> ipv4,
                      std::uint32_t interface);
  void on_ip_dropped(const ns3::Ipv4Header& ip, ns3::Ptr<const ns3::Packet> packet,
                     ns3::Ipv4L3Protocol::DropReason reason, ns3::Ptr<ns3::Ipv4> ipv4,
                     std::uint32_t interface);

  net::Address address_;
  ns3::Ptr<ns3::Ipv4L3Protocol> ipv4_;
  // These two are made when first needed.
  std::unique_ptr<Streams> streams_;
  std::unique_ptr<Ipv6Layer> ipv6_;
  std::vector<std::uint16_t> udp_ports_;
  const Envelope* sending_ = nullptr;
  // ns-3 keeps no tag of a datagram that it gives up reassembling.
  std::map<FragmentKey, Envelope> unfinished_;
};

}  // namespace imsreg::sim::stack
