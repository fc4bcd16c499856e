// The recipes of the long sequences, and the writer that follows one while it runs the spec.
#include "checker/scenario/sequence.hpp"

#include <rapidcheck.h>

#include <deque>

namespace adjusted {

struct Phase {
  enum class Kind : std::uint8_t {
    fill,     ///< Up to `amount` items, or until the spec takes no more.
    drain,    ///< Down to `amount` items; to none, with one take more.
    churn,    ///< So many times: an add and a take, or the reverse when it is full.
    climb,    ///< Up to `amount` items, by three adds to a take, so that it grows while its items are wrapped round.
    rewrite,  ///< So many writes to what is there.
    look,     ///< A read of everything that is there, or of `amount` of it.
    mix       ///< So many calls at random.
  };
  Kind kind = Kind::mix;
  std::size_t amount = 0;
};

struct Recipe {
  enum class Taking : std::uint8_t { oldest, newest, any };

  std::vector<Phase> phases;
  Sequence::Keys keys = {};
  Taking taking = Taking::oldest;
  /// Whether a read follows each write, whether keys come back once all have gone, and whether it keeps to the first
  /// operation of each effect.
  bool watchful = false;
  bool reuses_keys = false;
  bool plain = true;
};

namespace {

Recipe random_recipe(std::size_t number, rc::Random& random) {
  using Pattern = Sequence::Keys::Pattern;
  constexpr std::array<Sequence::Keys, 8> keys = {{{Pattern::around_zero, 1},
                                                   {Pattern::around_zero, Int{1} << 16U},
                                                   {Pattern::scattered},
                                                   {Pattern::around_zero, Int{1} << 10U},
                                                   {Pattern::falling},
                                                   {Pattern::around_zero, Int{1} << 4U},
                                                   {Pattern::around_zero, Int{1} << 6U},
                                                   {Pattern::rising}}};
  const auto phase = rc::gen::construct<Phase>(
      rc::gen::element(Phase::Kind::fill, Phase::Kind::drain, Phase::Kind::churn, Phase::Kind::climb,
                       Phase::Kind::rewrite, Phase::Kind::look, Phase::Kind::mix, Phase::Kind::mix),
      rc::gen::map(rc::gen::inRange<std::size_t>(0, 10), [](std::size_t root) { return root * root; }));
  Recipe recipe{{{Phase::Kind::mix, 8}, {Phase::Kind::fill, 40}, {Phase::Kind::look, 40}, {Phase::Kind::mix, 40}},
                keys.at(number % keys.size()),
                static_cast<Recipe::Taking>(number % 3),
                false,
                number % 2 == 0,
                false};
  const std::vector<Phase> drawn =
      rc::gen::container<std::vector<Phase>>(8, phase)(random.split(), rc::kNominalSize).value();
  recipe.phases.insert(recipe.phases.end(), drawn.begin(), drawn.end());
  recipe.phases.insert(recipe.phases.end(), {{Phase::Kind::look, 100}, {Phase::Kind::drain, 0}});
  return recipe;
}

/// The first few are regular, so that a threshold is met after a prefix that is short and easy to read.
Recipe recipe_for(std::size_t number, rc::Random& random) {
  using enum Phase::Kind;
  using Pattern = Sequence::Keys::Pattern;
  constexpr std::size_t full = kFullSize;
  switch (number) {
    case 0:
      return {{{fill, full}, {drain, 0}, {fill, full}, {look, full}, {drain, 0}}};
    case 1: {
      Recipe tides;
      for (const std::size_t height : {1U, 2U, 3U, 5U, 9U, 17U, 33U, 70U, 70U, 140U, 280U})
        tides.phases.insert(tides.phases.end(), {{fill, height}, {drain, 0}});
      tides.reuses_keys = true;
      return tides;
    }
    case 2:
      return {{{fill, 1}, {churn, full}, {look, 1}, {fill, 7}, {churn, 300}, {drain, 0}}};
    case 3:
      return {{{fill, 2}, {rewrite, full}, {look, 2}, {fill, full}, {churn, 300}, {look, 40}, {drain, full - 100}},
              {Pattern::around_zero, 1}};
    case 4:
      return {{{climb, full}, {look, full}, {drain, 0}}, {Pattern::scattered}, Recipe::Taking::any};
    case 5:
      return {{{fill, 300}, {drain, 0}, {churn, 300}}, {Pattern::falling}, Recipe::Taking::newest, true};
    default:
      return random_recipe(number - 6, random);
  }
}

}  // namespace

class Sequence::Writer {
 public:
  Writer(Sequence& sequence, const Generator& generator, const Recipe& recipe, rc::Random& random)
      : sequence_(sequence),
        effects_(generator.effects()),
        most_items_(generator.most_items().value_or(SIZE_MAX)),
        recipe_(recipe),
        random_(random),
        run_(sequence.spec_) {}

