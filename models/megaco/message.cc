#include "models/megaco/message.h"

#include <algorithm>
#include <array>

#include "models/base/text.h"

namespace imsreg::megaco {
namespace {

constexpr std::array<std::string_view, 5> kVerbs{"Add", "Modify", "Subtract", "Notify",
                                                 "ServiceChange"};

// `name = value { items }`, which is the shape of everything in annex B.
struct Item {
  std::string_view name;
  std::string_view value;
  std::vector<Item> items;
  std::string octets;  // In the place of the items, in Local and Remote.

  [[nodiscard]] const Item* find(std::string_view wanted) const {
    const auto found = std::find_if(items.begin(), items.end(),
                                    [&](const Item& item) { return iequals(item.name, wanted); });
    return found != items.end() ? &*found : nullptr;
  }
};

class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  std::string_view word() {
    rest_ = trim(rest_);
    const bool quoted = rest_.starts_with('"');
    std::size_t end = quoted ? rest_.find('"', 1) : rest_.find_first_of(" \t\r\n={},");
    end = end == std::string_view::npos ? rest_.size() : end + (quoted ? 1 : 0);
    const std::string_view taken = rest_.substr(0, end);
    rest_.remove_prefix(end);
    return taken;
  }

  bool read(Item& item, int depth) {
    constexpr int kDeepest = 8;
    item.name = word();
    if (item.name.empty() || depth > kDeepest) return false;
    if (take('=')) item.value = word();
    if (!take('{')) return true;
    if (iequals(item.name, "Local") || iequals(item.name, "Remote")) return read(item.octets);
    if (take('}')) return true;
    do {
      if (!read(item.items.emplace_back(), depth + 1)) return false;
    } while (take(','));
    return take('}');
  }

  [[nodiscard]] bool at_end() const { return trim(rest_).empty(); }

 private:
  bool take(char wanted) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool read(std::string& octets) {
    for (std::size_t i = 0; i < rest_.size(); ++i) {
      if (rest_[i] == '}') {
        octets = std::string(trim(octets));
        rest_.remove_prefix(i + 1);
        return true;
      }
      if (rest_.substr(i).starts_with("\\}")) ++i;
      octets += rest_[i];
    }
    return false;
  }

  std::string_view rest_;
};

std::optional<Command> read_command(const Item& item) {
  const auto* const verb = std::find_if(kVerbs.begin(), kVerbs.end(),
                                        [&](auto name) { return iequals(name, item.name); });
  if (verb == kVerbs.end() || item.value.empty() || item.value.starts_with('"')) {
    return std::nullopt;
  }
  Command command{static_cast<Verb>(verb - kVerbs.begin()), std::string(item.value)};
  const Item* media = command.verb <= Verb::modify ? item.find("Media") : nullptr;
  if (media == nullptr) return command;
  const Item* stream = media->find("Stream");
  const auto number = parse_number<std::uint16_t>(stream != nullptr ? stream->value : "1");
  if (!number) return std::nullopt;
  if (stream == nullptr) stream = media;
  if (const Item* local = stream->find("Local")) command.local = local->octets;
  if (const Item* remote = stream->find("Remote")) command.remote = remote->octets;
  if (!command.local.empty() || !command.remote.empty()) command.stream = *number;
  return command;
}

std::string descriptor(std::string_view name, std::string_view octets) {
  std::string text = cat("\r\n    ", name, " {\r\n");
  for (const char c : octets) {
    if (c == '}') text += '\\';
    text += c;
  }
  return text + "\r\n}";
}

std::string write_command(const Command& command, bool reply) {
  std::string text =
      cat("\r\n  ", kVerbs.at(static_cast<std::size_t>(command.verb)), " = ", command.termination);
  if (!command.local.empty() || !command.remote.empty()) {
    append_text(text, " { Media { Stream = ", command.stream, " {");
    if (!command.local.empty()) text += descriptor("Local", command.local);
    if (!command.local.empty() && !command.remote.empty()) text += ',';
    if (!command.remote.empty()) text += descriptor("Remote", command.remote);
    text += " } } }";
  } else if (!reply && command.verb == Verb::notify) {
    text += " { ObservedEvents = 0 { hangterm/thb } }";
  } else if (!reply && command.verb == Verb::service_change) {
    text += " { Services { Method = Restart, Reason = \"901 Cold Boot\" } }";
  }
  return text;
}

}  // namespace

std::string_view Transaction::name() const {
  if (error != Error::none) return "Error";
  return reply ? "Reply" : kVerbs.at(static_cast<std::size_t>(commands.at(0).verb));
}

std::string_view describe(Error error) {
  switch (error) {
    case Error::unknown_context:
      return "Unknown context";
    case Error::unknown_termination:
      return "Unknown termination";
    case Error::not_implemented:
      return "Not implemented";
    case Error::restarting:
      return "Restart not yet acknowledged";
    case Error::no_resources:
      return "Insufficient resources";
    default:
      return "Error";
  }
}

std::string write(std::string_view sender, const Transaction& transaction) {
  const std::uint32_t context = transaction.context;
  std::string text =
      cat("MEGACO/1 ", sender, "\r\n",
          transaction.reply ? "Reply = " : "Transaction = ", transaction.id, " { Context = ",
          context == kNullContext     ? "-"
          : context == kChooseContext ? "$"
                                      : cat(context),
          " {");
  if (transaction.error != Error::none) {
    append_text(text, "\r\n  Error = ", static_cast<std::uint16_t>(transaction.error), " { \"",
                describe(transaction.error), "\" }");
  }
  for (const Command& command : transaction.commands) {
    if (&command != &transaction.commands.front()) text += ',';
    text += write_command(command, transaction.reply);
  }
  return text + "\r\n} }\r\n";
}

std::optional<Transaction> parse(std::string_view text) {
  Reader reader(text);
  Item top;
  if (!iequals(reader.word(), "MEGACO/1") || reader.word().empty() || !reader.read(top, 0) ||
      !reader.at_end() || top.items.size() != 1) {
    return std::nullopt;
  }
  Transaction transaction{.reply = iequals(top.name, "Reply")};
  const auto id = parse_number<std::uint32_t>(top.value);
  if (!id || (!transaction.reply && !iequals(top.name, "Transaction"))) return std::nullopt;
  transaction.id = *id;

  const Item& action = top.items.front();
  if (iequals(action.name, "Context") && action.value != "-") {
    const auto context =
        action.value == "$" ? kChooseContext : parse_number<std::uint32_t>(action.value);
    if (!context) return std::nullopt;
    transaction.context = *context;
  }
  if (const Item* error = iequals(action.name, "Error") ? &action : action.find("Error")) {
    transaction.error = Error{parse_number<std::uint16_t>(error->value).value_or(0)};
    if (!transaction.reply || transaction.error == Error::none) return std::nullopt;
    return transaction;
  }
  if (!iequals(action.name, "Context") || action.items.empty()) return std::nullopt;
  for (const Item& item : action.items) {
    auto command = read_command(item);
    if (!command) return std::nullopt;
    transaction.commands.push_back(std::move(*command));
  }
  return transaction;
}

}  // namespace imsreg::megaco
