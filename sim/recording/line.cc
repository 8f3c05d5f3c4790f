#include "sim/recording/line.h"

#include "models/base/text.h"
#include "sim/scenario/encoding.h"

namespace imsreg::sim {
namespace {

struct ValueWriter {
  std::string& out;
  const Directory& directory;

  void operator()(std::nullptr_t) const { out += "null"; }
  void operator()(bool value) const { out += value ? "true" : "false"; }
  void operator()(std::uint64_t value) const { append_text(out, value); }
  void operator()(Time value) const { append_seconds(out, value); }
  void operator()(std::string_view value) const { append_json_string(out, value); }
  void operator()(NodeId value) const { append_json_string(out, directory.name(value)); }
  void operator()(const net::Endpoint& value) const { append_json_string(out, value.text()); }
};

void append_ascii(std::string& out, char c) {
  constexpr std::string_view kPlain = "\"\\\n\r\t";
  constexpr std::string_view kEscaped = "\"\\nrt";
  if (c >= ' ' && c <= '~' && c != '"' && c != '\\') {
    out += c;
  } else if (const std::size_t i = kPlain.find(c); i != std::string_view::npos) {
    out += {'\\', kEscaped[i]};
  } else {
    out += "\\u" + hex_digits<2>(static_cast<std::uint64_t>(c));
  }
}

}  // namespace

Line::Line(Time t, NodeId node, std::string_view event, Subject subject) {
  add("t", t);
  add("node", node);
  add("event", event);
  if (subject != Subject::none) add("ue", ue_of(subject));
}

const Value* Line::find(std::string_view key) const {
  for (const Field& field : fields()) {
    if (field.key == key) return &field.value;
  }
  return nullptr;
}

void append_seconds(std::string& out, Time time) {
  if (time < Time::zero()) out += '-';
  time = std::chrono::abs(time);
  append_text(out, whole_seconds(time));
  const Duration fraction = time % 1s;
  if (fraction == Duration::zero()) return;
  const std::string digits = std::to_string((1s + fraction).count());
  out += '.';
  out.append(digits, 1, digits.find_last_not_of('0'));
}

void append_json_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    if (static_cast<unsigned char>(text.front()) < 0x80) {
      append_ascii(out, text.front());
      text.remove_prefix(1);
      continue;
    }
    std::string_view rest = text;
    const auto character = reading::take_character(rest);
    const std::size_t size = character ? text.size() - rest.size() : 1;
    if (!character) {
      out += "\\ufffd";
    } else if (*character <= 0xffff && reading::is_control(*character)) {
      out += "\\u" + hex_digits<2>(*character);
    } else {
      out += text.substr(0, size);
    }
    text.remove_prefix(size);
  }
  out += '"';
}

void append_json(std::string& out, const Line& line, const Directory& directory,
                 std::string_view omit) {
  std::string_view separator = "{\"";
  for (const Line::Field& field : line.fields()) {
    if (field.key == omit) continue;
    out.append(separator).append(field.key).append("\": ");
    std::visit(ValueWriter{out, directory}, field.value);
    separator = ", \"";
  }
  out += '}';
}

}  // namespace imsreg::sim
