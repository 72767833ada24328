"""Shows a picture in a notebook exactly as it would be saved."""

import matplotlib.pyplot as plt
from IPython.display import Image, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lineslib.plotting import figure_of, render, screen_width


class _Picture(Image):
    """An image with a plain-text form, which Jupyter does not show and nbval compares."""

    text = ""

    def __repr__(self) -> str:
        return f"<{self.text}>"


def show_picture(picture: Figure | Axes, description: str, fingerprint: str = "") -> bytes:
    """Show and close a figure, and return it as a PNG. The reader never sees the `fingerprint`."""
    figure = figure_of(picture)
    plt.close(figure)
    png = render(figure)
    image = _Picture(png, width=screen_width(png), alt=description)
    image.text = f"{description}: {fingerprint}" if fingerprint else description
    display(image)
    return png
