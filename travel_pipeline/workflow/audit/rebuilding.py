"""Put together, in another folder, the portfolio as it was when a vision was run."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomlkit

from travel_pipeline.intake.files.archive import close_archives
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.store.format import MANIFEST
from travel_pipeline.workflow.publishing.evidence import earlier_as_read, read_by_later
from travel_pipeline.workflow.publishing.inputs_read import evidence_of, whereabouts


class Rebuilding:
    """Each file comes from the evidence, or else from any place that has it with the same hash."""

    def __init__(self, portfolio: Portfolio, copy: Portfolio) -> None:
        self.portfolio, self.copy = portfolio, copy
        self.evidence = evidence_of(portfolio)
        self.damaged: dict[str, Path] = {}
        """The files whose copy in the evidence has changed, and where that is."""
        self.not_kept: list[str] = []
        """Those that the evidence lacks."""
        self.lost: list[str] = []
        """Those that were found nowhere."""

    def inputs(self, manifest: dict[str, Any]) -> None:
        self.copy.inbox.mkdir(parents=True)
        for entry in manifest["inputs"]:
            places = whereabouts(self.portfolio, entry)
            self._restore(f"inbox/{entry['file']}", entry["sha256"], places)
        close_archives()
        self.copy.settings_file.write_text(settings_text(manifest), encoding="utf-8")

    def earlier_visions(self, manifest: dict[str, Any], signed: dict[str, str]) -> None:
        """`signed` gives the hashes of their manifests, where the sign-off recorded them."""
        for vision, unchanged in earlier_as_read(self.portfolio, manifest).items():
            name, folder = f"results/{vision}", self.portfolio.results / vision
            sha256 = signed.get(vision) or (unchanged and sha256_of(folder / MANIFEST))
            if not sha256:
                self.lost.append(name)
            elif self._restore(f"{name}/{MANIFEST}", sha256, [folder / MANIFEST]):
                earlier = read_json(self.copy.root / name / MANIFEST)
                for file, content in read_by_later(earlier).items():
                    self._restore(f"{name}/{file}", content, [folder / file])

    def _restore(self, name: str, sha256: str, elsewhere: Iterable[Path]) -> bool:
        kept = self.evidence.path(sha256)
        if self._copy(kept, name, sha256):
            return True
        if kept.exists():
            self.damaged[name] = kept
        else:
            self.not_kept.append(name)
        if not (found := any(self._copy(path, name, sha256) for path in elsewhere)):
            self.lost.append(name)
        return found

    def _copy(self, source: Path, name: str, sha256: str) -> bool:
        target = (self.copy.root / name).resolve()
        if not target.is_relative_to(self.copy.root) or sha256_of(source) != sha256:
            return False
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        return True


def settings_text(manifest: dict[str, Any]) -> str:
    """The settings that were given, and those whose default has changed since."""
    defaults, given = Settings().model_dump(mode="json"), manifest.get("settings_given", [])
    sections = {
        title: {
            key: value
            for key, value in section.items()
            if f"{title}.{key}" in given or value != defaults.get(title, {}).get(key, value)
        }
        for title, section in manifest["settings"].items()
    }
    return tomlkit.dumps({title: _stated(keys) for title, keys in sections.items() if keys})


def _stated(value: Any) -> Any:
    """TOML has no null."""
    if isinstance(value, dict):
        return {key: _stated(item) for key, item in value.items() if item is not None}
    return [_stated(item) for item in value] if isinstance(value, list) else value
