"""Programs are read beside the polling loop, and commands still keep their order."""

import asyncio
import os
import threading
import tomllib

import pytest

from daq.model.command import Command
from daq.model.errors import UserError
from tests.support import oversized
from tests.support.consoles import console_of
from tests.support.files import program_text, written

PROGRAM = program_text("60 %", "80 %")


def start(program=PROGRAM, **keys):
    return Command(command="start", program=program, **keys)


@pytest.fixture
async def console(tmp_path):
    async with console_of(tmp_path) as console:
        yield console


@pytest.mark.parametrize("program", [PROGRAM, "p.toml", "missing.toml"], ids=["text", "name", "wrong name"])
async def test_nothing_is_parsed_on_the_loop(console, tmp_path, monkeypatch, program):
    written(tmp_path / "p.toml", PROGRAM)
    assert console.says  # the wording is loaded
    threads, loads = set(), tomllib.loads
    monkeypatch.setattr(tomllib, "loads", lambda text: threads.add(threading.current_thread()) or loads(text))
    await asyncio.gather(console.commands.give(start(program)), return_exceptions=True)
    assert threads and threading.current_thread() not in threads
    assert console.engine.testing == (program != "missing.toml")


async def test_a_command_waits_for_the_start_before_it(console):
    assert await asyncio.gather(*map(console.commands.give, [start(), Command(command="skip")])) == [True, True]
    assert console.state["step"] == "80 %"


@pytest.mark.parametrize("keys", [{}, {"id": "a"}])
async def test_a_start_that_comes_again_while_it_is_read_acts_once(console, keys):
    assert await asyncio.gather(*(console.commands.give(start(**keys)) for _ in range(3))) == [True, False, False]
    assert console.state["test"] == 1


async def test_a_start_that_is_sent_again_needs_no_file(console, tmp_path):
    program = written(tmp_path / "p.toml", PROGRAM)
    assert await console.commands.give(start("p.toml", id="a"))
    program.unlink()
    assert not await console.commands.give(start("p.toml", id="a"))


async def test_no_test_begins_once_the_daemon_is_stopping(console):
    starting = asyncio.create_task(console.commands.give(start()))
    await asyncio.sleep(0)
    console.commands.closed = True
    with pytest.raises(UserError, match="stopping"):
        await starting
    assert console.state["test"] is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (oversized.long_program(501), "line 1003: there are 501 steps, and the limit for `start` is 500"),
        (oversized.long_program(20_000), "the limit for `start` is 256 kB; split the program, or take it with"),
        (oversized.program_with("a dotted key of 30 kB"), "line 3: a key has 15,001 parts"),
        (PROGRAM + f'note = "{"x" * 10_001}"', "a text has over 10,000 characters"),
    ],
    ids=["steps", "size", "key", "text"],
)
async def test_the_limits_are_firm_by_text_and_by_name(console, tmp_path, text, cause):
    written(tmp_path / "p.toml", text)
    for program in (text, "p.toml"):
        with pytest.raises(UserError, match=cause):
            await console.commands.give(start(program))
    assert await console.commands.give(start(oversized.long_program(500)))


async def test_only_programs_are_listed(console, tmp_path):
    written(tmp_path / "headers.toml", PROGRAM)
    written(tmp_path / "list.toml", 'steps = [{ name = "a" }]')
    written(tmp_path / "nested.toml", "[other]\nsteps = 1")
    written(tmp_path / "comment.toml", "# [[steps]]")
    written(tmp_path / "digits.toml", "x = " + "9" * 5000)
    written(tmp_path / "\udcff.toml", PROGRAM)
    os.mkfifo(tmp_path / "pipe.toml")
    assert console.commands.programs() == ["headers.toml", "list.toml"]
