"""The programs that a running daemon can start. Here the limits are firm, since the polls share the process."""

from pathlib import Path

from daq.model import limits
from daq.model.errors import UserError, suggest
from daq.model.loading import Source
from daq.model.outline import Outline
from daq.model.printable import one_line, shortened
from daq.model.program import program_excesses
from daq.model.setup import Setup
from daq.service.preparing import with_program


def _is_program(path: Path) -> bool:
    """One that is past a limit counts too, so that `start` can say what is wrong with it."""
    if not path.is_file():  # a pipe would never be read to its end
        return False
    try:
        source = Source.read(path)
        outline = Outline(source.text()[: limits.PROGRAM_BYTES])
        if not outline.line_of_step(1):
            return False
        if len(source.data) > limits.PROGRAM_BYTES or outline.excesses():
            return True
        return "steps" in source.table()
    except UserError:
        return False


def programs_in(folder: Path) -> list[str]:
    """A name that is not UTF-8 cannot be sent in a command."""
    names = (path.name for path in folder.glob("*.toml") if _is_program(path))
    return sorted(name for name in names if name.encode(errors="replace").decode() == name)


def _source(program: str, folder: Path) -> Source:
    if "\n" in program:
        return Source("program.toml", program.encode(errors="replace"))
    names = [path.name for path in folder.glob("*.toml")]
    if program in names and _is_program(folder / program):
        return Source(program, Source.read(folder / program).data)
    advice = suggest(program, programs_in(folder), "programs")
    raise UserError(f'no program "{one_line(shortened(program, limits.NAME))}" is beside the station file; {advice}')


def setup_to_start(setup: Setup, program: str, folder: Path) -> Setup:
    """`program` is a file's text, or its name in the folder. Raises UserError."""
    source = _source(program, folder)
    problems = list(program_excesses(source, {}))  # each look costs more than the one before
    if not problems:
        problems = [excess.problem for excess in source.excesses()]
    if not problems:
        problems = list(program_excesses(source, source.table()))
    if problems:
        raise UserError("\n".join(problem.line(source.name) for problem in problems))
    return with_program(setup, source)
