"""Commands that run the daemon."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from daq.cli.options import (
    By,
    DeliveryTime,
    Example,
    Listen,
    ProgramFile,
    RecordOption,
    ScenarioFile,
    StationFile,
    TraceFrames,
    amount,
)
from daq.cli.setup.examples import DEFAULT, example_folder
from daq.cli.testing import collector

if TYPE_CHECKING:
    from daq.cli.testing.invocation import Invocation

DEMO_SECONDS = 48  # for a program's least time, which leaves the whole demo at about a minute
Observer = Annotated[
    str | None, Option(metavar="NAME", help="Who types the manual readings; the login name by default.")
]
Simulate = Annotated[bool, Option("--simulate", help="Rehearse on a simulated stand; the real buses are not touched.")]
Speed = Annotated[float, Option(min=1, metavar="TIMES", help="How much faster a rehearsal's clock runs.")]
Simulated = Annotated[
    bool, Option("--simulated", help="Mark the data as simulated, for a simulator on another computer.")
]
GoOn = Annotated[bool, Option("--continue", help="Go on with the unfinished test under changed files, as a revision.")]
Reason = Annotated[str | None, Option(metavar="TEXT", help="With --continue: what was corrected, and why.")]


def _take_test(invocation: "Invocation") -> None:
    from daq.cli.process import run_loop
    from daq.cli.results.points import print_points
    from daq.model.text import Note, say
    from daq.record.reader import Record

    daemon = run_loop(invocation.run)
    engine = daemon.engine
    test = engine.test
    assert test
    with Record(invocation.options.record) as record:
        print_points(record, test.id)
        state = record.test(test.id).state
    if state == "unfinished":
        print("The same command resumes the test.")
    if engine.on_closed_valve:  # last, where the table of points cannot hide it
        print(f"WARNING: {say(Note('event.still_closed'))}.")
    if state != "finished":
        raise Exit(1)


def run(
    station: StationFile,
    program: ProgramFile,
    record: RecordOption,
    listen: Listen = None,
    new: Annotated[bool, Option("--new", help="Start a new test even if one is unfinished.")] = False,
    go_on: GoOn = False,
    reason: Reason = None,
    by: By = None,
    delivery_time: DeliveryTime = 10.0,
    simulate: Simulate = False,
    speed: Speed = 1.0,
    scenario: ScenarioFile = None,
    simulated: Simulated = False,
    observer: Observer = None,
    trace: TraceFrames = False,
) -> None:
    """Run one test, or resume the record's unfinished one."""
    from daq.cli.process import Stop

    stop = Stop()
    collector.collect_seldom()
    from daq.cli.setup.reading import frame_printer
    from daq.cli.testing.continuing import decide
    from daq.cli.testing.invocation import Invocation
    from daq.service.daemon import Options
    from daq.service.preparing import prepare

    options = Options(
        record=record,
        folder=station.parent,
        trace=frame_printer(trace),
        listen=listen,
        new=new,
        delivery_time=delivery_time,
        simulated=simulated,
    )
    invocation = Invocation(
        setup=prepare(station, program),
        options=options,
        stop=stop,
        simulate=simulate,
        scenario=scenario,
        speed=speed,
        observer=observer,
    )
    decide(invocation, go_on=go_on, reason=reason, by=by)
    _take_test(invocation)


def serve(
    station: StationFile,
    record: RecordOption,
    listen: Listen = None,
    monitor: Annotated[
        bool, Option("--monitor", help="Between tests, log a point whenever the flow is steady.")
    ] = False,
    monitor_program: Annotated[
        Path | None, Option(metavar="FILE", help="The rule for those points: a program of one step.")
    ] = None,
    monitor_rest: Annotated[str, Option(metavar="TIME", help="The pause after each of those points.")] = "0 min",
    go_on: GoOn = False,
    reason: Reason = None,
    by: By = None,
    delivery_time: DeliveryTime = 5.0,
    simulate: Simulate = False,
    speed: Speed = 1.0,
    scenario: ScenarioFile = None,
    simulated: Simulated = False,
    observer: Observer = None,
    trace: TraceFrames = False,
) -> None:
    """Log until stopped, and take the tests that are started on it."""
    from daq.cli.process import Stop, run_loop

    stop = Stop()
    collector.collect_seldom()
    from daq.cli.setup.reading import frame_printer
    from daq.cli.testing.continuing import decide
    from daq.cli.testing.invocation import Invocation
    from daq.service.daemon import Options
    from daq.service.preparing import for_monitoring, prepare

    options = Options(
        record=record,
        folder=station.parent,
        trace=frame_printer(trace),
        listen=listen,
        delivery_time=delivery_time,
        simulated=simulated,
    )
    invocation = Invocation(
        setup=prepare(station),
        options=options,
        stop=stop,
        simulate=simulate,
        scenario=scenario,
        speed=speed,
        observer=observer,
    )
    decide(invocation, go_on=go_on, reason=reason, by=by)
    if monitor or monitor_program:
        monitoring = for_monitoring(invocation.setup, monitor_program)
        rest = amount("--monitor-rest", monitor_rest, "time")
        options.monitor = (monitoring, rest)
    daemon = run_loop(invocation.run)
    if daemon.engine.journal.trouble:  # what was read last is lost
        raise Exit(1)


def demo(
    example: Example = DEFAULT,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Where to keep the record. [default: a temporary folder]")
    ] = None,
    speed: Annotated[
        float | None, Option(min=1, metavar="TIMES", help="By default, so as to take about a minute.")
    ] = None,
    listen: Listen = None,
) -> None:
    """Run a whole test on the simulated stand, on a fast clock."""
    folder = example_folder(example)
    if record is None:
        import tempfile

        record = Path(tempfile.mkdtemp(prefix="pumpdaq-demo-"), "demo.sqlite")
    from daq.cli.process import Stop

    stop = Stop()
    from daq.cli.testing.demo import run_demo
    from daq.cli.testing.invocation import Invocation
    from daq.service.daemon import Options
    from daq.service.preparing import prepare

    options = Options(record=record, folder=folder, listen=listen, new=True)
    setup = prepare(folder / "station.toml", folder / "program.toml")
    assert setup.program
    if speed is None:
        speed = setup.program.least_time / DEMO_SECONDS
    invocation = Invocation(setup, options, stop, simulate=True, scenario=folder / "scenario.toml", speed=speed)
    finished = run_demo(invocation)
    if not finished:
        raise Exit(1)
