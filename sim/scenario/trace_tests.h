#pragma once

#include <vector>

#include "sim/scenario/parameter.h"
#include "sim/scenario/scenario.h"

// An expectation's `trace`, whose keys and values are held against vocabulary.h.
namespace imsreg::sim::reading {

ParameterPtr trace_tests(std::vector<FieldTest>& target);

// `min` and `max`, which an expectation has for its own value too.
void add_range_keys(Keys& keys, Range& range, Bind<double> number);
void check_order(const Range& range, const Place& place);

}  // namespace imsreg::sim::reading
