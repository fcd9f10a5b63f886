"""Put support files and filled templates into an attempt's folder."""

import glob
import os
import shutil
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from and_client.runner.errors import SetupError, suggest
from and_client.runner.problem import Design
from and_client.runner.settings import OUTCOME, STDERR, STDOUT, Files, Settings, expand_home
from and_client.runner.template import Samples, TemplateFile

_TEMPLATE_ENDINGS = (".template", ".tmpl", ".tpl")


class Staging:
    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings = settings
        self.copies = dict(self._expand("copy", settings.copy))
        self.links = dict(self._expand("link", settings.link))
        self.templates: dict[str, TemplateFile] = {}
        for name, source in self._expand("templates", settings.templates):
            if not source.is_file() or name == ".":
                raise SetupError(f"simulator.templates takes files, but {source} is or fills a folder.")
            self.templates[name] = TemplateFile(source, samples, settings.delimiters)
        self.results = {settings.results_file, STDOUT, STDERR, OUTCOME, *(p.file for p in settings.outputs)}
        self._written = {*self.results, *self.templates, settings.parameters_file}
        self._refuse_clashes()

    def provides(self, name: str) -> bool:
        """Whether the relative path `name` belongs to the attempt's folder rather than the study's."""
        path = PurePosixPath(name.replace(os.sep, "/"))
        if any(PurePosixPath(written).is_relative_to(path) for written in self._written):
            return True
        return any(
            path.is_relative_to(target) and (target != "." or (source / path).exists())
            for target, source in (*self.copies.items(), *self.links.items())
        )

    def stage(self, folder: Path, values: Design) -> None:
        for name, source in self.copies.items():
            self._copy(source, _place(folder, name))
        for name, source in self.links.items():
            self._link(source, _place(folder, name))
        if self.copies or self.links:
            # Old results would be read as this attempt's, and a link would be written through.
            for name in self._written:
                (folder / name).unlink(missing_ok=True)
        for name, template in self.templates.items():
            _place(folder, name).write_bytes(template.render(values))
            if template.executable:
                (folder / name).chmod(0o755)
        _place(folder, self._settings.parameters_file)

    def _expand(self, key: str, files: Files) -> Iterator[tuple[str, Path]]:
        home = self._settings.home
        for name, written in files:
            pattern = expand_home(written.replace("\\", "/"))
            found = [pattern] if (home / pattern).exists() else glob.glob(pattern, root_dir=home)  # noqa: PTH207
            sources = [Path(os.path.normpath(home / match)) for match in sorted(found)]
            sources = [source for source in sources if source != self._settings.folder]
            if not sources:
                hint = suggest(pattern, (path.name for path in home.iterdir()))
                raise SetupError(f'simulator.{key}: there is no "{written}" in {home}.{hint}')
            if name and len(sources) > 1:
                raise SetupError(f'simulator.{key}: "{written}" matches several files, but has one name.')
            for source in sources:
                own = source.relative_to(home) if source.is_relative_to(home) else Path(source.name)
                if key == "templates" and own.suffix in _TEMPLATE_ENDINGS:
                    own = own.with_suffix("")
                yield name or own.as_posix(), source

    def _refuse_clashes(self) -> None:
        for name in self.results & {*self.templates, self._settings.parameters_file}:
            raise SetupError(f'"{name}" is both an input and an output, so a stale value could be read.')
        for link in self.links:
            for name in (*self._written, *self.copies, *self.links):
                if PurePosixPath(link) in PurePosixPath(name).parents:
                    raise SetupError(
                        f'"{name}" would be written inside the linked folder "{link}", which every trial '
                        "shares. Copy that folder instead."
                    )

    def _copy(self, source: Path, target: Path) -> None:
        def runs_folder(parent: str, names: list[str]) -> list[str]:
            return [name for name in names if Path(parent, name) == self._settings.folder]

        if source.is_dir():
            shutil.copytree(source, target, ignore=runs_folder, dirs_exist_ok=True)
        else:
            shutil.copy2(source, target / source.name if target.is_dir() else target)

    def _link(self, source: Path, target: Path) -> None:
        try:
            target.symlink_to(source, target_is_directory=source.is_dir())
        except OSError:
            # Windows allows links only in developer mode, and some shared drives have none.
            self._copy(source, target)


def _place(folder: Path, name: str) -> Path:
    path = folder / name
    if "/" in name:
        path.parent.mkdir(parents=True, exist_ok=True)
    return path
