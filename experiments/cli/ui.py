"""hdea ui"""

import os
import sys
import webbrowser
from typing import Annotated

from typer import Option

from experiments.cli import flags, output
from experiments.tracking.uri import DEFAULT_PORT, resolve

FORMAT = 1


def ui(
    tracking_uri: flags.TrackingUri = None,
    port: Annotated[int, Option(min=1, max=65535, metavar="N")] = DEFAULT_PORT,
    json: flags.Json = False,
) -> None:
    """Serve MLflow's pages on loopback, until Ctrl-C."""
    from experiments.tracking.ui import serve

    def ready(server: str, url: str) -> None:
        if json:
            output.say_json({"format": FORMAT, "url": server, "runs_url": url})
            return
        output.say(f"The runs are at {url}")
        has_desktop = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
        if has_desktop and sys.stdout.isatty():
            webbrowser.open(url)

    serve(resolve(tracking_uri), port, ready)