  void open_with(const Calls& opening) {
    for (const Invocation& call : opening) {
      for (const Value& arg : call.args) {
        if (arg.is(Value::Kind::integer) && arg.integer() < kKeyRange) value_ = std::max(value_, arg.integer() + 1);
      }
      record(call, 0);
    }
  }

  void write(const Phase& phase) {
    switch (phase.kind) {
      case Phase::Kind::fill:
        return fill(phase.amount);
      case Phase::Kind::drain:
        return drain(phase.amount);
      case Phase::Kind::churn:
        return churn(phase.amount);
      case Phase::Kind::climb:
        return climb(phase.amount);
      case Phase::Kind::rewrite:
        return rewrite(phase.amount);
      case Phase::Kind::look:
        return look(phase.amount);
      case Phase::Kind::mix:
        return mix(phase.amount);
    }
  }

 private:
  std::size_t below(std::size_t count) { return random_.next() % count; }
  std::uint16_t one_of(const Operations& operations) {
    return operations[recipe_.plain ? 0 : below(operations.size())];
  }

  int record(const Invocation& call, Slot slot) {
    const std::size_t before = run_.items();
    run_.apply(call);
    const int change = run_.items() > before ? 1 : run_.items() < before ? -1 : 0;
    if (change > 0) present_.push_back(slot);
    if (change < 0 && !present_.empty()) {
      const auto known = std::ranges::find(present_, slot);
      present_.erase(known == present_.end() ? present_.begin() : known);
    }
    sequence_.calls_.push_back(call);
    sequence_.steps_.push_back({slot, static_cast<std::int8_t>(change), unused_, value_});
    return change;
  }

  /// Gives the change to the number of items. Leaves out a call that the spec cannot take, or that adds too many.
  int call(std::uint16_t op, Slot slot) {
    const Invocation made = sequence_.call_on(op, slot, run_.items(), value_, random_.next());
    const Operation& operation = sequence_.spec_.operations[op];
    // Finding out whether a class's own call waits takes a run of all the calls before it.
    constexpr std::size_t most_calls_asked_about = 300;
    const AnySpec& spec = sequence_.spec_;
    if (spec.form == AnySpec::Form::own && has_waits(spec) && sequence_.calls_.size() >= most_calls_asked_about)
      return 0;
    if (!accepts(operation, made.args) || !run_.can_return_from(made)) return 0;
    constexpr std::size_t largest_batch = 64;
    if (!operation.read_only && most_items_ - std::min(most_items_, run_.items()) < largest_batch) {
      SpecRun trial = run_;
      trial.apply(made);
      if (trial.items() > std::max(most_items_, run_.items())) return 0;
    }
    sequence_.values_.resize(std::max<std::size_t>(sequence_.values_.size(), slot + 1));
    Calls numbered = {made};
    const Int first = value_;
    number_fresh_values(spec, numbered, value_);
    if (value_ > first) sequence_.values_[slot] = first;
    unused_ = std::max(unused_, slot + 1);
    const int change = record(made, slot);
    if (recipe_.watchful && !operation.read_only && !effects_.reads.empty())
      call(effects_.reads[sequence_.calls_.size() / 2 % effects_.reads.size()], slot);
    return change;
  }

