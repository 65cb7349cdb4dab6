"""What a series measures: from the codes of the standard, checked against the channel's name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from engine.formats.names import unique
from engine.formats.pqdif import tags
from engine.formats.pqdif.context import Context
from engine.formats.pqdif.notes import Note
from engine.formats.pqdif.observations import Label
from engine.formats.recording import Channel, Part, Statistic

_HIGHEST_ORDER = 127
_SIGNAL_PHASES = ("a", "b", "c", "ab", "bc", "ca", "n")
_SI_UNITS: dict[int, str] = {tags.Measured.VOLTAGE: "V", tags.Measured.CURRENT: "A"}
_STATISTICS = {
    **dict.fromkeys([tags.VALUE, tags.AVERAGE, tags.INSTANT], Statistic.AVERAGE),
    **dict.fromkeys([tags.ANGLE, tags.ANGLE_OF_AVERAGE], Statistic.AVERAGE),
    **dict.fromkeys([tags.MINIMUM, tags.ANGLE_OF_MINIMUM], Statistic.MINIMUM),
    **dict.fromkeys([tags.MAXIMUM, tags.ANGLE_OF_MAXIMUM], Statistic.MAXIMUM),
}
_SUFFIXES = {Statistic.AVERAGE: "", Statistic.MINIMUM: "min", Statistic.MAXIMUM: "max"}
_PARTS = {
    tags.THD: (Part.THD, "%"),
    tags.NEGATIVE_UNBALANCE: (Part.NEGATIVE_UNBALANCE, "%"),
    tags.ZERO_UNBALANCE: (Part.ZERO_UNBALANCE, "%"),
    tags.PST: (Part.PST, "pu"),
    tags.PLT: (Part.PLT, "pu"),
    tags.FREQUENCY: (Part.FREQUENCY, "Hz"),
    tags.ACTIVE_POWER: (Part.ACTIVE_POWER, "W"),
    tags.REACTIVE_POWER: (Part.REACTIVE_POWER, "var"),
}
_UNBALANCES = (Part.NEGATIVE_UNBALANCE, Part.ZERO_UNBALANCE)
_POWERS = (Part.ACTIVE_POWER, Part.REACTIVE_POWER)
_IN_SI_UNITS = (Part.MAGNITUDE, Part.RMS)
# Writers borrow the nearest code for what the standard has none for, or that they do not know.
_ANOTHER_QUANTITY = re.compile(
    r"(?<![a-z])(?:t[oe]?ihd|ih(?:d|g|rms)?|tid|t[oe]?dd|t[oe]hd|th|odd|even|dc|peak|crest|dev(?:iation)?"
    r"|thd[-_ ]?r)(?![a-z])|inter[-_ ]?harm|(?:under|over)[-_ ]?dev|signall?ing|间谐波|интергарм",
    re.IGNORECASE,
)
_NAMED_ORDER = re.compile(
    r"(?<![a-z])(?:h|harm(?:onic)?)[ _]?(\d{1,3})(?![\d.])|(?<![a-z])fund|基波", re.IGNORECASE
)


def waveform_channel(label: Label, context: Context) -> Channel:
    definition, unit = label.definition, label.series.unit
    si_unit = _si_unit(label)
    if si_unit and unit in ("%", "pu"):
        si_unit = ""
        context.note(Note.NOT_ANALYSED, definition.name)
    elif si_unit and unit != si_unit:
        context.note(Note.WRONG_UNIT, definition.name)
    return Channel(
        definition.name,
        unit,
        definition.name,
        si_unit=si_unit,
        ratio=label.ratio,
        phase=tags.PHASES.get(definition.phase, ""),
        circuit=definition.circuit,
        skew_s=label.skew_s,
    )


def trend_channels(labels: Sequence[Label], nominal_hz: float | None, context: Context) -> list[Channel]:
    orders = _orders(labels, nominal_hz)
    channels = [_trend_channel(label, order, context) for label, order in zip(labels, orders, strict=True)]
    taken = set()
    # An average goes before a momentary value, and a spectrum before a figure that only its name explains.
    ranks = [(each.series.value_type in (tags.VALUE, tags.INSTANT), not each.group) for each in labels]
    for index in sorted(range(len(labels)), key=ranks.__getitem__):
        each = channels[index]
        meaning = each.signal, each.part, each.order, each.statistic, each.phase, each.circuit, each.si_unit
        if meaning in taken and each.part not in (Part.OTHER, Part.FLAG):
            channels[index] = unanalysed(each)
            context.note(Note.DUPLICATE, labels[index].definition.name)
        taken.add(meaning)
    names = unique([each.name for each in channels])
    return _with_one_ratio([replace(each, name=name) for each, name in zip(channels, names, strict=True)])


def unanalysed(channel: Channel) -> Channel:
    return Channel(channel.name, channel.unit, "", Part.OTHER, statistic=channel.statistic)


def _si_unit(label: Label) -> str:
    if label.definition.measured != tags.Measured.NONE:
        return _SI_UNITS.get(label.definition.measured, "")
    return next((each.unit for each in label.definition.series if each.unit in ("V", "A")), "")


def _trend_channel(label: Label, order: int | None, context: Context) -> Channel:
    definition, series = label.definition, label.series
    statistic = _STATISTICS.get(series.value_type, Statistic.AVERAGE)
    words = [
        definition.name,
        _place_in_spectrum(label, order),
        "angle" * (series.value_type in tags.ANGLES),
        f"p{series.percentile:g}" if series.percentile else _SUFFIXES[statistic],
    ]
    channel = Channel(" ".join(filter(None, words)), series.unit, "", Part.OTHER, statistic=statistic)
    if series.percentile or series.value_type not in _STATISTICS:
        return channel
    if re.search(r"\bflag", definition.name, re.IGNORECASE) and series.unit == "":
        return replace(channel, part=Part.FLAG)
    if series.characteristic not in (*_PARTS, *tags.SPECTRA, tags.RMS):
        return channel
    if _ANOTHER_QUANTITY.search(definition.name):
        context.note(Note.MISLABELLED, definition.name)
        return channel
    si_unit, phase = _si_unit(label), tags.PHASES.get(definition.phase, "")
    signal = f"{'U' if si_unit == 'V' else 'I'}{phase}" if si_unit and phase in _SIGNAL_PHASES else ""
    prefix = f"{definition.circuit}:" if definition.circuit else ""
    placed = replace(
        channel, signal=signal and prefix + signal, phase=phase, circuit=definition.circuit, ratio=label.ratio
    )
    if series.characteristic in _PARTS:
        return _as_figure(placed, label, context) or channel
    meant = _as_level(placed, label, order, context) if signal else None
    if not meant and si_unit:
        context.note(Note.NOT_ANALYSED, definition.name)
    return meant or channel


def _as_level(channel: Channel, label: Label, order: int | None, context: Context) -> Channel | None:
    """An RMS value, or one order's magnitude or angle."""
    is_spectrum, si_unit = label.series.characteristic in tags.SPECTRA, _si_unit(label)
    if not is_spectrum:
        order = _named_order(label) or (1 if label.with_angle else None)
    if order is None and is_spectrum:
        return None
    if label.series.value_type in tags.ANGLES:
        if channel.unit != "deg":
            context.note(Note.WRONG_UNIT, label.definition.name)
        return replace(channel, part=Part.ANGLE, order=order)
    if channel.unit == "%" and order and (is_spectrum or order > 1):
        return replace(channel, part=Part.PERCENT, order=order)
    # Without a unit, a harmonic could as well be in percent.
    if channel.unit in ("%", "pu") or (channel.unit not in ("V", "A") and is_spectrum):
        return None
    if channel.unit != si_unit:
        context.note(Note.WRONG_UNIT, label.definition.name)
    return replace(channel, part=Part.MAGNITUDE if order else Part.RMS, order=order, si_unit=si_unit)


