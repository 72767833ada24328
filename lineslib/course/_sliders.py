"""Sliders that redraw a picture."""

import inspect
from collections.abc import Callable
from typing import Any

import ipywidgets
from IPython.display import display


def sliders(draw: Callable[..., Any], **ranges: tuple[float, float, float]) -> None:
    """Call `draw` again whenever a slider is let go.

    Each range is (lowest, highest, step), and each slider starts at its argument's default.
    """
    arguments = inspect.signature(draw).parameters
    controls = {name: _slider(name, arguments[name].default, *ranges[name]) for name in ranges}
    fixed = {name: ipywidgets.fixed(arguments[name].default) for name in arguments.keys() - ranges}
    display(ipywidgets.interactive(draw, **controls, **fixed))


def _slider(name: str, start: float, lowest: float, highest: float, step: float) -> Any:
    is_whole = all(isinstance(value, int) for value in (start, lowest, highest, step))
    return (ipywidgets.IntSlider if is_whole else ipywidgets.FloatSlider)(
        value=start,
        min=lowest,
        max=highest,
        step=step,
        description=name.replace("_", " "),
        continuous_update=False,  # Drawing at every step of a drag would lag behind the hand.
        style={"description_width": "9em"},
        layout={"width": "34em", "max_width": "95%"},
    )
