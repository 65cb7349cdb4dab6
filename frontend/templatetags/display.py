"""Numbers, times, verdicts, glossary terms and charts in templates."""

import json
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from django import template
from django.urls import reverse
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString
from plotly.graph_objects import Figure

from engine.attribution import Verdict
from frontend import numbers
from frontend.verdicts import LABELS, LOOKS, SEQUENCES, short_name

register = template.Library()
for function in (
    numbers.digits,
    numbers.engineering,
    numbers.exact,
    numbers.percent,
    numbers.share,
    numbers.polar,
    numbers.interval,
    numbers.duration,
    short_name,
):
    register.filter(function.__name__, function)


@register.filter
def moment(value: datetime | None, time_zone: str) -> str:
    """With its zone, and with seconds only where there are some."""
    if value is None:
        return numbers.UNKNOWN
    local = value.astimezone(ZoneInfo(time_zone))
    zone = local.tzname() or ""
    clock = local.strftime("%Y-%m-%d %H:%M:%S" if local.second else "%Y-%m-%d %H:%M")
    return f"{clock} {zone if zone.isalpha() else 'UTC' + zone}"


@register.filter
def label(value: object) -> Any:
    return LABELS.get(value, numbers.UNKNOWN)


@register.filter
def sequence(value: str) -> Any:
    return SEQUENCES[value]


@register.filter
def look(value: Verdict | None) -> Any:
    return LOOKS[value]


@register.simple_tag
def verdict(value: Verdict | None) -> SafeString:
    found = LOOKS[value]
    html = '<span class="verdict {}"><span aria-hidden="true">{}</span> {}</span>'
    return format_html(html, found.name, found.shape, found.word)


@register.simple_tag
def term(slug: str, text: str) -> SafeString:
    return format_html('<a class="term" href="{}#{}">{}</a>', reverse("reports:glossary"), slug, text)


@register.simple_tag
def chart(figure: Figure, description: str) -> SafeString:
    """The figure travels as inert JSON, which charts.js draws."""
    html = '<figure class="chart" aria-label="{}">{}<div style="height: {}px"></div></figure>'
    return format_html(html, description, json_script(json.loads(figure.to_json())), figure.layout.height)
