// Declares the commands and their flags.
#include <CLI/CLI.hpp>

#include <charconv>

#include "checker/cli/options.hpp"
#include "checker/cli/reading_flags.hpp"
#include "checker/core/text.hpp"

namespace adjusted {
namespace {

std::uint64_t whole_number(const std::string& option, const std::string& text, Int least, Int most) {
  const std::optional<Int> number = parse_integer(text);
  if (!number || *number < least || *number > most)
    refuse("{}: '{}' is not a whole number from {} to {}", option, text, least, most);
  return static_cast<std::uint64_t>(*number);
}

/// A positive number, and whatever follows it.
std::pair<double, std::string> quantity(const std::string& option, const std::string& text) {
  double number = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || !std::isfinite(number) || number <= 0)
    refuse("{}: '{}' is not a positive number", option, text);
  return {number, lower_case(trimmed(rest))};
}

std::uint64_t bytes_of(const std::string& text) {
  const auto [number, unit] = quantity("--max-memory", text);
  const std::size_t power = unit.empty() ? (number >= 1e6 ? 0 : 2) : std::string_view("bkmgt").find(unit[0]);
  if (power == std::string_view::npos || (unit.size() > 1 && unit.substr(1) != "b" && unit.substr(1) != "ib")) {
    refuse("--max-memory: '{}' is not a size such as 500M or 2G", text);
  }
  return static_cast<std::uint64_t>(std::min(number * std::pow(1024.0, static_cast<double>(power)), 1e18));
}

double percent_of(const std::string& option, const std::string& text) {
  const auto [number, unit] = text == "0" ? std::pair(0.0, std::string()) : quantity(option, text);
  if (number > 100 || (!unit.empty() && unit != "%"))
    refuse("{}: '{}' is not a percentage from 0 to 100", option, text);
  return number;
}

Shard shard_of(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) refuse("--shard: '{}' is not of the form I/N", text);
  const auto count = static_cast<std::uint32_t>(whole_number("--shard", text.substr(slash + 1), 1, 100'000));
  return {static_cast<std::uint32_t>(whole_number("--shard", text.substr(0, slash), 0, count)) % count, count};
}

template <Named E>
std::string choices() {
  std::string names;
  for (const std::string_view item : kNames<E>) names += (names.empty() ? "" : "|") + std::string(item);
  return names;
}

template <Named E>
E chosen(const std::string& option, const std::string& text) {
  const std::optional<E> value = named<E>(text);
  if (!value) refuse("{}: '{}' is not one of {}", option, text, choices<E>());
  return *value;
}

/// Declares one command's options.
class Command {
 public:
  Command(CLI::App& app, Options& options, int& status, const std::string& name, const std::string& about,
          int (*run)(const Options&))
      : command_(app.add_subcommand(name, about)), o_(options) {
    command_->final_callback([&options, &status, run] { status = run(options); });
  }

  Command& inputs(const std::string& about, bool required) {
    command_->add_option("inputs", o_.inputs, about)->required(required);
    return *this;
  }
  Command& flag(const std::string& name, bool& target, const std::string& about) {
    command_->add_flag_callback(
        name, [&target] { target = !target; }, about);
    return *this;
  }
  Command& hidden_flag(const std::string& name, bool& target) {
    command_->add_flag(name, target)->group("");
    return *this;
  }
  Command& example(const std::string& line) {
    command_->footer(command_->get_footer() + (command_->get_footer().empty() ? "Examples:\n" : "") + "  adjusted " +
                     command_->get_name() + " " + line + "\n");
    return *this;
  }
  Command& with(const std::string& name, const std::string& form, const std::string& about,
                const std::function<void(const std::string&)>& set) {
    command_->add_option_function<std::string>(name, set, about)->type_name(form);
    return *this;
  }
  template <class Target>
    requires std::is_assignable_v<Target&, std::string>
  Command& text(const std::string& name, const std::string& form, Target& target, const std::string& about) {
    return with(name, form, about, [&target](const std::string& value) { target = value; });
  }
  Command& texts(const std::string& name, const std::string& form, std::vector<std::string>& target,
                 const std::string& about) {
    command_->add_option(name, target, about)->type_name(form)->allow_extra_args(false);
    return *this;
  }
  template <std::unsigned_integral Number, class Target>
    requires std::assignable_from<Target&, Number>
  Command& number(const std::string& name, Target& target, Int least, Int most, const std::string& about) {
    return with(name, "N", about, [=, &target](const std::string& value) {
      target = static_cast<Number>(whole_number(name, value, least, most));
    });
  }
  template <Named E, class Target>
    requires std::assignable_from<Target&, E>
  Command& choice(const std::string& name, Target& target, const std::string& about) {
    return with(name, choices<E>(), about, [=, &target](const std::string& value) { target = chosen<E>(name, value); });
  }

  Command& json() { return flag("--json", o_.output.json, "One JSON object a line, and nothing else"); }
  Command& html() { return text("--html", "FILE", o_.output.html, "Also write a self-contained page"); }
  Command& junit() { return text("--junit", "FILE", o_.output.junit, "Also write JUnit XML"); }
  Command& seed() {
    return number<std::uint64_t>("--seed", o_.verify.seed, 0, std::numeric_limits<Int>::max(),
                                 "For scenarios and random searches (1)");
  }
  Command& out() { return text("--out", "DIR", o_.out, "Where failures are saved (counterexamples)"); }
  Command& jobs() { return number<unsigned>("-j,--jobs", o_.verify.jobs, 1, 4096, "Cores to use (all)"); }

  Command& limits() {
    with("--timeout", "SECONDS", "For each subject or file; then it is undecided", [&o = o_](const std::string& value) {
      const auto [seconds, unit] = quantity("--timeout", value);
      if (!unit.empty() && unit != "s") refuse("--timeout: '{}' is not a number of seconds", value);
      o.timeout = seconds;
    });
    with("--max-memory", "SIZE", "Such as 500M or 2G (half of the machine's)",
         [&o = o_](const std::string& value) { o.max_memory = bytes_of(value); });
    return jobs().json();
  }

  Command& subjects() {
    inputs(
        "Names from `list`, groups, or files with subjects, a main or GoogleTest tests (the library); compiler flags "
        "follow --",
        false);
    return texts("--subject", "NAME", o_.only_subjects, "Only this subject of a file").limits();
  }

  Command& scenarios() {
    text("--scenario", "CALLS", o_.verify.scenario, "Only this one, such as \"offer(1); offer(2) | poll()\"");
    text("--before", "CALLS", o_.verify.before, "Sequential calls before the threads start");
    text("--after", "CALLS", o_.verify.after, "Sequential calls after they have ended");
    number<std::size_t>("--threads", o_.verify.threads, 1, 1024, "The most threads in a generated scenario");
    number<std::size_t>("--ops", o_.verify.ops, 1, 1'000'000, "The most calls of each thread");
    return texts("--suppress", "PATTERN", o_.verify.suppressions,
                 "Accept races in files or functions whose names contain this")
        .seed()
        .out()
        .junit()
        .html();
  }

  Command& searches() {
    VerifyOptions& v = o_.verify;
    choice<EngineKind>("--engine", v.engine, "Only this engine (both)")
        .choice<Order>("--order", v.order, "Only this order (both)");
    choice<Strategy>("--search", v.strategy, "Only this search, with no limit (by size)");
    number<unsigned>("--preemptions", v.preemptions, 0, 100, "The bound of a bounded search (2)");
    flag("--thorough", v.thorough, "Twenty times the work, and larger scenarios")
        .flag("--progress", v.settings.progress, "A call must finish while the other threads are frozen");
    flag("--shallow", v.shallow, "Only keys 1 to 3, and a few calls before the threads")
        .flag("--verbose", o_.output.verbose, "Also print the table of sizes and searches");
    texts("--trust", "NAME", v.settings.trusted,
          "Take this function, library or instruction, which cannot be seen, to share nothing");
    texts("--arg", "WORD", v.settings.arguments, "The next argument of a program");
    with("--effort", "FACTOR", "Scales the work of the default plan (1)",
         [&v](const std::string& value) { v.effort = std::min(quantity("--effort", value).first, 1e6); });
    command_
        ->add_option_function<std::vector<std::string>>(
            "--no-reduction",
            [&v](const std::vector<std::string>& names) {
              for (const std::string& name : names) v.settings.turn_off(chosen<Reduction>("--no-reduction", name));
            },
            "Turn off this rule of the exact engine's")
        ->type_name(choices<Reduction>())
        ->allow_extra_args(false);
    return flag("--no-symmetry", v.symmetry, "Count threads with equal calls as different").scenarios();
  }

  Command& spec() {
    text("--spec", "NAME|FILE.cpp", o_.spec, "The sequential spec")
        .text("--initial", "STATE", o_.initial, "Its first state, in EDN or JSON");
    return limits();
  }
  Command& access() {
    return text("--access", "MAP", o_.access, "all, swmr, mwsr, swsr, cwmr or cwsr")
        .flag("--owned-keys", o_.owned_keys, "Each key has one writing thread");
  }

  Command& histories() {
    inputs("History files, or folders of Jepsen's or Maelstrom's; - is standard input", true).spec();
    flag("--independent-keys,--independent", o_.reading.independent_keys,
         "Values are [key value], and each key is an object of its own");
    flag("--nil-reads-any", o_.reading.nil_reads_any, "A read of nil matches any state, as in Knossos");
    flag("--errors-pending", o_.reading.errors_pending, "A call that ended in an error may have taken effect");
    each("--columns", "FIELD=NAME,…", "What the file's own names for fields mean; ignore=NAME leaves one out",
         [&o = o_](const std::string& text) { add_columns(text, o.reading); });
    each("--operations", "NAME=OP,…", "What the file's own names for operations mean",
         [&o = o_](const std::string& text) { add_operations(text, o.reading); });
    each("--nil", "VALUE", "A result that stands for nil, such as None or -1",
         [&o = o_](const std::string& text) { add_nil_word(text, o.reading); });
    each("--ignore-result", "OP", "The results that the file gives for this operation mean nothing",
         [&o = o_](const std::string& text) { o.reading.ignored_results.push_back(text); });
    choice<EventOrder>("--event-order", o_.reading.event_order,
                       "What orders invocations and completions (the lines, unless the times go backwards)");
    return choice<Ties>("--ties", o_.reading.ties,
                        "A call that ends as another starts (precede for fastlin, else overlap)");
  }

  Command& adjusts() {
    command_
        ->add_option_function<std::vector<std::string>>(
            "--adjusts",
            [&o = o_](std::vector<std::string> objects) {
              std::erase(objects, "");
              o.adjusts = std::move(objects);
            },
            "Whether --spec and --access adjust this object, or the first of two the second; alone, Figure 3")
        ->expected(0, 2)
        ->type_name("SPEC[,MAP]");
    return *this;
  }

 private:
  /// An option that takes one value, and may be given several times.
  void each(const std::string& name, const std::string& type, const std::string& help,
            const std::function<void(const std::string&)>& take) {
    command_
        ->add_option_function<std::vector<std::string>>(
            name, [take](const std::vector<std::string>& all) { std::ranges::for_each(all, take); }, help)
        ->allow_extra_args(false)
        ->type_name(type);
  }

  CLI::App* command_;
  Options& o_;
};

void declare(CLI::App& app, Options& o, int& status) {
  const auto command = [&](const std::string& name, const std::string& about, int (*run)(const Options&)) {
    return Command(app, o, status, name, about, run);
  };
  command("list", "The subjects that ship, or those of files", run_list)
      .example("my_subject.cpp")
      .inputs("Groups or .cpp files (all groups)", false)
      .jobs()
      .json();
  command("specs", "The specs that ship, with their operations and results", run_specs)
      .example("channel")
      .inputs("Names of specs (all)", false);
  command("build", "Compile subjects ahead of time", run_build)
      .example("my_subject.cpp -- -Iinclude")
      .inputs("Names, groups or .cpp files (the library)", false)
      .jobs();
  command("imports", "What becomes of the library functions that a subject calls", run_imports)
      .example("my_subject.cpp -- -lz")
      .inputs("Names, groups or .cpp files (none: every function that is modelled)", false)
      .jobs()
      .json();
  command("verify", "Model-check subjects", run_verify)
      .example("my_subject.cpp -- -Iinclude more.cpp")
      .example("program.c --arg 3")
      .example("my_subject.cpp -- build/compile_commands.json")
      .example("mpsc_queue --scenario 'offer(1) | poll()'")
      .subjects()
      .searches()
      .text("--lcov", "FILE", o.output.lcov, "Also write which lines ran, for lcov's tools")
      .with("--min-reached", "PERCENT", "Undecided if less of the user's code ran",
            [&](const std::string& value) { o.min_reached = percent_of("--min-reached", value); })
      .with("--shard", "I/N", "Only part I of N; join the --json results with merge",
            [&](const std::string& value) { o.verify.shard = shard_of(value); });
  command("replay", "Repeat a counterexample", run_replay)
      .example("counterexamples/my_queue-d5c5b7d2.json --html page.html")
      .example("counterexamples/my_queue-d5c5b7d2.json --gdb --step 4")
      .inputs("Files that verify saved", true)
      .limits()
      .html()
      .junit()
      .flag("--gdb", o.gdb, "Stop in gdb, in your code, at the failure")
      .number<std::size_t>("--step", o.step, 1, 100'000'000, "With --gdb: stop at this step instead")
      .hidden_flag("--debuggee", o.debuggee)
      .text("--source", "FILE.cpp", o.source, "Where the subject is now");
  command("merge", "Join the results of shards", run_merge)
      .example("1.jsonl 2.jsonl")
      .inputs("Files of verify --shard I/N --json", true)
      .json()
      .junit();
  command("stress", "Run subjects on real threads under ThreadSanitizer", run_stress)
      .example("my_subject.cpp --rounds 10000")
      .subjects()
      .scenarios()
      .number<std::size_t>("--rounds", o.rounds, 1, 1'000'000'000, "Short rounds in all (1000)");
  command("audit", "Find which memory orders are needed", run_audit)
      .example("my_subject.cpp -- -Iinclude")
      .subjects()
      .searches();
  command("contention", "Simulate conflicts and cache-line transfers on many cores", run_contention)
      .example("counter --threads 2,128")
      .subjects()
      .seed()
      .html()
      .number<std::size_t>("--ops", o.calls, 4, 100'000, "Calls of each thread (64)")
      .with("--threads", "N,N,…", "Numbers of threads, up to 128 (2,8,32,128)", [&](const std::string& value) {
        o.thread_counts.clear();
        for (const std::string& count : CLI::detail::split(value, ','))
          o.thread_counts.push_back(whole_number("--threads", count, 2, 128));
      });
  command("check", "Judge recorded histories", run_check)
      .example("history.edn --spec cas-register")
      .histories()
      .access()
      .html()
      .junit()
      .flag("--witness", o.witness, "Print a legal order")
      .choice<Method>("--method", o.method, "How to decide (auto)");
  command("advise", "Find the most adjusted object that a recorded run fits", run_advise)
      .example("run.jsonl --unused writes")
      .histories()
      .html()
      .texts("--unused", "OPERATION", o.unused,
             "The program ignores this operation's result; 'writes' for all that change the state");
  command("graph", "The indistinguishability graph of a bag of calls", run_graph)
      .example("--spec R1 --bag 'set(1); set(2); get()'")
      .spec()
      .html()
      .text("--bag", "CALLS", o.bag, "Such as \"set(1); set(2); get()\"")
      .text("--before", "CALLS", o.verify.before, "Calls that lead to the state")
      .flag("--dot", o.dot, "Print DOT")
      .text("--svg", "FILE", o.svg, "Draw it with Graphviz");
  command("analyze", "What the paper's theory says of an object", run_analyze)
      .example("--spec Q1 --access mwsr")
      .spec()
      .access()
      .html()
      .adjusts()
      .number<std::size_t>("--depth", o.depth, 0, 8, "States are those that this many calls reach (3)")
      .number<std::size_t>("--bag-size", o.bag_size, 2, 6, "The largest bag (4)")
      .flag("--dot", o.dot, "Print Figure 3 as DOT")
      .text("--svg", "FILE", o.svg, "Draw Figure 3 with Graphviz");
}

/// For bash, and for zsh after `autoload -U bashcompinit && bashcompinit`.
std::string completion_of(const CLI::App& app) {
  std::string commands;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands({})) {
    commands += command->get_name() + " ";
    std::string flags;
    for (const CLI::Option* option : command->get_options()) {
      for (const std::string& name : option->get_group().empty() ? std::vector<std::string>() : option->get_lnames()) {
        flags += "--" + name + " ";
        std::string choices = option->get_type_name();
        std::ranges::replace(choices, '|', ' ');
        if (choices != option->get_type_name() && std::islower(static_cast<unsigned char>(choices[0])) != 0)
          cases += fmt::format("    {},--{},*) words='{}' ;;\n", command->get_name(), name, choices);
      }
    }
    cases += fmt::format("    {},*,-*) words='{}' ;;\n", command->get_name(), flags);
  }
  return fmt::format(
      "_adjusted() {{\n  local words=\n  ((COMP_CWORD > 1)) || words='{}'\n  case ${{COMP_WORDS[1]}},$3,$2 in\n{}  "
      "esac\n"
      "  COMPREPLY=($(compgen -W \"$words\" -- \"$2\"))\n}}\ncomplete -o default -F _adjusted adjusted\n",
      commands, cases);
}

int run(std::vector<std::string> words) {
  Options options;
  options.verify.jobs = available_cores();
  if (const auto dashes = std::ranges::find(words, "--"); dashes != words.end()) {
    options.compiler_flags.assign(dashes + 1, words.end());
    words.erase(dashes, words.end());
  }
  CLI::App app(
      "Linearizability testing and model checking for C++.\nExit status: 0 holds, 1 violation, 2 bad input or usage, 3 "
      "undecided.",
      "adjusted");
  app.set_version_flag("--version", "adjusted " ADJUSTED_VERSION);
  app.require_subcommand(1);
  int status = 0;
  declare(app, options, status);
  app.add_subcommand("completion", "Print the shell's completion; use it with: source <(adjusted completion)")
      ->final_callback([&] { fmt::print("{}", completion_of(app)); });
  try {
    const auto is_first = [&](const CLI::App* command) { return command->get_name() == words[0]; };
    if (!words.empty() && !words[0].starts_with('-') && app.get_subcommands(is_first).empty())
      refuse("there is no command '{}'; see adjusted --help", words[0]);
    std::ranges::reverse(words);
    app.parse(words);
    return status;
  } catch (const CLI::ParseError& problem) {
    return app.exit(problem) == 0 ? 0 : 2;
  }
}

}  // namespace
}  // namespace adjusted

int main(int argc, char** argv) {
  try {
    return adjusted::run({argv + 1, argv + argc});
  } catch (const std::exception& problem) {
    std::fputs(("adjusted: " + adjusted::printable(problem.what(), true) + "\n").c_str(), stderr);
    return 2;
  }
}