  bool add() {
    if (recipe_.reuses_keys && present_.empty()) next_ = 0;
    return !effects_.adds.empty() && call(one_of(effects_.adds), next_++) > 0;
  }

  Slot some_slot() { return present_.empty() ? static_cast<Slot>(below(next_ + 1)) : present_[below(present_.size())]; }

  bool take() {
    if (effects_.takes.empty()) return false;
    const bool any = present_.empty() || recipe_.taking == Recipe::Taking::any;
    const Slot slot = any ? some_slot() : recipe_.taking == Recipe::Taking::oldest ? present_.front() : present_.back();
    return call(one_of(effects_.takes), slot) < 0;
  }

  void fill(std::size_t items) {
    if (effects_.adds.empty()) return rewrite(items);
    for (int refused = 0; run_.items() < items && refused < 2;) refused = add() ? 0 : refused + 1;
  }

  void drain(std::size_t items) {
    for (int refused = 0; run_.items() > items && refused < 2;) refused = take() ? 0 : refused + 1;
    if (items == 0) take();
  }

  void churn(std::size_t times) {
    for (bool full = false; times > 0 && !effects_.takes.empty(); --times) {
      full = full || !add();
      take();
      if (full) add();
    }
  }

  void climb(std::size_t items) {
    for (std::size_t adds = 1; run_.items() < items && adds <= 2 * items && add(); ++adds) {
      if (adds % 3 == 0) take();
    }
  }

  void rewrite(std::size_t times) {
    Operations writes = effects_.changes;
    std::ranges::copy_if(effects_.adds, std::back_inserter(writes), [&](std::uint16_t op) {
      const std::vector<Domain>& parameters = sequence_.spec_.operations[op].parameters;
      return parameters.size() > 1 && parameters[0].kind != Domain::Kind::fresh;
    });
    for (std::size_t i = 0; i < times && !writes.empty(); ++i) {
      call(writes[recipe_.plain ? i * writes.size() / times : below(writes.size())],
           recipe_.plain && !present_.empty() ? present_.front() : some_slot());
    }
  }

  void look(std::size_t most) {
    for (const std::uint16_t op : effects_.reads) {
      const std::vector<Domain>& parameters = sequence_.spec_.operations[op].parameters;
      // Looking for an item takes time linear in their number.
      const std::size_t limit = parameters.empty() ? 1 : parameters[0].kind == Domain::Kind::item ? 8 : most;
      const std::size_t count = std::min(present_.size(), limit);
      for (std::size_t i = 0; i < count; ++i) call(op, present_[i * present_.size() / count]);
      if (count == 0 || !parameters.empty()) call(op, unused_);
    }
  }

  void mix(std::size_t times) {
    const std::array<const Operations*, 4> kinds = {&effects_.adds, &effects_.takes, &effects_.changes,
                                                    &effects_.reads};
    for (std::size_t made = 0; made < times;) {
      const Operations& operations = *kinds.at(below(kinds.size()));
      if (operations.empty()) continue;
      const std::size_t whose = below(4);
      call(one_of(operations), whose == 0 ? next_++ : whose == 1 ? static_cast<Slot>(below(next_ + 1)) : some_slot());
      ++made;
    }
  }

