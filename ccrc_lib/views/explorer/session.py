"""The explorer's state: the latest view, and at most one job that may replace it."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from threading import RLock, Thread, current_thread
from typing import Any

from ccrc_lib.reports.explorer.contest import Contest, hold_contest
from ccrc_lib.reports.explorer.settings import Settings, in_the_form
from ccrc_lib.runtime.errors import InputError, worded
from ccrc_lib.runtime.progress import watching


class Session:
    """Turns edits into views. `changed()` is called after each change, by one thread at a time.

    Work runs on a thread of its own. Only the newest job may publish; any other stops at its
    next progress report.
    """

    def __init__(
        self,
        changed: Callable[[], object] = lambda: None,
        search: Callable[[Settings, Callable[[Contest], None]], Contest] = hold_contest,
    ) -> None:
        self.view: Contest | None = None
        self.errors: dict[str, str] = {}
        self.notices: dict[str, str] = {}
        """Both are keyed by the field that they stand beside, or by "" for none."""
        self.progress: tuple[str, float] | None = None
        """What the current job is doing and how far it is, or None if there is none."""
        self._changed = changed
        self._search = search
        self._wanted: Settings | None = None
        self._final: Contest | None = None
        self._job: Thread | None = None
        self._lock = RLock()

    @property
    def is_current(self) -> bool:
        """Whether the view belongs to the form."""
        return self.view is not None and self.view.settings is self._wanted

    @property
    def result(self) -> Contest | None:
        """The view, if it belongs to the form and no search can change it."""
        return self.view if self.view and self.is_current and self.view.is_final else None

    def edit(self, **fields: Any) -> None:
        """Ask for the view of these `Settings` fields."""
        with self._lock:
            self._forget_job()
            self._wanted = None
            try:
                settings = Settings(**fields)
            except InputError as error:
                self.errors = _beside_its_field(error)
                self.notices = {}
            else:
                self.errors = {}
                self.notices = {"code": settings.warning}
                self._wanted = settings
                final = self._final
                if final and final.curves and final.settings.question == settings.question:
                    self._show(replace(final, settings=settings, gains=""))
                else:
                    self._start("Working", lambda: self._search(settings, self._publish))
            self._changed()

    def extend(self, label: str, step: Callable[[Contest], Contest]) -> None:
        """Replace the result by `step` of it, in the background, unless a job is running."""
        with self._lock:
            if (result := self.result) and not self._job:
                self._start(label, lambda: step(result))
                self._changed()

    def cancel(self) -> Settings | None:
        """Stop the job, and go back to the last final view. The form must show its settings."""
        with self._lock:
            self._forget_job()
            if self._final:
                self.view = self._final
                self._wanted = self._final.settings
                self.errors = {}
            self.notices = {"": "Cancelled."}
            self._changed()
            return self._wanted

    def tell(self, field: str, error: str = "", notice: str = "") -> None:
        """Replace the error and the notice beside a field."""
        with self._lock:
            self.errors[field] = error
            self.notices[field] = notice
            self._changed()

    def wait(self) -> None:
        """Block until no job is running."""
        while True:
            with self._lock:  # A job that has just ended may be starting the next.
                job = self._job
            if job is None:
                return
            job.join()

    def _show(self, contest: Contest) -> None:
        self.view = contest
        if contest.is_final:
            self._final = contest

    def _publish(self, contest: Contest) -> None:
        """Show a job's result, on its own thread. A job that is no longer wanted stops here."""
        with self._lock:
            if self._job is not current_thread():
                raise CancelledError
            self._show(contest)
            self._changed()

    def _forget_job(self) -> None:
        self._job = None
        self.progress = None

    def _start(self, label: str, work: Callable[[], Contest]) -> None:
        def report(step: str, fraction: float) -> None:
            with self._lock:
                if self._job is not job:
                    raise CancelledError
                # Of the library's many inner steps, only a search's means something to its user.
                if not step.startswith("Searching degree"):
                    return
                # Each change is a message to the browser, so send only those that show.
                now = (step, round(fraction, 2)) if fraction < 1 else (label, 0.0)
                if now != self.progress:
                    self.progress = now
                    self._changed()

        def run() -> None:
            failure = {}
            try:
                with watching(report):
                    self._publish(work())
            except InputError as error:
                failure = _beside_its_field(error)
            except Exception as error:  # Nobody would see this thread's traceback.
                failure = {"": f"Failed with {type(error).__name__}: {error}"}
            with self._lock:
                if self._job is job:
                    self._forget_job()
                    self.errors |= failure
                    self._changed()

        job = self._job = Thread(target=run, daemon=True)
        self.progress = (label, 0.0)
        job.start()


def _beside_its_field(error: InputError) -> dict[str, str]:
    return {error.field: worded(error.text, in_the_form)}
