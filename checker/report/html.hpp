// The self-contained HTML page.
#pragma once

#include "checker/linearize/judgement.hpp"
#include "checker/verify/json.hpp"

namespace adjusted {

/// One history of a report: its lanes, calls, linearization points and states.
Json html_section(std::string_view title, const AnySpec& spec, const History& history, const Judgement& judgement,
                  std::span<const Step> steps = {}, Budget budget = Budget());

/// A section that has only words, and perhaps a picture.
Json html_section(std::string_view title, std::string_view verdict, std::string_view text, std::string_view svg = {});

/// One self-contained page.
std::string html_page(const Json& sections);

}  // namespace adjusted
