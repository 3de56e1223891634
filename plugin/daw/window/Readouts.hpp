// The parts of the window that only show something.
#pragma once

#include "window/Layout.hpp"
#include "window/Problems.hpp"

namespace sideman {

void drawBackground(Canvas& canvas);
void drawReadouts(Canvas& canvas, const Scene& scene);
void drawProblem(Canvas& canvas, const Problem& problem);
void drawHelp(Canvas& canvas, const std::string& help);

}  // namespace sideman
