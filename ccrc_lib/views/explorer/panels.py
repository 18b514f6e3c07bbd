"""The explorer's panels, as HTML. All text is escaped, and colours follow JupyterLab's theme."""

import io
import re
from collections.abc import Callable
from html import escape

from matplotlib.axes import Axes

from ccrc_lib.reports import report
from ccrc_lib.reports import verdict as sentences
from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.reports.layout import Block, as_html
from ccrc_lib.views.explorer import pictures
from ccrc_lib.views.style import new_figure

_THEMED = {
    "#000000": "currentColor",
    "#ffffff": "var(--jp-layout-color0, #fff)",
    "#0072b2": "color-mix(in srgb, #0080c8 85%, currentColor)",
    "#e2e2e2": "var(--jp-border-color2, #e2e2e2)",
}
_COMPACT = (
    ".ccrc-explorer :is(th, td) {padding: 0 12px 0 0; vertical-align: top}"
    ".ccrc-explorer :is(table, p) {margin: 0 0 6px; overflow-wrap: anywhere}"
    ".ccrc-explorer tr > :first-child {white-space: nowrap; opacity: 0.75}"
)
# A drawing's own heading, fixed size and style sheet would not suit a page.
_UNWANTED = r'(?s)^.*?<svg.*? height="\S+"|<(style|metadata).*?</\1>|<!--.*?-->'
_COPY = (
    "navigator.clipboard.writeText(this.parentNode.querySelector('pre').textContent)"
    ".then(() => this.textContent = 'Copied')"
)
# An image that cannot load is the one way for a widget's HTML to act once it is drawn. It waits for
# Run All's own scroll, which leaves only the top of the last output in view.
SCROLL_HERE = (
    '<img src="data:," alt="" hidden onerror="setTimeout(box => {'
    "box.style.scrollMarginTop = '12px'; box.scrollIntoView()"
    "}, 800, this.closest('.ccrc-explorer'))\">"
)


def text(content: str, style: str = "") -> str:
    """Any text, with this CSS."""
    return _block(escape(content), style)


def note(message: str, is_error: bool) -> str:
    """A message beside a field."""
    colour = "var(--jp-error-color1, #d32f2f)" if is_error else "inherit"
    return text(message, f"color:{colour};font-size:12px;max-height:8em;overflow:auto")


def verdict(contest: Contest) -> str:
    return text(sentences.verdict(contest.comparison), "font-size:14px;font-weight:600")


def crcs(contest: Contest) -> str:
    """The figures of each CRC, and the cautions."""
    cautions = sentences.cautions(contest.comparison)
    if contest.preferred:
        cautions.insert(0, f"A new search prefers Koopman 0x{contest.preferred.koopman:X}.")
    return _blocks([report.figures(contest.comparison), " ".join(cautions)])


def details(contest: Contest) -> str:
    """What to hand over, once the search has ended, and what is assumed."""
    comparison = contest.comparison
    assumed = [report.assumptions(comparison)]
    if not contest.is_final:
        return _blocks([assumed])
    return _blocks(
        [contest.gains, *report.firmware(comparison), assumed, report.Report(comparison).footer]
    )


def python(contest: Contest) -> str:
    """The call that reproduces a final view, and a button that copies it."""
    if not contest.is_final:
        return ""
    return _block(
        f'<button class="jupyter-button" style="float:right;width:auto" onclick="{_COPY}">'
        "Copy the Python</button><details><summary>The Python that reproduces this view</summary>"
        f'<pre style="user-select:all;white-space:pre-wrap">{escape(python_for(contest))}</pre>'
        "</details>"
    )


def python_for(contest: Contest) -> str:
    """Every value in it is written by `repr`, so no typed text can run."""
    request = contest.comparison.request
    if contest.preferred:
        request = request.changed(candidates=[contest.best.crc])
    keywords = ", ".join(f"{name}={text!r}" for name, text in request.texts().items())
    return (
        f"import ccrc_lib as cc\n\nreport = cc.compare_crcs({keywords})\n"
        "design = report.design\nprint(report)\n"
    )


def spectra(contest: Contest) -> str:
    return _svg(pictures.draw_spectra, contest) if contest.is_final else ""


def curves(contest: Contest) -> str:
    if not contest.curves:  # Hold its place, so that the page does not jump.
        return '<div style="aspect-ratio:6/2.3;max-width:600px"></div>'
    return _svg(pictures.draw_curves, contest)


def _blocks(blocks: list[Block]) -> str:
    html = "".join(as_html(block) for block in blocks if block)
    return _block(f"<style>{_COMPACT}</style>{html}", "font-size:12px")


def _block(html: str, style: str = "") -> str:
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        f'style="line-height:1.35;overflow-wrap:break-word;{style}">{html}</div>'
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
    return (
        '<svg role="img" style="display:block;width:100%;max-width:600px;fill:currentColor"'
        f"{drawing}"
    )
