"""Reading back what a figure or a page shows."""

import json
import os
import re
import shutil
from html import unescape

import numpy as np
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import date2num
from matplotlib.text import Text

from runs import call, needs


def panel(figure, title):
    [ax] = [ax for ax in figure.axes if title in (ax.get_title("left"), ax.get_title("center"))]
    return ax


def titles(figure):
    return [title for ax in figure.axes if (title := ax.get_title("left") or ax.get_title("center"))]


def line(ax, label):
    [found] = [each for each in ax.lines if each.get_label() == label]
    return found.get_xydata().T


def band(ax, label, x):
    """(2, len(x)): the lower and upper edge of a filled area, NaN in its gaps. `label` may be its position instead."""
    [area] = [each for k, each in enumerate(ax.collections) if label in (k, each.get_label())]
    outline = shapely.MultiLineString([path.vertices for path in area.get_paths()])
    cuts = [shapely.intersection(outline, shapely.LineString([(each, -1e6), (each, 1e6)])) for each in x]
    return shapely.bounds(cuts)[:, [1, 3]].T


def within(calendar, periods):
    """A place on the time axis inside each of these periods."""
    return date2num([calendar.start(t) for t in periods]) + 0.5


def colours(ax):
    """The values that a map's regions are coloured by."""
    return ax.collections[0].get_array().filled(np.nan)


def layout_faults(figure):
    """Text that reaches beyond the figure, or runs into other text."""
    renderer, drawn = FigureCanvasAgg(figure).get_renderer(), []
    for text in figure.findobj(Text):
        text.draw = lambda _, text=text: drawn.append(text)
    figure.draw(renderer)
    shown = [text for text in dict.fromkeys(drawn) if text.get_visible() and text.get_text().strip()]
    boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-0.7)) for text in shown]
    assert boxes
    faults = [text for text, box in boxes if figure.bbox.padded(1).count_contains(box.corners()) < 4]
    return faults + [(a, b) for k, (a, box) in enumerate(boxes) for b, other in boxes[:k] if box.overlaps(other)]


def rows(page, after):
    """The cells of the first table that follows some text in a page."""
    body = re.search(r"<tbody>(.*?)</tbody>", page[page.index(after) :], re.DOTALL)[1]
    return [[unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", row)] for row in body.strip().splitlines()]


def in_browser(page, expression, folder):
    """The value of a JavaScript expression once headless Chromium has loaded a page.

    The page's policy against scripts is taken out, so that only its escaping keeps a user's text from running.
    """
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    needs("Chromium on the PATH", browser)
    probe = f"onload = () => document.body.dataset.answer = JSON.stringify({expression})"
    opened = re.sub(r'<meta http-equiv="Content-Security-Policy"[^>]*>', "", page)
    (folder / "probed.html").write_text(f"{opened}<script>{probe}</script>", encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    dom = call([browser, *flags, "--dump-dom", (folder / "probed.html").as_uri()], folder, timeout=120)
    return json.loads(unescape(re.search(r'<body data-answer="([^"]*)"', dom)[1]))
