// The flags that say how a file of histories is to be read.
#pragma once

#include "checker/history/read.hpp"

namespace adjusted {

/// Each takes the text of one flag, and throws InputError.
void add_columns(const std::string& text, ReadOptions& options);
void add_operations(const std::string& text, ReadOptions& options);
void add_nil_word(const std::string& text, ReadOptions& options);

}  // namespace adjusted
