#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/scenario/json.h"
#include "sim/scenario/messages.h"

// A key is declared once, with Keys::add. Reading, the resolved JSON, overrides, the schema and
// the reference page all walk those declarations.
namespace imsreg::sim::reading {

class Keys;
class Parameter;
using ParameterPtr = std::unique_ptr<Parameter>;

// A type with its range, bound to the place where the value is stored.
class Parameter {
 public:
  virtual ~Parameter() = default;

  virtual void read(const Json& value, const Place& place) = 0;
  [[nodiscard]] virtual Json write() const = 0;
  [[nodiscard]] virtual Json schema() const = 0;
  // "a duration from 1ms to 1h", for messages and the reference page.
  [[nodiscard]] virtual std::string describe() const = 0;
  // What the VALUE of --set means here. By default it is JSON, or else a string.
  [[nodiscard]] virtual Json from_text(std::string_view text, const Place& place) const;

  // For stepping inside: an object's keys, and a sample of a list's or map's entries.
  [[nodiscard]] virtual const Keys* keys() const { return nullptr; }
  [[nodiscard]] virtual const Parameter* entry() const { return nullptr; }
  [[nodiscard]] virtual bool is_map() const { return false; }

 protected:
  [[noreturn]] void refuse_value(const Json& value, const Place& place,
                                 std::string_view hint = {}) const;
};

// A key that is absent keeps the value that its struct was initialised with, unless one of the
// first three modifiers says otherwise.
struct Key {
  Key& required();
  // `json` is read in its place.
  Key& by_default(std::string json);
  // Its default follows from other values, after reading; `words` say how.
  Key& derived(std::string_view words);
  // It is refused, and not written, unless `applies` holds once the keys before it are read.
  Key& only_for(std::string_view words, std::function<bool()> applies);
  // It is left out of the resolved JSON, because other keys say the same.
  Key& input_only();

  std::string_view name;
  ParameterPtr parameter;
  std::string_view help;
  bool is_required = false;
  bool is_written = true;
  std::string default_json;
  std::string_view default_words;
  std::string_view condition_words;
  std::function<bool()> condition;
};

// A JSON object.
class Keys final : public Parameter {
 public:
  using Check = std::function<void(const Json& given, const Place& place)>;

  Key& add(std::string_view name, ParameterPtr parameter, std::string_view help);
  // Declares a key whose value is an object, and returns that object.
  Keys& add_object(std::string_view name, std::string_view help);
  // Runs when all keys are read.
  void then(Check check) { check_ = std::move(check); }
  // A string in place of the object stands for this one key.
  void abbreviate_to(std::string_view name) { abbreviation_ = name; }

  [[nodiscard]] const std::vector<Key>& all() const { return keys_; }
  // Refuses a name that is not declared; `place` is the key's own.
  [[nodiscard]] const Key& find(std::string_view name, const Place& place) const;
  [[noreturn]] void refuse_unknown(std::string_view name, const Place& place) const;
  // Whether the abbreviation says all there is.
  [[nodiscard]] bool is_one_word() const { return !abbreviation_.empty() && keys_.size() == 1; }
  // Undoes the abbreviation.
  [[nodiscard]] Json spelt_out(const Json& value) const;

  void read(const Json& value, const Place& place) override;
  [[nodiscard]] Json write() const override;
  [[nodiscard]] Json schema() const override;
  [[nodiscard]] std::string describe() const override;
  [[nodiscard]] const Keys* keys() const override { return this; }

 private:
  std::vector<Key> keys_;
  std::string_view abbreviation_;
  Check check_;
};

// What a key has when absent, if that is one fixed value.
std::optional<Json> default_of(const Key& key);
void refuse_repeated_keys(const Json& object, const Place& place);
Json schema_of_type(std::string_view type);
Json schema_of_either(Json first, Json second);

// Gives the type of a list's entries or of an optional value.
template <typename T>
using Bind = ParameterPtr (*)(T&);

struct ListRules {
  std::size_t min = 0;
  std::size_t max = 0;
  bool distinct = false;
  bool or_single = false;  // One entry may stand without its brackets.
};

class List : public Parameter {
 public:
  explicit List(const ListRules& rules) : rules_(rules) {}

  void read(const Json& value, const Place& place) override;
  [[nodiscard]] Json write() const override;
  [[nodiscard]] Json schema() const override;
  [[nodiscard]] std::string describe() const override;
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override;
  [[nodiscard]] const Parameter* entry() const override;

 private:
  [[nodiscard]] virtual std::size_t size() const = 0;
  virtual void reset(std::size_t size) = 0;
  [[nodiscard]] virtual ParameterPtr bind(std::size_t index) const = 0;
  [[nodiscard]] virtual ParameterPtr bind_sample() const = 0;

  ListRules rules_;
  mutable ParameterPtr sample_;
};

template <typename T>
ParameterPtr list(std::vector<T>& target, std::type_identity_t<Bind<T>> bind,
                  const ListRules& rules) {
  class Bound final : public List {
   public:
    Bound(std::vector<T>& target, Bind<T> bind, const ListRules& rules)
        : List(rules), target_(target), bind_(bind) {}

   private:
    std::size_t size() const override { return target_.size(); }
    void reset(std::size_t size) override { target_ = std::vector<T>(size); }
    ParameterPtr bind(std::size_t index) const override { return bind_(target_[index]); }
    ParameterPtr bind_sample() const override { return bind_(sample_); }

    std::vector<T>& target_;
    Bind<T> bind_;
    mutable T sample_{};
  };
  return std::make_unique<Bound>(target, bind, rules);
}

// A value or null.
class Optional : public Parameter {
 public:
  void read(const Json& value, const Place& place) override;
  [[nodiscard]] Json write() const override;
  [[nodiscard]] Json schema() const override;
  [[nodiscard]] std::string describe() const override;
  [[nodiscard]] Json from_text(std::string_view text, const Place& place) const override;
  [[nodiscard]] const Keys* keys() const override { return sample().keys(); }

 private:
  [[nodiscard]] const Parameter& sample() const;
  virtual void reset(bool present) = 0;
  [[nodiscard]] virtual ParameterPtr bind() const = 0;  // Null if there is no value.
  [[nodiscard]] virtual ParameterPtr bind_sample() const = 0;

  mutable ParameterPtr sample_;
};

template <typename T>
ParameterPtr nullable(std::optional<T>& target, std::type_identity_t<Bind<T>> bind) {
  class Bound final : public Optional {
   public:
    Bound(std::optional<T>& target, Bind<T> bind) : target_(target), bind_(bind) {}

   private:
    void reset(bool present) override { target_ = present ? std::optional<T>(T{}) : std::nullopt; }
    ParameterPtr bind() const override { return target_ ? bind_(*target_) : nullptr; }
    ParameterPtr bind_sample() const override { return bind_(sample_); }

    std::optional<T>& target_;
    Bind<T> bind_;
    mutable T sample_{};
  };
  return std::make_unique<Bound>(target, bind);
}

}  // namespace imsreg::sim::reading
