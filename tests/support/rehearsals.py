"""An example's test in this process, as fast as it will go."""

from functools import partial

from daq.analysis.study import analyse, load_study
from daq.cli.testing.rehearsal import observe, rehearsing
from daq.record.reader import Record
from daq.service.daemon import Options
from daq.service.preparing import prepare
from daq.simulator.scenario import load_scenario
from tests.support.files import EXAMPLES


async def rehearse(record, example, plant=None, program=None, station=None):
    """Returns the daemon and the stand. `plant` takes the place of the example's own."""
    folder = EXAMPLES / example
    setup, scenario = (
        prepare(station or folder / "station.toml", program or folder / "program.toml"),
        load_scenario(folder / "scenario.toml"),
    )
    if plant is not None:
        scenario = scenario.model_copy(update={"plant": type(scenario.plant)(**plant)})
    async with (
        rehearsing(setup, Options(record, folder, delivery_time=60), scenario, 1e6) as (daemon, stand),
        daemon.running(),
    ):
        daemon.tasks.keep("the observer", partial(observe, daemon, stand))
        await daemon.test_ended.wait()
    return daemon, stand


def findings_of(record, *others, only_action=False):
    with Record(record) as opened:
        study = load_study(opened).against([opened, *others])
    findings = [finding for section in analyse(study) for finding in section.findings]
    return [f"{each.note!r}. {each.advice!r}" for each in findings if each.calls_for_action or not only_action]
