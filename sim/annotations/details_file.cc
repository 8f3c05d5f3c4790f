#include "sim/annotations/details_file.h"

#include "sim/annotations/messages.h"
#include "sim/annotations/state.h"
#include "sim/scenario/warnings.h"

namespace imsreg::sim {
namespace {

class DetailsFile final : public Annotator {
 public:
  DetailsFile(const std::filesystem::path& folder, Context& context, Fabric& fabric,
              const Elements& elements)
      : sheet_(folder, context), messages_(sheet_), state_(sheet_, fabric, elements) {
    context.recorder.set_annotator(this);
  }
  DetailsFile(const DetailsFile&) = delete;
  DetailsFile& operator=(const DetailsFile&) = delete;
  ~DetailsFile() override { sheet_.context().recorder.set_annotator(nullptr); }

  void on_sent(const Envelope& envelope, const Label& label, ByteView message) override {
    messages_.sent(envelope, label, message);
  }
  void on_fault(const Envelope& envelope) override { messages_.fault(envelope); }

  void on_event(const Origin& origin, const Event& event, const Envelope* packet) override {
    state_.on_event(origin, event);
    if (packet == nullptr) return;
    if (const auto* got = std::get_if<Received>(&event)) {
      messages_.received(origin.node, *got, *packet);
    }
    if (const auto* lost = std::get_if<Dropped>(&event)) messages_.dropped(*lost, *packet);
  }

  void on_command(NodeId node, Action action) override { state_.on_command(node, action); }

  void on_frame(std::uint64_t frame, NodeId at, const Envelope& envelope,
                ByteView ip_packet) override {
    messages_.frame(frame, at, envelope, ip_packet);
    if (at.role == Role::nat) state_.on_translated(at, ip_packet);
  }

  void on_aka(const Origin& origin, const aka::Working& working) override {
    sheet_.writer().aka(sheet_.place(origin.t, origin.node, origin.subject),
                        details::aka_step(working));
  }

  void on_sa_set(const Origin& origin, std::uint32_t set,
                 const ipsec::SaParameters& parameters) override {
    messages_.keyed(origin, parameters);
    state_.on_sa_set(origin, set, parameters);
  }

  void on_tls(const Origin& origin, const TlsShown& end) override { state_.on_tls(origin, end); }

  void settle(Time instant) override { state_.settle(instant); }

  void finish(const std::vector<std::string>& failures) override {
    state_.stop();
    for (const std::string& text : failures) sheet_.writer().failure(sheet_.line(), text);
    const Context& context = sheet_.context();
    for (const auto& texts :
         {scenario_warnings(context.directory.scenario()), context.faults.warnings()}) {
      for (const std::string& text : texts) sheet_.writer().warning(sheet_.line(), text);
    }
    sheet_.close();
  }

 private:
  annotations::Sheet sheet_;
  annotations::Messages messages_;
  annotations::State state_;
};

}  // namespace

std::unique_ptr<Annotator> make_details_file(const std::filesystem::path& folder, Context& context,
                                             Fabric& fabric, const Elements& elements) {
  return std::make_unique<DetailsFile>(folder, context, fabric, elements);
}

}  // namespace imsreg::sim
