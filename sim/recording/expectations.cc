#include "sim/recording/expectations.h"

#include <array>
#include <utility>

#include "models/base/text.h"

namespace imsreg::sim {
namespace {

constexpr std::size_t kMatchesShown = 5;
constexpr std::size_t kNearLinesPerKey = 2;
// With fewer keys, every other event at a node would be near.
constexpr std::size_t kKeysToCompareEvents = 3;

bool too_few(const Range& bounds, std::uint64_t count) {
  return bounds.min && static_cast<double>(count) < *bounds.min;
}

bool holds(const Range& bounds, const FigureValue& value) {
  if (const auto* real = std::get_if<double>(&value)) return within(bounds, *real);
  const auto* count = std::get_if<std::uint64_t>(&value);
  return count != nullptr && within(bounds, static_cast<double>(*count));
}

std::string_view why_null(std::string_view figure) {
  constexpr auto kReasons = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"recovery.notice.", "no UE noticed a dead flow"},
      {"recovery.mend.", "no outage was mended"},
      {"requests.delivered_fraction", "no message or call was delivered or lost"},
      {"requests.delay.", "no message or call was delivered"},
      {"calls.missed_fraction", "no call came to a callee or was missed"},
      {"calls.setup_delay.", "no call rang or was answered"},
      {"queue.wait.", "no worker took a message"},
      {"utilisation", "no node that it covers has a capacity"},
  });
  if (const auto of_node = split_node_figure(figure)) figure = of_node->figure;
  for (const auto& [start, reason] : kReasons) {
    if (figure.starts_with(start)) return reason;
  }
  return "no UE that it covers ever registered";
}

std::string window(const Expectation& expectation) {
  std::string out;
  if (expectation.after > Time::zero()) {
    out += " after ";
    append_seconds(out, expectation.after);
    out += " s";
  }
  if (expectation.until) {
    out += " until ";
    append_seconds(out, *expectation.until);
    out += " s";
  }
  return out;
}

}  // namespace

Expectations::Expectations(const Directory& directory) : directory_(directory) {
  for (const Expectation& expectation : directory.scenario().expect) {
    Range bounds = expectation.bounds;
    if (expectation.figure.empty()) {
      if (!bounds.min && !bounds.max) bounds.min = 1;
      open_.push_back(watches_.size());
    }
    watches_.push_back({&expectation, Pattern(expectation.trace, directory), bounds});
  }
}

void Expectations::see(const Line& line) {
  for (const std::size_t i : open_) see(watches_[i], line);
  std::erase_if(open_, [&](std::size_t i) {
    const Watch& watch = watches_[i];
    const auto& until = watch.expectation->until;
    const bool over = until && line.time() > *until;
    return too_few(watch.bounds, watch.count) ? !watch.late.empty() : over || !watch.bounds.max;
  });
}

void Expectations::see(Watch& watch, const Line& line) const {
  const Pattern::Difference difference = watch.pattern.compare(line);
  if (difference.count > 1) return;
  const bool early = line.time() < watch.expectation->after;
  const bool late = watch.expectation->until && line.time() > *watch.expectation->until;
  if (difference.count == 0 && !early && !late) {
    ++watch.count;
    if (watch.bounds.max && watch.matches.size() < kMatchesShown) {
      watch.matches.push_back(show("matches", line));
    }
    return;
  }
  if (!too_few(watch.bounds, watch.count)) return;
  if (difference.count == 0) {
    (early ? watch.early : watch.late) = show(early ? "too early" : "too late", line);
    return;
  }
  const std::string_view key = difference.test->key;
  if (early || late || watch.pattern.size() < (key == "event" ? kKeysToCompareEvents : 2)) return;
  std::vector<std::string>& near = watch.near[key];
  if (near.size() < kNearLinesPerKey) {
    near.push_back(show(describe_difference(*difference.test, line), line));
  }
}

std::string Expectations::show(std::string_view remark, const Line& line) const {
  std::string out = cat("\n  ", remark, ": ");
  append_json(out, line, directory_, "text");
  return out;
}

std::string Expectations::explain(const Watch& watch) {
  const bool one = watch.bounds.max.value_or(watch.bounds.min.value_or(0)) == 1;
  std::string out = cat("wanted ", describe(watch.bounds), one ? " line like " : " lines like ",
                        watch.pattern.json(), window(*watch.expectation), ", found ", watch.count);
  for (const std::string& match : watch.matches) out += match;
  if (!too_few(watch.bounds, watch.count)) return out;
  out += watch.early + watch.late;
  for (const auto& [key, lines] : watch.near) {
    for (const std::string& line : lines) out += line;
  }
  return out;
}

std::vector<std::string> Expectations::failures(const Summary& summary) const {
  std::vector<std::string> failures;
  for (std::size_t i = 0; i < watches_.size(); ++i) {
    const Watch& watch = watches_[i];
    const std::string& figure = watch.expectation->figure;
    const FigureValue value = figure.empty() ? watch.count : summary.value(figure);
    if (holds(watch.bounds, value)) continue;
    std::string text = cat("expect[", i, ']');
    if (!watch.expectation->description.empty()) {
      text += ' ';
      append_json_string(text, watch.expectation->description);
    }
    text += ": ";
    text += figure.empty() ? explain(watch)
                           : cat("wanted ", figure, " to be ", describe(watch.bounds), ", found ",
                                 figure_text(value));
    if (std::holds_alternative<std::nullptr_t>(value)) text += cat(", since ", why_null(figure));
    failures.push_back(text);
  }
  return failures;
}

}  // namespace imsreg::sim