  Sequence& sequence_;
  const Effects& effects_;
  std::size_t most_items_;
  const Recipe& recipe_;
  rc::Random& random_;
  SpecRun run_;
  std::deque<Slot> present_;
  /// The slot that is added next, the first that was never used, and the next fresh value.
  Slot next_ = 0;
  Slot unused_ = 0;
  Int value_ = 1;
};

Sequence::Sequence(const Generator& generator, const Calls& opening, std::size_t number, std::uint64_t seed)
    : spec_(generator.spec()) {
  rc::Random random(mix(seed, number));
  const Recipe recipe = recipe_for(number, random);
  keys_ = recipe.keys;
  Writer writer(*this, generator, recipe, random);
  try {
    writer.open_with(opening);
    for (const Phase& phase : recipe.phases) writer.write(phase);
  } catch (const std::logic_error&) {
    // The spec has a size of its own, and says nothing of what lies beyond it.
  }
}

std::vector<Slot> Sequence::present_before(std::size_t call) const {
  std::deque<Slot> present;
  for (const Step& step : std::span(steps_).first(call)) {
    if (step.change > 0) present.push_back(step.slot);
    if (step.change >= 0 || present.empty()) continue;
    const auto known = std::ranges::find(present, step.slot);
    present.erase(known == present.end() ? present.begin() : known);
  }
  return {present.begin(), present.end()};
}

Int Sequence::key_of(Slot slot) const {
  const Int n = slot;
  const Int multiples = 2 * kKeyRange / keys_.stride;
  switch (keys_.pattern) {
    case Keys::Pattern::rising:
      return n + 1;
    case Keys::Pattern::falling:
      return 100 - n;
    case Keys::Pattern::around_zero:
      return (n % 2 == 0 ? n % multiples / 2 : -(n % multiples + 1) / 2) * keys_.stride + n / multiples;
    case Keys::Pattern::scattered:
      break;
  }
  // Each step is one to one on 21 bits.
  const Int spread = (n + 1) * 1'296'121 % (2 * kKeyRange);
  return (spread ^ spread >> 10U) * 648'061 % (2 * kKeyRange) - kKeyRange;
}

Invocation Sequence::call_on(std::uint16_t op, Slot slot, std::size_t items, Int value, std::uint64_t chance) const {
  Invocation call{op, {}};
  const Operation& operation = spec_.operations[op];
  for (const Domain& domain : operation.parameters) {
    chance = mix(chance, 1);
    // A first argument follows the slot, so that a take finds what an add has put in.
    const bool in_order = keys_.pattern != Keys::Pattern::scattered;
    const std::uint64_t number = !call.args.empty() ? chance : in_order ? slot : mix(slot, 0);
    switch (domain.kind) {
      case Domain::Kind::key:
        call.args.emplace_back(number % 3 + 1);
        break;
      case Domain::Kind::fresh:
        call.args.emplace_back(value++);
        break;
      case Domain::Kind::batch: {
        Value::List items = domain.values[chance % domain.values.size()].list();
        for (Value& item : items) item = value++;
        call.args.emplace_back(std::move(items));
        break;
      }
      case Domain::Kind::listed:
        call.args.push_back(domain.values[number % domain.values.size()]);
        break;
      case Domain::Kind::any_key:
        call.args.emplace_back(key_of(call.args.empty() ? slot : static_cast<Slot>(chance % (slot + 2))));
        break;
      case Domain::Kind::item:
        call.args.emplace_back(slot < values_.size() && values_[slot] != 0 ? values_[slot] : value);
        break;
      case Domain::Kind::index:
        call.args.emplace_back(chance % 2 == 0 ? slot % (items + 1)
                                               : items - std::min<std::size_t>(items, chance / 2 % 2));
        break;
      case Domain::Kind::priority:
        call.args.emplace_back(keys_.pattern == Keys::Pattern::rising ? key_of(slot) : key_of(slot) + kKeyRange + 1);
    }
  }
  if (accepts(operation, call.args)) return call;
  // An unsigned parameter takes the keys that are not negative.
  for (Value& arg : call.args) {
    if (arg.is(Value::Kind::integer) && arg.integer() < 0) arg = kKeyRange + arg.integer();
  }
  return call;
}

}  // namespace adjusted
