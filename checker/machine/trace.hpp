// The words in which the machine tells what happened, and the steps of an execution that is being replayed.
#pragma once

#include "checker/machine/names.hpp"

namespace adjusted {

class Trace {
 public:
  Trace(const Module& module, const Threads& threads)
      : module_(module), threads_(threads), remarks_(threads.count() + 1U) {}

  /// Steps are kept only while it is on.
  bool on() const { return on_; }
  void turn(bool on) { on_ = on; }
  void clear();
  /// With their weights.
  std::vector<Step> steps() const;
  /// From now on, places have the names that they have in the source.
  void use_names();
  std::vector<Step> legend() const { return names_ ? names_->legend() : std::vector<Step>(); }

  /// Notes where the current thread is, for a debugger that asks while it waits for its turn.
  void note_position(Address code) { positions_[threads_.region()] = code; }
  Step position_of(Region thread) const { return step_with_stack(thread, positions_[thread], ""); }
  /// From the next step on, counts steps for the debugger.
  void begin_steps() { counting_ = true; }

  /// What the current thread does at `code`, with its stack.
  Step step(Address code, std::string text, Step::Kind kind = Step::Kind::remark) const;
  Step step_with_stack(Region thread, Address code, std::string text) const;
  /// What a thread did earlier. It has the stack of that time if `remember_stack` was called then.
  Step earlier_step(Region thread, CodeOffset code, std::string text) const;
  void remember_stack(CodeOffset code) {
    stacks_[{threads_.region(), code}] = threads_.frames(threads_.region(), code);
  }

  void add(Address code, std::string text, Step::Kind kind, Step::Weight weight = Step::Weight::usual);
  void add_atomic(const AtomicOp& op, const Location& location, const Effect& effect, Address code);

  /// The block that is called "object".
  void name_object(Address object) { object_ = object; }
  /// Without names it is "object+8", or "t2.b1+8" for the first block that thread 2 allocated. With them, a `size` of 0
  /// asks for the whole of what starts there.
  std::string name_of_address(Address address, std::size_t size = 1) const;
  std::string name_of_thread(Region thread) const;
  /// `address` is where it lies.
  std::string name_of_value(Word value, std::size_t size, Address address) const;

  /// Gives the steps of a lock or a wait one name while it lives.
  class Remark {
   public:
    Remark(Trace& trace, std::string_view what, Address object) : text_(trace.remarks_[trace.threads_.region()]) {
      if (trace.on_) text_ = std::string(what) + " " + trace.name_of_address(object);
    }
    Remark(const Remark&) = delete;
    Remark& operator=(const Remark&) = delete;
    ~Remark() { text_.clear(); }

   private:
    std::string& text_;
  };

 private:
  const Module& module_;
  const Threads& threads_;
  bool on_ = false;
  Address object_ = 0;
  std::vector<Step> steps_;
  std::map<std::int32_t, std::size_t> step_of_write_;
  std::vector<std::string> remarks_;
  mutable std::vector<Address> positions_;
  bool counting_ = false;
  /// The steps on each atomic object, and whether any of them wrote.
  std::map<Address, std::pair<std::vector<std::size_t>, bool>> uses_;
  /// Naming a block gives it its number.
  mutable std::optional<Names> names_;
  std::map<std::pair<Region, CodeOffset>, Frames> stacks_;
};

}  // namespace adjusted
