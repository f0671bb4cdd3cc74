"""What reading the inputs turned up, gathered so that the user sees it all at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path


class InputError(ValueError):
    """The input cannot be used. Each of `problems` names a file, a place in it and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def located(file: Path | str, place: str | None, cause: str) -> str:
    """Word a finding, as in `sites.csv, row 4: node 99 is not in the network`."""
    return f"{file}, {place}: {cause}" if place else f"{file}: {cause}"


@dataclass
class Findings:
    """Errors stop the run, warnings reach its summary, and notes say what was understood."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def error(self, file: Path | str, place: str | None, cause: str) -> None:
        self.errors.append(located(file, place, cause))

    def warn(self, file: Path | str, place: str | None, cause: str) -> None:
        self.warnings.append(located(file, place, cause))

    def note(self, text: str) -> None:
        self.notes.append(text)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record an `InputError` raised inside, so that the other files are still checked."""
        try:
            yield
        except InputError as error:
            self.errors.extend(p for p in error.problems if p not in self.errors)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)
