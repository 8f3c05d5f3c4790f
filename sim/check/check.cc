#include "sim/check/check.h"

#include "sim/capture/dissector.h"
#include "sim/capture/link.h"
#include "sim/check/observer.h"

namespace imsreg::check {

std::string check(const capture::Source& source, const Options& options) {
  Knowledge known(options);
  Observer observer(known);
  capture::Dissector dissector(observer, options.key_log);
  bool readable = false;
  std::uint32_t link_type = 0;
  const capture::Reading reading = capture::read_frames(source, [&](const capture::Frame& frame) {
    link_type = frame.link_type;
    readable = readable || capture::is_known_link_type(link_type);
    observer.tidy(frame.time);
    dissector.add(frame);
  });
  if (reading.frames > 0 && !readable) {
    throw capture::NotACapture(
        cat("has link type ", link_type, ", not Ethernet, Linux cooked, loopback or raw IP"));
  }
  dissector.finish();
  observer.finish(reading.duration);

  Report& report = known.report;
  if (!reading.problem.empty()) report.warn(reading.problem);
  if (const std::uint64_t frame = known.story.cut_at()) {
    report.warn(cat("the trace ends before frame ", frame, "; the findings cover all frames"));
  }
  // The listed UEs are named first, so that they have the same names with a trace and without.
  for (const auto& registration : report.registrations()) known.story.name_of(registration->user);
  if (options.trace) known.story.write(options.trace, options.details);
  return report.json({reading.frames, observer.messages(), reading.duration}, known.story);
}

}  // namespace imsreg::check
