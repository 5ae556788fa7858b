"""The campaign's folder. It is the record: MLflow is filled from it, and never the other way."""

import itertools
import json
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from experiments.campaign.manifest import Listed, Manifest, Slot, file_name
from solver.errors import InputError
from solver.formats.files import PARTIAL, naming, read_bytes, require_writable, write_whole
from solver.formats.json import json_text, own_json
from solver.formats.schedules import rescue, write_schedule
from solver.model.instance import Instance
from solver.model.schedule.result import Result

FAILURE_FORMAT = 1
_LOCK = ".lock"


def kept_as(number: int, listed: Listed) -> str:
    return f"instances/{number}-{file_name(listed.name)}.json"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest_path = folder / "campaign.json"
        self.summary_path = folder / "summary.csv"
        self.fronts_path = folder / "fronts.csv"
        self.comparison_path = folder / "comparison.csv"
        self.trials_path = folder / "trials.csv"

    @classmethod
    def create(cls, folder: Path | None) -> "Store":
        """In `folder`, or else in a new one under results/."""
        with naming(folder or "results"):
            if folder is not None:
                folder.mkdir(parents=True, exist_ok=True)
                return cls(folder)
            stamp = time.strftime("%Y%m%d-%H%M%S")
            Path("results").mkdir(exist_ok=True)
            for number in itertools.count(1):
                folder = Path("results", stamp if number == 1 else f"{stamp}-{number}")
                try:
                    folder.mkdir()
                    break
                except FileExistsError:
                    continue
        assert folder is not None
        return cls(folder)

    def require_empty(self) -> None:
        if any(p.name != _LOCK and p.suffix != PARTIAL for p in self.folder.iterdir()):
            hint = "; --resume finishes its campaign" if self.manifest_path.exists() else ""
            raise InputError(f"{self.folder}: the folder is not empty{hint}")

    def withdraw(self) -> None:
        """Take back a campaign that could not begin, so that its command can be given again."""
        self.manifest_path.unlink()
        (self.folder / _LOCK).unlink(missing_ok=True)
        (self.folder / "runs").rmdir()
        for name in ("instances", "code"):
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def save_instances(self, manifest: Manifest, instances: Mapping[str, Instance]) -> None:
        """So that the campaign never depends on a file elsewhere, or on how a table is read."""
        for number, listed in enumerate(manifest.instances, 1):
            listed.kept = listed.kept or kept_as(number, listed)
            if not (path := self.instance_path(listed)).exists():
                require_writable(path)
                write_whole(path, own_json.render(instances[listed.name]).encode())

    def instance_path(self, listed: Listed) -> Path:
        path = self.folder / (listed.kept or "")
        if not path.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{self.folder}: its instance {listed.kept} lies outside it")
        return path

    def code_path(self, own_hash: str) -> Path:
        """The copy of an algorithm or a program."""
        return self.folder / "code" / file_name(own_hash)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The lock ends with its holder, however that one ends."""
        lock = FileLock(self.folder / _LOCK, blocking=False)
        with naming(f"cannot write to {self.folder}"), suppress(Timeout):
            lock.acquire()
        if not lock.is_locked:
            raise InputError(f"{self.folder}: another hdea is running this campaign")
        try:
            yield
        finally:
            lock.release()

    def prepare(self, bytes_per_result: int) -> None:
        for leftover in self.folder.rglob(f".*{PARTIAL}"):
            leftover.unlink()
        require_writable(self.folder / "runs" / "probe", bytes_per_result)

    def read_manifest(self) -> Manifest:
        if not self.manifest_path.is_file():
            raise InputError(f"{self.folder}: not a campaign's folder, for it has no campaign.json")
        with naming(self.manifest_path):
            try:
                data = dict(json.loads(read_bytes(self.manifest_path)))
            except (ValueError, TypeError):
                raise InputError("it is damaged: not a JSON object") from None
            return Manifest.from_dict(data)

    def write_manifest(self, manifest: Manifest) -> None:
        write_whole(self.manifest_path, json.dumps(manifest.to_dict(), indent=1).encode())

    def path(self, slot: Slot, state: str = "runs") -> Path:
        """`state` is "runs" for a finished one, or "failed" or "interrupted"."""
        return self.folder / state / f"{slot.key}.json"

    def save(self, slot: Slot, result: Result) -> Path:
        try:
            return self._save(slot, result)
        except InputError as error:
            spare = rescue(result)
            where = f"is saved as {spare}" if spare else "has found no room in any other folder"
            raise InputError(f"{error}. The result of {slot} {where}") from None

    def _save(self, slot: Slot, result: Result) -> Path:
        if result.stop_reason == "interrupted":
            path = self.path(slot, "interrupted")
            require_writable(path)
            write_schedule(result, path)
            return path
        write_schedule(result, self.path(slot))
        for state in ("failed", "interrupted"):
            self.path(slot, state).unlink(missing_ok=True)
        return self.path(slot)

    def save_failure(self, slot: Slot, cause: str) -> None:
        path = self.path(slot, "failed")
        require_writable(path)
        record = {"format": FAILURE_FORMAT, **slot._asdict(), "error": cause}
        write_whole(path, json_text.dumps(record).encode())

    def failure(self, slot: Slot) -> str | None:
        path = self.path(slot, "failed")
        return str(json.loads(path.read_bytes())["error"]) if path.exists() else None
