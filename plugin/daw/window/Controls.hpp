// How the controls look, and what their menus list.
#pragma once

#include <vector>

#include "window/Layout.hpp"
#include "window/Scene.hpp"

namespace sideman {

enum class Touch { Away, Hovered, Pressed };

void drawControl(Canvas& canvas, const Control& control, const Scene& scene, Touch touch);

// The list that drops from a control.
class Menu {
public:
    struct Item {
        float value;
        std::string name, detail;
    };

    Menu(const Control& control, const Scene& scene);

    void draw(Canvas& canvas, const Scene& scene, float pointerX, float pointerY) const;

    // The item at a point, or null.
    const Item* at(float x, float y) const;

    const Control& control;

private:
    Box row(size_t index) const;

    std::vector<Item> items_;
    Box box_;
};

}  // namespace sideman
