"""The chapter of a document that lists the instruments."""

from daq.analysis.content import Chapter, by_columns
from daq.model.channel import Channel
from daq.model.meter import Meter
from daq.model.text import Amount, Note, Text, listing
from daq.reduction.kind import Kind
from daq.report.document import report_texts
from daq.trial.signals import Signals


def instruments_chapter(kind: Kind) -> Chapter:
    """A row for each channel that a quantity needs."""
    labels = _labels_by_channel(kind)
    channels = [kind.station.channels[name] for name in labels]
    columns: dict[str, list[Text]] = {
        "quantity": list(labels.values()),
        "channel": list(labels),
        "instrument": [channel.instrument for channel in channels],
        "scale": [_scale(channel) for channel in channels],
        "accuracy": [_accuracy(channel) for channel in channels],
        "calibrated": [str(channel.calibrated or "") for channel in channels],
        "corrections": [_corrections(channel) for channel in channels],
    }
    table = by_columns("", zip(report_texts(*columns), columns.values(), strict=True))
    return Chapter(Note("report.instruments"), parts=[table])


def _labels_by_channel(kind: Kind) -> dict[str, Text]:
    """Of the last quantity that needs the channel."""
    inputs = Signals(kind, {}).inputs
    labels: dict[str, Text] = {}
    for quantity in kind.quantities.values():
        for name in inputs[quantity.name]:
            labels[name] = quantity.label
    return labels


def _scale(channel: Channel) -> Text:
    unit = channel.unit.name
    if channel.value is not None:
        return Note("report.constant", value=Amount(channel.value, unit))
    if channel.range:
        low, high = channel.range
        return Note("report.span", low=low, high=Amount(high, unit))
    return Amount(None, unit)


def _accuracy(channel: Channel) -> Text:
    stated: list[Text] = []
    if channel.accuracy_class is not None:
        stated.append(Note("report.class", value=channel.accuracy_class))
    if channel.accuracy:
        stated.append(Note("report.plus_minus", value=Amount.of(channel.accuracy.si, channel.accuracy.unit)))
    if not stated:
        stated.append(Note("report.not_stated"))
    if channel.meter and channel.meter.kind != "direct":
        stated.append(_meter_accuracy(channel.meter))
    return listing(stated)


def _meter_accuracy(meter: Meter) -> Text:
    size = Note("report.not_stated")
    if meter.uncertainty is not None:
        size = Note("report.plus_minus", value=Amount(100 * meter.uncertainty, "%"))
    return Note("figure.of_part", part=Note(f"meter.{meter.kind}"), figure=size)


def _corrections(channel: Channel) -> Text:
    corrections: list[Text] = []
    if channel.scale != 1:
        corrections.append(Note("report.times", ratio=channel.scale))
    for reading, correction in channel.calibration or []:
        corrections.append(Note("report.correction", at=reading, by=correction))
    if channel.above_tap:
        corrections.append(Note("report.above_tap", height=Amount(channel.above_tap, "m")))
    if channel.open_u_tube:
        corrections.append(Note("report.open_u_tube"))
    ratio = channel.current_ratio * channel.voltage_ratio
    if channel.meter:
        ratio *= channel.meter.factor
    if ratio != 1:
        corrections.append(Note("report.times", ratio=ratio))
    return listing(corrections, "report.and")
