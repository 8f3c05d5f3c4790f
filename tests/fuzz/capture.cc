// The input is a capture file, which is checked as `imsreg check --out` does it. It is its own
// TLS key log too, since a key log may have lines of any other kind.
#include <utility>
#include <vector>

#include "sim/capture/reader.h"
#include "sim/check/check.h"
#include "tests/fuzz/targets.h"

namespace imsreg::fuzz {
namespace {

// The pcap format, as a little-endian machine writes it.
constexpr std::string_view kPcapMagic = "\xd4\xc3\xb2\xa1";
constexpr std::size_t kPcapHeaderSize = 24;

struct Record {
  struct Header {
    std::uint32_t seconds;
    std::uint32_t microseconds;
    std::uint32_t captured;
    std::uint32_t length;
  };
  Header header;
  std::string frame;
};

std::vector<Record> records_of(std::string_view rest) {
  std::vector<Record> records;
  for (Record::Header header{}; rest.size() >= sizeof header;) {
    std::memcpy(&header, rest.data(), sizeof header);
    records.push_back({header, std::string(rest.substr(sizeof header, header.captured))});
    rest.remove_prefix(sizeof header + records.back().frame.size());
  }
  return records;
}

// Whatever looks like a length among the frame's headers follows its new size.
void mutate_frame(std::string& frame) {
  constexpr std::size_t kHeaders = 112;
  const std::size_t before = frame.size();
  Bytes bytes = to_bytes(as_bytes(mutate_bytes(frame)));
  for (std::size_t at = 0; at + 2 <= std::min(bytes.size(), kHeaders); at += 2) {
    const std::size_t length = read_be<2>(bytes, at);
    if (length > kHeaders && length <= before && length + kHeaders >= before) {
      write_be<2>(bytes, at, length + bytes.size() - before);
    }
  }
  frame = as_text(bytes);
}

// Most lines were in an earlier input's trace too, and reading them again is slow.
void check_lines(std::string_view lines) {
  static std::array<std::size_t, 4096> seen{};
  while (!lines.empty()) {
    const std::size_t end = lines.find('\n');
    FUZZ_REQUIRE(end != std::string_view::npos);
    const std::size_t hash = std::hash<std::string_view>()(lines.substr(0, end));
    if (std::exchange(seen[hash % seen.size()], hash) != hash) {
      FUZZ_REQUIRE(is_json(lines.substr(0, end)));
    }
    lines.remove_prefix(end + 1);
  }
}

}  // namespace

void fuzz_capture(ByteView input) {
  check::Options options{
      .key_log = capture::KeyLog(as_text(input)), .trace = check_lines, .details = check_lines};
  // The card of the seeds is all zeros.
  if (input.size() % 5 != 0) options.card.emplace();
  if (input.size() % 3 != 0) options.password = "secret";
  try {
    FUZZ_REQUIRE(is_json(check::check(capture::from_memory(input), options)));
  } catch (const capture::NotACapture& refusal) {
    FUZZ_REQUIRE(*refusal.what() != '\0');
  }
}

// Changes, drops, repeats or moves one frame, or makes a pause before it.
std::string mutate_capture(std::string_view input, Random& random) {
  if (input.size() < kPcapHeaderSize || !input.starts_with(kPcapMagic)) return {};
  std::vector<Record> records = records_of(input.substr(kPcapHeaderSize));
  if (records.empty()) return {};
  const auto any = [&] { return records.begin() + random.between(0, records.size() - 1); };
  const auto record = any();
  switch (random.between(0, 9)) {
    case 0:
      records.erase(record);
      break;
    case 1:
      records.push_back({any()->header, record->frame});
      break;
    case 2:
      std::swap(record->frame, any()->frame);
      break;
    case 3: {
      const std::uint32_t pause = 1U << random.between(0, 31);
      for (auto later = record; later != records.end(); ++later) later->header.seconds += pause;
      break;
    }
    default:
      mutate_frame(record->frame);
  }
  std::string file(input.substr(0, kPcapHeaderSize));
  for (auto& [header, frame] : records) {
    header.captured = header.length = frame.size();
    file.append(reinterpret_cast<const char*>(&header), sizeof header).append(frame);
  }
  return file;
}

}  // namespace imsreg::fuzz
