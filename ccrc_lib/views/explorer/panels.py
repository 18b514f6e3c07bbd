"""The explorer's panels, as HTML. All text is escaped, and widgets.css gives the look."""

import io
import re
from collections.abc import Callable
from functools import lru_cache
from html import escape

from matplotlib.axes import Axes

from ccrc_lib.reports import report
from ccrc_lib.reports import verdict as sentences
from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.reports.layout import as_html
from ccrc_lib.reports.side import koopman_text
from ccrc_lib.views.explorer import pictures
from ccrc_lib.views.style import new_figure

_THEMED = {
    "#000000": "currentColor",
    "#ffffff": "var(--jp-layout-color0, #fff)",
    "#0072b2": "color-mix(in srgb, #0080c8 85%, currentColor)",
    "#e2e2e2": "var(--jp-border-color2, #e2e2e2)",
}
# A drawing's own heading, fixed size and style sheet would not suit a page.
_UNWANTED = r'(?s)^.*?<svg.*? height="\S+"|<(style|metadata).*?</\1>|<!--.*?-->'
_COPY_BUTTON = (
    '<button class="jupyter-button" onclick="navigator.clipboard.writeText('
    "this.parentNode.querySelector('pre').textContent).then(() => this.textContent = 'Copied')"
    '">Copy the Python</button>'
)
# An image that cannot load is the one way for a widget's HTML to act once it is drawn. It waits for
# Run All's own scroll, which leaves only the top of the last output in view.
SCROLL_HERE = (
    '<img src="data:," alt="" hidden onerror="setTimeout(box => {'
    "box.style.scrollMarginTop = '12px'; box.scrollIntoView()"
    "}, 800, this.closest('.ccrc-explorer'))\">"
)


def verdict(contest: Contest) -> str:
    """The verdict of the commands."""
    return as_html(sentences.verdict(contest.comparison))


def crcs(contest: Contest) -> str:
    """The figures of each CRC, and the cautions."""
    cautions = sentences.cautions(contest.comparison)
    if contest.preferred:
        cautions.insert(0, f"A new search prefers Koopman {koopman_text(contest.preferred)}.")
    return as_html(report.figures(contest.comparison)) + as_html(" ".join(cautions))


@lru_cache(1)  # Each step of progress asks for the panels again.
def curves(contest: Contest) -> str:
    """The bounds and estimates about the operating point."""
    if not contest.curves:  # Hold its place, so that the page does not jump.
        return '<div style="aspect-ratio:6/2.3;max-width:600px"></div>'
    return _svg(pictures.draw_curves, contest)


@lru_cache(1)
def details(contest: Contest) -> str:
    """Once the search has ended: what to hand over, what is assumed, the spectra and the Python."""
    if not contest.is_final:
        return ""
    comparison = contest.comparison
    assumed = [report.assumptions(comparison)]
    footer = report.Report(comparison).footer
    tables = "".join(map(as_html, [*report.firmware(comparison), assumed, footer]))
    return (
        f"{as_html(contest.gains)}{tables}"
        f'<div class="ccrc-spectra">{_svg(pictures.draw_spectra, contest)}</div>'
        f'<div class="ccrc-python">{_COPY_BUTTON}'
        "<details><summary>The Python that reproduces this view</summary>"
        f"<pre>{escape(python_for(contest))}</pre></details></div>"
    )


def python_for(contest: Contest) -> str:
    """The call that reproduces a view. Values are written by `repr`, so no typed text can run."""
    request = contest.comparison.request
    if contest.preferred:
        request = request.changed(candidates=[contest.best.crc])
    keywords = ", ".join(f"{name}={text!r}" for name, text in request.texts().items())
    return (
        f"import ccrc_lib as cc\n\nreport = cc.compare_crcs({keywords})\n"
        "design = report.design\nprint(report)\n"
    )


def _svg(draw: Callable[[Axes, Contest], None], contest: Contest) -> str:
    file = io.StringIO()
    figure, ax = new_figure(size=(6.0, 2.3))
    # Fixed margins, since finding them would take as long as the drawing.
    figure.set_layout_engine("none")
    ax.set_position((0.085, 0.19, 0.885, 0.7))
    draw(ax, contest)
    figure.savefig(file, format="svg", facecolor="none")
    drawing = re.sub(_UNWANTED, "", file.getvalue())
    for colour, themed in _THEMED.items():
        drawing = drawing.replace(colour, themed)
    return f'<svg role="img"{drawing}'
