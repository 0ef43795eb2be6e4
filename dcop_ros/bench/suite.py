"""An experiment: cases of problems, the variants run on each, and what is measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dcop_ros.errors import InputError, unknown
from dcop_ros.sim.schedules import Schedule

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Case:
    """Problems that are averaged together: drawn with `parameters`, or files fitting `pattern`."""

    label: str
    parameters: Settings = field(default_factory=dict)
    pattern: str = ''


@dataclass(frozen=True)
class Variant:
    """An algorithm or a probe with its parameters. `problem` overrides those of the family."""

    label: str
    algorithm: str = ''
    probe: str = ''
    parameters: Settings = field(default_factory=dict)
    problem: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class Ratio:
    """The mean of `measure` for the variant `of`, divided by that for the variant `to`."""

    label: str
    measure: str
    of: str
    to: str
    paper: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Suite:
    """A checked suite. Its problems come from `family` if it has one, and else from `folder`.

    `paper` holds published figures by case, variant and measure. `curve` lists the ticks at which
    the cost is plotted.
    """

    name: str
    title: str
    source: str
    family: str
    folder: Path | None
    cases: tuple[Case, ...]
    variants: tuple[Variant, ...]
    measures: tuple[str, ...]
    instances: int
    seed: int = 0
    schedule: Schedule = 'sync'
    timeout: float | None = None
    max_ticks: float | None = None
    curve: tuple[int, ...] = ()
    ratios: tuple[Ratio, ...] = ()
    paper: Mapping[tuple[str, str, str], float] = field(default_factory=dict)

    @property
    def recorded(self) -> tuple[str, ...]:
        """Every measure that a run must give."""
        more = [*(ratio.measure for ratio in self.ratios), *(f'cost@{t}' for t in self.curve)]
        return tuple(dict.fromkeys([*self.measures, *more]))

    def only(self, cases: Sequence[str] = (), variants: Sequence[str] = ()) -> 'Suite':
        """Keep the named cases and variants; with no names, keep all."""
        _check_labels('case', cases, [case.label for case in self.cases])
        _check_labels('variant', variants, [variant.label for variant in self.variants])
        return replace(
            self,
            cases=tuple(c for c in self.cases if not cases or c.label in cases),
            variants=tuple(v for v in self.variants if not variants or v.label in variants),
        )

    def on_folder(self, folder: Path) -> 'Suite':
        """Take the problems from a folder. Published figures stay only if they are for files."""
        if not self.family:
            return replace(self, folder=folder)
        if any(variant.problem for variant in self.variants):
            raise InputError('its variants change generated problems, so it takes no folder')
        return replace(self.without_paper(), family='', folder=folder, cases=(Case('', {}, '*'),))

    def without_paper(self) -> 'Suite':
        """Drop the published figures, which are for other problems."""
        ratios = tuple(replace(ratio, paper={}) for ratio in self.ratios)
        return replace(self, paper={}, ratios=ratios)

    def files(self, case: Case) -> list[Path]:
        """List a case's problem files, by name."""
        if self.folder is None:
            raise InputError(
                'it runs on problem files; name their folder with --folder', self.name
            )
        if not self.folder.is_dir():
            raise InputError('it is not a folder', str(self.folder))
        found = self.folder.glob(case.pattern)
        return sorted(p for p in found if p.is_file() and not p.name.startswith('.'))

    def with_files_listed(self) -> 'Suite':
        """Make a case of each file that the unlabelled case matches."""
        if self.family or self.folder is None or self.cases[0].label:
            return self
        from glob import escape

        names = [path.relative_to(self.folder).as_posix() for path in self.files(self.cases[0])]
        if not names:
            raise InputError(f'no file matches {self.cases[0].pattern!r}', str(self.folder))
        return replace(self, cases=tuple(Case(name, {}, escape(name)) for name in names))


def _check_labels(kind: str, given: Sequence[str], known: list[str]) -> None:
    for label in given:
        if label not in known:
            raise InputError(unknown(kind, label, known))
