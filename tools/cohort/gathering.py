"""Summarises the studies, and analyses the recordings, in parallel processes."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dsp.records import Marker
from ...stream.api.analyze import open_feed, run_feed
from ...stream.api.open_recording import study_at
from ...stream.config.settings import Settings
from ...stream.edits.revised import RevisedStudy
from ...stream.errors import TiltwatchError
from ...stream.formats.options import ReadOptions
from ...stream.study.summary import summarise
from ...stream.warm_up import warm_up
from ..finishing import finish_study
from .rows import Member, member_of

_PROGRESS_EVERY_S = 0.2
_MOST_WORKERS = 61
"""Windows cannot wait for more."""


@dataclass(frozen=True)
class Recipe:
    """How recordings are analysed."""

    settings: Settings = field(default_factory=Settings)
    options: ReadOptions = field(default_factory=ReadOptions)
    markers: Sequence[Marker] = ()
    pdf: bool = False


@dataclass(frozen=True)
class Failure:
    """A study that was left out, and why."""

    study: str
    problem: str


def gather(
    sources: Sequence[Path],
    out: Path,
    recipe: Recipe,
    jobs: int | None,
    progress: Callable[[str, float | None], None],
) -> tuple[list[Member], list[Failure]]:
    """Give the members and the failures, in the order given.

    Each recording becomes a study in `out`/studies.
    """
    names, failures = _named(sources)
    warm_up(lambda step: progress(step, None))  # Once here, rather than once in every worker.
    progress("Reading the studies", 0.0)
    workers = min(jobs or os.cpu_count() or 1, len(names) or 1, _MOST_WORKERS)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = {
            pool.submit(_member, source, name, out, recipe): name for name, source in names.items()
        }
        while waiting := wait(futures, _PROGRESS_EVERY_S).not_done:
            progress("Reading the studies", 1 - len(waiting) / len(futures))
    except BaseException:
        # A worker that writes a study is waited for. One that only reads ends by itself.
        pool.shutdown(wait=(out / "studies").exists(), cancel_futures=True)
        raise
    pool.shutdown()
    members = []
    for future, name in futures.items():
        if error := future.exception():
            is_explained = isinstance(error, TiltwatchError)
            failures.append(Failure(str(names[name]), str(error) if is_explained else repr(error)))
        else:
            members.append(future.result())
    return members, failures


def _member(source: Path, name: str, out: Path, recipe: Recipe) -> Member:
    if stored := study_at(source):
        study = RevisedStudy(stored)
        member = member_of(name, study, summarise(study))
        return replace(member, start_time=stored.manifest.start_time)
    feed = open_feed(source, recipe.settings, recipe.options, recipe.markers)
    folder, _ = run_feed(feed, recipe.settings, out / "studies" / name)
    return member_of(name, RevisedStudy.open(folder), finish_study(folder, recipe.pdf))


def _named(sources: Sequence[Path]) -> tuple[dict[str, Path], list[Failure]]:
    """Each goes by its own name; where several share one, by their parents' too."""
    unique: dict[Path, Path] = {}
    repeats = []
    for source in sources:
        if source.resolve() in unique:
            repeats.append(Failure(str(source), "It was given twice, and counts once."))
        unique.setdefault(source.resolve(), source)
    stems = [path.name if path.is_dir() else path.stem for path in unique]
    names: dict[str, Path] = {}
    for stem, (path, source) in zip(stems, unique.items(), strict=True):
        name = stem if stems.count(stem) == 1 else f"{path.parent.name}-{path.name}"
        names[name if name not in names else f"{name}-{len(names) + 1}"] = source
    return names, repeats
