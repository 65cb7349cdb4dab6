"""Channel maps between the engine, which knows feeders by name, and a bus's own feeders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta

from django.db import transaction

from apps.accounts.models import User
from apps.campaigns.models import MappedFeeder, Recording
from apps.networks.models import Bus, Feeder, FeederRole
from engine import wiring
from engine.common import BusSpec, InputError, Message, Problem, gettext_noop
from engine.formats import ChannelMap, map_from_json, map_to_json
from engine.pipeline import vetted

NAME_LENGTH = 200
# By how much consecutive files may seem to overlap, as their lengths are rounded.
_SEAM = timedelta(milliseconds=100)


@dataclass(frozen=True)
class Draft:
    """A map not yet confirmed. `new_feeders` gives the role of each feeder that the bus still lacks."""

    channel_map: ChannelMap
    new_feeders: Mapping[str, str] = field(default_factory=dict)
    guesses: tuple[Message, ...] = ()


def bus_of(recording: Recording) -> Bus:
    return recording.upload.campaign.bus


def confirmed_map(recording: Recording) -> ChannelMap:
    """With the feeders' present names."""
    names = {each.label: each.feeder.name for each in recording.mapped_feeders.select_related("feeder")}
    return _renamed(map_from_json(recording.channel_map), names)


def draft_for(recording: Recording) -> Draft:
    """Its confirmed map; else that of the campaign's last recording with the same signals; else a guess."""
    if recording.channel_map:
        return Draft(confirmed_map(recording))
    others = Recording.objects.filter(upload__campaign=recording.upload.campaign).confirmed()
    for other in others.order_by("-created_at")[:20]:
        if _signature(other.survey) == _signature(recording.survey):
            text = gettext_noop("Took the map that was confirmed for %(name)s, which has the same channels.")
            return Draft(confirmed_map(other), guesses=(Message("same_channels", text, name=other.name),))
    return guess(recording)


def guess(recording: Recording) -> Draft:
    bus = bus_of(recording)
    proposal = wiring.propose(recording.survey, bus.spec())
    feeders = list(bus.feeders.values_list("name", flat=True))
    by_spelling = {name.casefold(): name for name in feeders}
    guesses = proposal.guesses
    names = {
        name: by_spelling.get(name.casefold(), name[:NAME_LENGTH]) for name in proposal.channel_map.feeders
    }
    if len(set(names.values())) < len(names):
        names = {name: name for name in names}
    # Currents that the file gives another name may well be a neighbour's.
    if [*names] == [wiring.UNNAMED_FEEDER] and len(feeders) == 1 and [*names.values()] != feeders:
        names = dict.fromkeys(names, feeders[0])
        text = gettext_noop("The one set of currents is taken as those of %(name)s, the bus's only feeder.")
        guesses += (Message("only_feeder", text, name=feeders[0]),)
    supplies = wiring.guess_bus(recording.survey, bus.nominal_kv).supplies
    new_feeders = {
        name: str(FeederRole.SUPPLY if original in supplies else FeederRole.CUSTOMER)
        for original, name in names.items()
        if name not in feeders
    }
    return Draft(_renamed(proposal.channel_map, names), new_feeders, guesses)


def check(recording: Recording, draft: Draft) -> tuple[wiring.Finding, ...]:
    spec = _spec(bus_of(recording), draft)
    return wiring.check(recording.survey, draft.channel_map, spec, accompanied=is_accompanied(recording))


def is_accompanied(recording: Recording) -> bool:
    """Whether it is a trend without voltages, and another recording of its campaign has some."""
    if not recording.survey.is_trend or recording.survey.has_voltage:
        return False
    others = Recording.objects.current(recording.upload.campaign).filter(left_out=False)
    return any(each.survey.has_voltage for each in others.iterator(10))


@transaction.atomic
def confirm(recording: Recording, draft: Draft, user: User | None) -> None:
    """Raises InputError if the recording cannot be analysed with this map."""
    vetted(check(recording, draft), recording.name)
    feeders = [_feeder(bus_of(recording), name, draft) for name in draft.channel_map.feeders]
    recording.mapped_feeders.all().delete()
    MappedFeeder.objects.bulk_create(
        MappedFeeder(recording=recording, feeder=feeder, label=feeder.name) for feeder in feeders
    )
    recording.channel_map = map_to_json(draft.channel_map)
    recording.confirmed_by, recording.left_out = user, False
    recording.save(update_fields=["channel_map", "confirmed_by", "left_out"])


def confirm_alike(recording: Recording, user: User) -> list[Recording]:
    """Its map, for the upload's other recordings with the same channels whose own checks raise no doubt.

    Recordings of the same time are separate instruments', however alike their channels' names are.
    """
    draft, done = Draft(confirmed_map(recording)), [recording]
    for other in recording.upload.recordings.unmapped():
        if other.kind != recording.kind or _signature(other.survey) != _signature(recording.survey):
            continue
        simultaneous = any(min(each.stop, other.stop) - max(each.start, other.start) > _SEAM for each in done)
        if not simultaneous and all(each.severity is wiring.Severity.NOTE for each in check(other, draft)):
            confirm(other, draft, user)
            done.append(other)
    return done[1:]


def _feeder(bus: Bus, name: str, draft: Draft) -> Feeder:
    if name in draft.new_feeders and name.strip() and len(name) <= NAME_LENGTH:
        return Feeder.objects.get_or_create(bus=bus, name=name, defaults={"role": draft.new_feeders[name]})[0]
    if found := bus.feeders.filter(name=name).first():
        return found
    cause = gettext_noop("The bus has no feeder “%(name)s”.")
    remedy = gettext_noop("Add that feeder to the bus, or choose one that it has.")
    raise InputError(Problem(Message("unknown_feeder", cause, name=name), Message("add_feeder", remedy)))


def _spec(bus: Bus, draft: Draft) -> BusSpec:
    spec, existing = bus.spec(), set(bus.feeders.values_list("name", flat=True))
    new = [
        name for name, role in draft.new_feeders.items() if role == FeederRole.SUPPLY and name not in existing
    ]
    return replace(spec, supplies=(*spec.supplies, *new))


def _signature(survey: wiring.Survey) -> object:
    """Of a trend, the harmonics decide which set of voltages is mapped."""
    signals = [
        (each.name, each.unit, each.stated_ratio, survey.is_trend and each.orders) for each in survey.signals
    ]
    return survey.frequency_hz, signals


def _renamed(channel_map: ChannelMap, names: Mapping[str, str]) -> ChannelMap:
    return replace(
        channel_map,
        assignments=tuple(
            replace(each, feeder=names.get(each.feeder, each.feeder)) for each in channel_map.assignments
        ),
        exporting=tuple(names[name] for name in channel_map.exporting if name in names),
        confirmed=tuple(names[name] for name in channel_map.confirmed if name in names),
    )
