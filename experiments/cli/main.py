"""The commands under one name, and how each kind of ending becomes a message and an exit code."""

import gc
import logging
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Annotated, NoReturn


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    # Nothing here multiplies matrices, and BLAS's idle threads would spin beside the islands.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["MPLBACKEND"] = (
        "agg"  # a notebook's may not be installed here, and no chart needs it
    )
    # Imports and large shops make many objects and no garbage, so it is looked for seldom.
    gc.set_threshold(100_000, 100)
    try:
        code = _run()
    except KeyboardInterrupt:
        code = 130
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # All is closed by now. Python's own clean-up is slow, and waits on Ray after a failed join.
    os._exit(code)


def _run() -> int:
    import typer

    from experiments.cli import (
        campaign,
        compare,
        drafts,
        explain,
        flags,
        folders,
        instances,
        output,
        solve,
        ui,
        verify,
    )
    from solver.errors import Doubt, InputError, InputWarning, RunFailed
    from solver.version import version

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            output.note(record.getMessage())

    shown = set[str]()
    doubts: list[str] = []

    def show_warning(message: object, category: type[Warning], *_: object, **__: object) -> None:
        # Each run of a campaign may have the same to say.
        if issubclass(category, InputWarning) and str(message) not in shown:
            shown.add(str(message))
            (doubts.append if issubclass(category, Doubt) else output.note)(f"Warning: {message}")

    def show_version(asked: bool) -> None:
        if asked:
            output.say(f"hdea {version()}")
            raise typer.Exit

    output.secure()
    logging.getLogger("hdea").addHandler(Notes())
    logging.getLogger("hdea").propagate = False
    warnings.showwarning = show_warning
    warnings.simplefilter("always", InputWarning)
    app = typer.Typer(
        cls=flags.Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def hdea(
        _: Annotated[
            bool,
            typer.Option(
                "--version", callback=show_version, is_eager=True, help="Print the version."
            ),
        ] = False,
    ) -> None:
        """A solver for the flexible job shop: hybrid differential evolution on Ray islands."""

    commands = (
        *(solve.solve, campaign.campaign, verify.verify, instances.instances, ui.ui),
        *(instances.generate, instances.convert, instances.template, compare.compare),
        *(explain.explain, solve.promise, campaign.tune, folders.merge, folders.export),
    )
    for command in commands:
        app.command(cls=flags.Command)(command)
    app.command("map", cls=flags.Command)(drafts.draft)
    try:
        try:
            app(prog_name="hdea")
        finally:
            if doubts:  # last, where they are seen
                title = "Doubts about the reading (`hdea map` settles them, and --strict refuses):"
                output.note("\n".join([title, *doubts]))
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except (InputError, RunFailed, OSError) as error:
        output.note(f"Error: {error}")
        return 1 if isinstance(error, RunFailed) else 2
    return 0
