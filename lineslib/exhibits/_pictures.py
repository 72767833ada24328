"""Shows a picture in a notebook exactly as it would be saved."""

import matplotlib.pyplot as plt
from IPython.display import Image, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lineslib.plotting import figure_of, render, screen_width


def show_picture(picture: Figure | Axes, description: str) -> bytes:
    """Show and close a figure, and return it as a PNG."""
    figure = figure_of(picture)
    plt.close(figure)
    png = render(figure)
    display(Image(png, width=screen_width(png), alt=description))
    return png