def _as_figure(channel: Channel, label: Label, context: Context) -> Channel | None:
    """A figure that needs no order: distortion, flicker, unbalance, frequency or power."""
    (part, unit), definition = _PARTS[label.series.characteristic], label.definition
    if label.series.value_type in tags.ANGLES:
        return None
    if part in _POWERS:
        of_all_orders = not _named_order(label) and not label.group
        is_placed = channel.phase in ("a", "b", "c") or definition.phase in tags.WHOLE_SYSTEM
        if definition.measured != tags.Measured.POWER or not of_all_orders or not is_placed:
            return None
        channel = replace(channel, signal="")
    elif part is Part.FREQUENCY:
        channel = replace(channel, signal="", phase="", ratio=1.0)
    elif part in _UNBALANCES and _si_unit(label):
        channel = replace(channel, signal="", phase="", si_unit=_si_unit(label), ratio=1.0)
    elif not channel.signal:
        return None
    # A distortion in volts, or as a fraction, is no slip of the unit but another number.
    if unit == "%" and channel.unit not in ("%", ""):
        context.note(Note.NOT_ANALYSED, definition.name)
        return None
    if channel.unit != unit and (channel.unit or unit != "pu"):
        context.note(Note.WRONG_UNIT, definition.name)
    return replace(channel, part=part)


