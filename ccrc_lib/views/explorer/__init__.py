"""The design explorer: settings, the contest they define, a session around it, and its widgets.

Read `reports/explorer/` first. Then `session.py` runs contests in the background, `form.py` holds
the controls, `panels.py` and `pictures.py` show a contest, and `widgets.py` joins them.
Their look is in `widgets.css`.
"""

from ccrc_lib.reports.explorer.contest import hold_contest, verdict
from ccrc_lib.reports.explorer.saved import load_design, save_design
from ccrc_lib.reports.explorer.settings import OPENING, Settings, link_fields
from ccrc_lib.views.explorer.pictures import picture
from ccrc_lib.views.explorer.widgets import Explorer

__all__ = [
    "OPENING",
    "Explorer",
    "Settings",
    "hold_contest",
    "link_fields",
    "load_design",
    "picture",
    "save_design",
    "verdict",
]
