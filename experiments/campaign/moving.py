"""Finding a campaign's files again after its project was moved, renamed or copied."""

import os
from pathlib import Path

from experiments.campaign.manifest import Manifest
from experiments.tracking import uri


def follow(manifest: Manifest, folder: Path) -> None:
    """Bring the manifest's paths up to date. `folder` is where the campaign is now."""
    now = Path(os.path.abspath(folder))
    before = Path(manifest.folder) if manifest.folder else None
    if before != now:

        def found(path: str) -> str:
            return str(_found(Path(path), before, now) or path) if os.path.isabs(path) else path

        manifest.what = list(map(found, manifest.what))
        manifest.campaign_file = manifest.campaign_file and found(manifest.campaign_file)
        manifest.folders = {name: found(path) for name, path in manifest.folders.items()}
        for listed in manifest.instances:
            listed.where = found(listed.where)
        if store := uri.local_path(manifest.tracking_uri):
            if not (place := _found(store, before, now)):
                place = store if store.parent.exists() else _carried(store, before, now)
            manifest.tracking_uri = uri.at(manifest.tracking_uri, place or Path(store.name))
    manifest.folder = str(now)


def _carried(path: Path, before: Path | None, now: Path) -> Path | None:
    """Where the path is if it was moved along with the campaign."""
    if before is None:
        return None
    while before.name == now.name != "":
        before, now = before.parent, now.parent
    return now / path.relative_to(before) if path.is_relative_to(before) else None


def _found(path: Path, before: Path | None, now: Path) -> Path | None:
    """Failing all else, a path that ends alike above the campaign. Instances are checked later."""
    endings = (Path(*path.parts[first:]) for first in range(1, len(path.parts)))
    alike = (folder / ending for ending in endings for folder in (*now.parents, Path.cwd()))
    places = (_carried(path, before, now), path, *alike)
    return next((place for place in places if place and os.path.exists(place)), None)
