import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import lineslib as ll
from lineslib.plotting import _fonts, _style, figure_of, render, wrapped

# Characters for private use, which no real font has.
RARE, OTHER = "\U0010f001", "\U0010f002"


@pytest.fixture
def newly_installed_font(tmp_path, monkeypatch):
    """A font with one black triangle, installed after matplotlib has listed the others."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "triangle"])
    font.setupCharacterMap({ord(RARE): "triangle"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "triangle": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (800, 0), "triangle": (800, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangles", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "triangles.ttf")
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", list(manager.ttflist))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "triangles.ttf")])
    caches = (_fonts._fallbacks, _fonts._installed_families)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def pictures(name):
    line = ll.BernoulliLine([0.9, 0.8], [2], names=[name, "Drill"])
    return ll.plotting.draw_line(line), ll.plotting.plot_blocking_and_starvation(line.solve())


@pytest.mark.filterwarnings("error")
def test_a_name_borrows_letters_from_an_installed_font(newly_installed_font):
    for ax in pictures(f"Saw {RARE}"):
        ax.figure.canvas.draw()  # Matplotlib itself warns here of any glyph that it lacks.


def test_a_name_that_no_font_can_draw_is_named_plainly(newly_installed_font):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030 - every warning is checked below
        render(figure_of(pictures(f"Saw {OTHER}")[0]))
    plain = f"No installed font has all the characters of Saw {OTHER},"
    assert all(str(warning.message).startswith(plain) for warning in caught)


def test_a_picture_that_needs_no_other_font_keeps_its_bytes(monkeypatch):
    with_fallback = [render(figure_of(ax)) for ax in pictures("Säge μ")]
    plt.close("all")
    monkeypatch.setattr(_style, "make_legible", lambda figure: None)
    assert with_fallback == [render(figure_of(ax)) for ax in pictures("Säge μ")]


@pytest.mark.parametrize(
    ("name", "rows", "expected"),
    [
        ("Rough milling machine", 3, "Rough\nmilling\nmachine"),
        ("Rough milling machine", 1, "Rough mill…"),
        ("自動車部品切断機", 3, "自動車部品\n切断機"),
        ("自動車部品切断機", 1, "自動車部品…"),
    ],
)
def test_a_name_is_wrapped_by_its_width(name, rows, expected):
    assert wrapped(name, 11, rows) == expected
