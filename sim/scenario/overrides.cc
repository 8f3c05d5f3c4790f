#include "sim/scenario/overrides.h"

#include "models/base/text.h"
#include "sim/scenario/encoding.h"
#include "sim/scenario/limits.h"

namespace imsreg::sim::reading {
namespace {

using Kind = Json::Kind;

struct Step {
  std::string_view name;
  bool is_index = false;  // Written as [N].
};

// A value in the document, and its declaration.
struct Cursor {
  Json* value;
  const Parameter* declared;
  Place place;
};

std::vector<Step> split_path(std::string_view path, std::string_view origin) {
  std::vector<Step> steps;
  const auto check = [&](bool good) {
    if (good && steps.size() <= kMaxDepth) return;
    refuse(origin, "this is not a path; write one like ues.alice.link.delay or faults[0].by");
  };
  while (true) {
    const std::string_view name = path.substr(0, path.find_first_of(".[]"));
    check(!name.empty());
    steps.push_back({name});
    path.remove_prefix(name.size());
    while (path.starts_with('[')) {
      const std::size_t close = path.find(']');
      check(close != std::string_view::npos && close > 1);
      steps.push_back({path.substr(1, close - 1), true});
      path.remove_prefix(close + 1);
    }
    if (path.empty()) return steps;
    check(path.starts_with('.'));
    path.remove_prefix(1);
  }
}

void replace(Json& slot, Json value) {
  value.key = std::move(slot.key);
  slot = std::move(value);
}

// What is there is the file's own mistake, which must not be lost.
[[noreturn]] void refuse_in_file(const Cursor& at, std::string_view wanted) {
  at.place.refuse(cat("expected ", wanted, " to step into, not ", shortened(one_line(*at.value))));
}

Json& member_of(const Cursor& at, std::string_view name, Json initial) {
  if (!at.value->is(Kind::object)) {
    // A fixed value may become a distribution, and an exact value a test.
    const bool has_other_forms = at.declared->keys() != at.declared && !at.declared->is_map();
    if (!at.value->is(Kind::null) && !has_other_forms) refuse_in_file(at, "an object");
    replace(*at.value, Json::object());
  }
  if (Json* member = at.value->find(name)) return *member;
  return at.value->add(name, std::move(initial)).children.back();
}

Cursor step_into_object(const Cursor& at, const Keys& keys, std::string_view name) {
  const Place place = at.place.key(name);
  const Key& key = keys.find(name, place);
  if (at.value->is(Kind::string)) replace(*at.value, keys.spelt_out(*at.value));
  // A path into a list that the file leaves out goes into that list's default.
  const Json initial = key.default_json.empty() ? Json() : parse_json(key.default_json);
  return {&member_of(at, name, initial), key.parameter.get(), place};
}

Cursor step_into_list(const Cursor& at, const Step& step) {
  if (at.value->is(Kind::null)) replace(*at.value, Json::list());
  if (!at.value->is(Kind::list)) refuse_in_file(at, "a list");
  std::vector<Json>& entries = at.value->children;
  std::vector<std::string> names;
  for (Json& entry : entries) {
    const Json* name = entry.find("name");
    if (name == nullptr || !name->is(Kind::string)) continue;
    if (!step.is_index && name->text == step.name) {
      return {&entry, at.declared->entry(), at.place.key(step.name)};
    }
    names.push_back(shortened(name->text));
  }
  const auto index = parse_number<std::size_t>(step.name);
  if (!index && !names.empty()) {
    at.place.refuse(cat("no entry is named ", in_quotes(step.name), "; ",
                        suggest(step.name, {names.begin(), names.end()})));
  }
  if (!index || *index > entries.size()) {
    at.place.refuse(cat("there is no entry ", in_quotes(step.name), "; count from 0, and use ",
                        entries.size(), " to add one"));
  }
  if (*index == entries.size()) entries.emplace_back();
  return {&entries[*index], at.declared->entry(), at.place.entry(*index)};
}

Cursor take_step(const Cursor& at, const Step& step) {
  if (const Keys* keys = at.declared->keys()) return step_into_object(at, *keys, step.name);
  if (at.declared->is_map()) {
    return {&member_of(at, step.name, {}), at.declared->entry(), at.place.key(step.name)};
  }
  if (at.declared->entry() != nullptr) return step_into_list(at, step);
  at.place.refuse(
      cat("this is a single value and has no ", in_quotes(step.name), "; end the path here"));
}

}  // namespace

void apply_override(const Override& change, const Parameter& declared, Json& document) {
  const std::string origin = cat("override ", in_quotes(change.path));
  if (change.value.size() > kMaxFileBytes || !is_text(change.value)) {
    refuse(origin, cat("the value must be UTF-8 text of at most ", kMaxFileBytes, " bytes"));
  }
  const std::vector<Step> steps = split_path(trim(change.path), origin);
  try {
    Cursor at{&document, &declared, {}};
    for (const Step& step : steps) at = take_step(at, step);
    replace(*at.value, at.declared->from_text(change.value, Place("its value")));
  } catch (const InputError& error) {
    refuse(origin, error.what());
  }
}

}  // namespace imsreg::sim::reading
