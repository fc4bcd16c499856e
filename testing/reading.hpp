// Judges the text of a history, for the tests of the readers.
#pragma once

#include "checker/linearize/readings.hpp"

namespace adjusted::testing {

inline const std::string kWrite =
    "{:process 0 :type :invoke :f :write :value 1}\n{:process 0 :type :ok :f :write :value 1}\n";
inline const std::string kRead = "{:process 1 :type :invoke :f :read}\n{:process 1 :type :ok :f :read :value ";
inline const std::string kHeader = "process,f,value,result,start,end\n";

inline JudgedFile judged(std::string bytes, const char* spec = "cas-register", ReadOptions options = {}) {
  Budget budget;
  if (spec != nullptr) options.spec = find_spec(spec);
  HistoryText text(std::move(bytes), "h");
  return judge_file(text, options, {}, budget);
}

/// The verdict, or the error.
inline std::string outcome_of(std::string text, const char* spec = "cas-register", ReadOptions options = {}) {
  try {
    return std::string(name_of(judged(std::move(text), spec, std::move(options)).judged.verdict));
  } catch (const InputError& problem) {
    return problem.what();
  }
}

/// An invocation and its completion, as Jepsen writes them.
inline std::string edn_call(int process, std::string_view f, std::string_view given, std::string_view returned) {
  return fmt::format(
      "{{:process {0} :type :invoke :f :{1} :value {2}}}\n{{:process {0} :type :ok :f :{1} :value {3}}}\n", process, f,
      given, returned);
}

}  // namespace adjusted::testing
