#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "models/aka/milenage.h"
#include "sim/capture/key_log.h"
#include "sim/capture/source.h"

// Holds a capture against the standard, as docs/check.md describes.
namespace imsreg::check {

using Sink = std::function<void(std::string_view)>;

struct Options {
  std::optional<aka::Secret> card;
  std::optional<std::string> password;  // For SIP digest.
  capture::KeyLog key_log;
  // They get trace.jsonl and details.jsonl once the capture has been read. Both or neither.
  Sink trace;
  Sink details;
};

// Gives the report, as JSON. Any bytes will do; capture::from_memory() makes a source of them.
// Throws capture::NotACapture, and whatever the source or a sink throws.
std::string check(const capture::Source& source, const Options& options);

}  // namespace imsreg::check
