#include "sim/recording/histograms.h"

#include "models/base/text.h"
#include "sim/recording/line.h"

namespace imsreg::sim {

std::string histograms_csv(const Figures& figures) {
  std::string text = "figure,node,seconds,count\n";
  for (const Tally& tally : figures.rows()) {
    const auto add = [&](std::string_view figure, const Histogram& histogram) {
      histogram.for_each_bucket([&](Duration value, std::uint64_t count) {
        text += cat(figure, ',', tally.name, ',');
        append_seconds(text, value);
        text += cat(',', count, '\n');
      });
    };
    add("registrations.latency", tally.latency);
    add("recovery.notice", tally.notice.ended);
    add("recovery.mend", tally.mend.ended);
    add("requests.delay", tally.deliveries.delay);
    add("calls.setup_delay", tally.deliveries.setup_delay);
  }
  return text;
}

}  // namespace imsreg::sim
