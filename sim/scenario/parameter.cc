#include "sim/scenario/parameter.h"

#include <algorithm>
#include <set>

#include "models/base/text.h"

namespace imsreg::sim::reading {
namespace {

using Kind = Json::Kind;

std::string without_markup(std::string_view markdown) {
  std::string plain(markdown);
  std::erase(plain, '`');
  return plain;
}

std::string describe_value(const Json& value) {
  if (value.is(Kind::list)) return cat("a list of ", value.children.size());
  if (value.is(Kind::object)) return "an object";
  if (value.is(Kind::string)) return in_quotes(value.text);
  return shortened(one_line(value));
}

}  // namespace

Json Parameter::from_text(std::string_view text, const Place& place) const {
  text = trim(text);
  if (text.find_first_of("[{\"") == 0) return parse_json(text, place.path());
  if (iequals(text, "true") || iequals(text, "false")) return Json::boolean(iequals(text, "true"));
  if (text == "null") return {};
  if (!text.empty() && text.find_first_not_of("0123456789+-.eE") == std::string_view::npos) {
    // Whoever reads a number checks its digits, and takes ".5" and "007" too.
    Json number = Json::string(text);
    number.kind = Kind::number;
    return number;
  }
  return Json::string(text);
}

void Parameter::refuse_value(const Json& value, const Place& place, std::string_view hint) const {
  place.refuse(cat("expected ", without_markup(describe()), ", not ", describe_value(value),
                   hint.empty() ? "" : "; ", hint));
}

Key& Key::required() {
  is_required = true;
  return *this;
}

Key& Key::by_default(std::string json) {
  default_json = std::move(json);
  return *this;
}

Key& Key::derived(std::string_view words) {
  default_words = words;
  return *this;
}

Key& Key::only_for(std::string_view words, std::function<bool()> applies) {
  condition_words = words;
  condition = std::move(applies);
  return *this;
}

Key& Key::input_only() {
  is_written = false;
  return *this;
}

Key& Keys::add(std::string_view name, ParameterPtr parameter, std::string_view help) {
  keys_.push_back({name, std::move(parameter), help});
  return keys_.back();
}

Keys& Keys::add_object(std::string_view name, std::string_view help) {
  auto object = std::make_unique<Keys>();
  Keys& keys = *object;
  add(name, std::move(object), help).by_default("{}");
  return keys;
}

const Key& Keys::find(std::string_view name, const Place& place) const {
  for (const Key& key : keys_) {
    if (key.name == name) return key;
  }
  refuse_unknown(name, place);
}

void Keys::refuse_unknown(std::string_view name, const Place& place) const {
  Names names;
  for (const Key& key : keys_) names.push_back(key.name);
  place.refuse(cat("unknown key; ", suggest(name, names)));
}

Json Keys::spelt_out(const Json& value) const {
  if (abbreviation_.empty() || !value.is(Kind::string)) return value;
  return Json::object().add(abbreviation_, value);
}

void Keys::read(const Json& value, const Place& place) {
  if (!abbreviation_.empty() && value.is(Kind::string)) {
    find(abbreviation_, place).parameter->read(value, place);
    return;
  }
  if (!value.is(Kind::object)) refuse_value(value, place);
  refuse_repeated_keys(value, place);
  for (const Json& member : value.children) {
    static_cast<void>(find(member.key, place.key(member.key)));
  }
  for (const Key& key : keys_) {
    if (const Json* given = value.find(key.name)) {
      const Place here = place.key(key.name);
      if (key.condition && !key.condition()) {
        here.refuse(
            cat("this key is only for ", without_markup(key.condition_words), "; remove it"));
      }
      key.parameter->read(*given, here);
    } else if (key.is_required) {
      const std::string wanted = without_markup(key.parameter->describe());
      place.key(key.name).refuse(cat("this key is required; add it, with ", wanted));
    } else if (!key.default_json.empty()) {
      key.parameter->read(parse_json(key.default_json), place.key(key.name));
    }
  }
  if (check_) check_(value, place);
}

Json Keys::write() const {
  if (is_one_word()) return keys_.front().parameter->write();
  Json object = Json::object();
  for (const Key& key : keys_) {
    if (key.is_written && (!key.condition || key.condition())) {
      object.add(key.name, key.parameter->write());
    }
  }
  return object;
}

Json Keys::schema() const {
  Json properties = Json::object();
  Json required = Json::list();
  for (const Key& key : keys_) {
    Json property = Json::object().add("description", Json::string(key.help));
    for (const Json& part : key.parameter->schema().children) property.add(part.key, part);
    if (auto value = default_of(key)) property.add("default", std::move(*value));
    properties.add(key.name, std::move(property));
    if (key.is_required) required.add(Json::string(key.name));
  }
  Json object = schema_of_type("object");
  object.add("properties", std::move(properties));
  if (!required.children.empty()) object.add("required", std::move(required));
  object.add("additionalProperties", Json::boolean(false));
  if (abbreviation_.empty()) return object;
  return schema_of_either(find(abbreviation_, {}).parameter->schema(), std::move(object));
}

std::string Keys::describe() const {
  if (is_one_word()) return keys_.front().parameter->describe();
  return abbreviation_.empty() ? "an object" : cat("an object, or just its `", abbreviation_, '`');
}

std::optional<Json> default_of(const Key& key) {
  if (key.is_required || !key.default_words.empty()) return std::nullopt;
  return key.default_json.empty() ? key.parameter->write() : parse_json(key.default_json);
}

void refuse_repeated_keys(const Json& object, const Place& place) {
  std::set<std::string_view> seen;
  for (const Json& member : object.children) {
    if (!seen.insert(member.key).second) {
      place.key(member.key).refuse("duplicate key; keep one of the two");
    }
  }
}

Json schema_of_type(std::string_view type) {
  return Json::object().add("type", Json::string(type));
}

Json schema_of_either(Json first, Json second) {
  return Json::object().add("anyOf", Json::list().add(std::move(first)).add(std::move(second)));
}

void List::read(const Json& value, const Place& place) {
  if (!value.is(Kind::list)) {
    if (!rules_.or_single) refuse_value(value, place, "a list goes between [ and ]");
    reset(1);
    bind(0)->read(value, place);
    return;
  }
  const std::size_t count = value.children.size();
  if (count < rules_.min || count > rules_.max) refuse_value(value, place);
  reset(count);
  std::set<std::string> seen;
  for (std::size_t i = 0; i < count; ++i) {
    const Json* name = value.children[i].find("name");
    const Place here = place.entry(i, name != nullptr && name->is(Kind::string) ? name->text : "");
    const ParameterPtr parameter = bind(i);
    parameter->read(value.children[i], here);
    if (rules_.distinct && !seen.insert(one_line(parameter->write())).second) {
      here.refuse(cat(describe_value(value.children[i]), " is in the list twice; remove one"));
    }
  }
}

Json List::write() const {
  Json entries = Json::list();
  for (std::size_t i = 0; i < size(); ++i) entries.add(bind(i)->write());
  return entries;
}

Json List::schema() const {
  Json array = schema_of_type("array");
  array.add("items", entry()->schema());
  if (rules_.min > 0) array.add("minItems", Json::integer(rules_.min));
  array.add("maxItems", Json::integer(rules_.max));
  if (rules_.distinct) array.add("uniqueItems", Json::boolean(true));
  return rules_.or_single ? schema_of_either(entry()->schema(), std::move(array)) : array;
}

std::string List::describe() const {
  std::string count = cat("up to ", rules_.max);
  if (rules_.min > 0) count = cat(rules_.min, " to ", rules_.max);
  if (rules_.min == rules_.max) count = cat(rules_.max);
  if (rules_.or_single) return cat(entry()->describe(), ", or a list of ", count);
  const std::string each = entry()->describe();
  if (each == "an object" || each == "a name") {
    return cat("a list of ", count, each.substr(each.find(' ')), rules_.max > 1 ? "s" : "");
  }
  return cat("a list of ", count, " entries, each ", each);
}

Json List::from_text(std::string_view text, const Place& place) const {
  if (trim(text).starts_with('[')) return Parameter::from_text(text, place);
  return Json::list().add(entry()->from_text(text, place));
}

const Parameter* List::entry() const {
  if (!sample_) sample_ = bind_sample();
  return sample_.get();
}

void Optional::read(const Json& value, const Place& place) {
  reset(!value.is(Kind::null));
  if (const ParameterPtr parameter = bind()) parameter->read(value, place);
}

Json Optional::write() const {
  const ParameterPtr parameter = bind();
  return parameter ? parameter->write() : Json();
}

Json Optional::schema() const {
  return schema_of_either(sample().schema(), schema_of_type("null"));
}

std::string Optional::describe() const { return cat(sample().describe(), ", or `null`"); }

Json Optional::from_text(std::string_view text, const Place& place) const {
  return trim(text) == "null" ? Json() : sample().from_text(text, place);
}

const Parameter& Optional::sample() const {
  if (!sample_) sample_ = bind_sample();
  return *sample_;
}

}  // namespace imsreg::sim::reading
