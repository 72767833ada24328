"""Sliders that redraw a picture."""

import inspect
from collections.abc import Callable
from typing import Any

import ipywidgets
from IPython import get_ipython
from IPython.display import display


def sliders(draw: Callable[..., Any], **ranges: tuple[float, float, float]) -> None:
    """Call `draw` again whenever a slider is let go.

    Each range is (lowest, highest, step), and each slider starts at its argument's default.
    A notebook that is run without a browser gets the picture at those defaults, and no sliders.
    """
    if not _has_a_reader():
        draw()
        return
    arguments = inspect.signature(draw).parameters
    controls = {name: _slider(name, arguments[name].default, *ranges[name]) for name in ranges}
    fixed = {name: ipywidgets.fixed(arguments[name].default) for name in arguments.keys() - ranges}
    display(ipywidgets.interactive(draw, **controls, **fixed))


def _has_a_reader() -> bool:
    """JupyterLab offers to answer `input()`; papermill, nbconvert and nbval do not."""
    shell = get_ipython()
    if not hasattr(shell, "kernel"):
        return False
    return bool(shell.get_parent().get("content", {}).get("allow_stdin"))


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