def _named_order(label: Label) -> int | None:
    match = _NAMED_ORDER.search(label.definition.name)
    return (int(match[1] or 1) or None) if match else None


def _place_in_spectrum(label: Label, order: int | None) -> str:
    if order and order != _named_order(label):
        return f"h{order}"
    if label.group and not order:
        return f"#{label.group}"
    return f"{label.frequency_hz:g} Hz" if label.frequency_hz and not order else ""


def _orders(labels: Sequence[Label], nominal_hz: float | None) -> list[int | None]:
    siblings = defaultdict[object, list[Label]](list)
    for label in labels:
        siblings[_spectrum(label)].append(label)
    steps = {key: _base_steps(each, nominal_hz) for key, each in siblings.items()}
    orders: list[int | None] = []
    for label in labels:
        order: float | None = None
        if label.series.characteristic in tags.SPECTRA:
            pairs = zip(label.bases, steps[_spectrum(label)], strict=True)
            by_base = next((base / step for base, step in pairs if base and step), None)
            if label.group:
                order = label.group
            elif label.frequency_hz and nominal_hz:
                order = label.frequency_hz / nominal_hz
            else:
                order = by_base or _named_order(label)
        orders.append(round(order) if order and _is_order(order) else None)
    return orders


def _spectrum(label: Label) -> object:
    definition = label.definition
    return definition.measured, definition.phase, definition.circuit, label.series.characteristic


def _base_steps(siblings: Sequence[Label], nominal_hz: float | None) -> list[float | None]:
    """What one order is worth in each kind of base. A rated 100 V or 5 A is the same for every order."""
    steps = []
    for kind in (0, 1):
        bases = {base for each in siblings if (base := each.bases[kind])}
        fitting = (step for step in (nominal_hz, 1.0) if step and all(_is_order(b / step) for b in bases))
        steps.append(next(fitting, None) if len(bases) >= 3 else None)
    return steps


def _is_order(number: float) -> bool:
    return 0.5 < number < _HIGHEST_ORDER + 0.5 and abs(number - round(number)) < 0.01


def _with_one_ratio(channels: list[Channel]) -> list[Channel]:
    """A map has one ratio for a signal. A channel that states another carries the difference itself."""
    ratios = {each.signal: each.ratio for each in reversed(channels) if each.part in _IN_SI_UNITS}
    for index, each in enumerate(channels):
        if each.ratio != (ratio := ratios.get(each.signal, each.ratio)):
            factor = each.ratio / ratio if each.part in _IN_SI_UNITS else 1.0
            channels[index] = replace(each, ratio=ratio, si_factor=factor)
    return channels
