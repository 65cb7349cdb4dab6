"""The comparison page's content, for programs."""

from __future__ import annotations

from typing import Any
from uuid import UUID

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.accounts.access import AnalystsOnly, user_of
from apps.common.api import MessageField
from apps.common.serializers import Document, Number, Pair, choice, validated
from apps.reports.serializers import FiguresSerializer
from apps.studies.comparison import Study, find_verdict, study
from apps.studies.comparison_form import ComparisonForm
from engine.attribution import Verdict
from engine.common import Component, PhaseSequence
from engine.pipeline import Conclusion, Method, Role


class OpinionSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="who.name", help_text="Empty for the unmetered remainder.")
    role = choice(Role, source="who.role")
    conclusion = choice(Conclusion, source="opinion.conclusion")
    figures = Document(source="opinion.figures", help_text="Each name ends in its unit.")
    note = MessageField(source="opinion.note", allow_null=True, help_text="What it lacks or had to assume.")
    note_code = serializers.CharField(source="opinion.note.code", allow_null=True)


class OtherMethodSerializer(serializers.Serializer[Any]):
    method = choice(Method)
    title = MessageField(source="method.label")
    rule = MessageField(source="method.rule")
    caveat = MessageField(source="method.caveat")
    connections = OpinionSerializer(many=True)


class NearestNodeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    distance = Number()


class PublishedResultSerializer(serializers.Serializer[Any]):
    estimator = serializers.CharField()
    settings = Document()
    verdict = choice(Verdict, allow_null=True)
    admittance_s = Pair()
    source_current_a = Pair()
    autonomous_voltage_v = Number()
    note = MessageField(allow_null=True)
    note_code = serializers.CharField(source="note.code", allow_null=True)


class ComparedSequenceSerializer(FiguresSerializer):
    sequence = choice(PhaseSequence)
    admittance_s = Pair()
    source_current_a = Pair()


class ComparisonSerializer(serializers.Serializer[Study]):
    connection = serializers.UUIDField(source="verdict.connection_id")
    component = serializers.CharField(source="verdict.component")
    start = serializers.DateTimeField(source="verdict.interval.start")
    ours = FiguresSerializer(source="verdict.judgement", help_text="The only verdict that is ever billed.")
    ours_in_sequence = ComparedSequenceSerializer(source="assessment")
    limit_v = Number()
    allowed_pct = Number(source="comparison.allowed_pct")
    allowed_v = Number(source="comparison.allowed_v")
    methods = serializers.SerializerMethodField()
    nearest_nodes = serializers.SerializerMethodField(help_text="The fingerprint, the nearest node first.")
    published = PublishedResultSerializer(many=True)

    @extend_schema_field(OtherMethodSerializer(many=True))
    def get_methods(self, found: Study) -> Any:
        everyone = found.comparison.participants
        rows = [
            {
                "method": method,
                "connections": [
                    {"who": who, "opinion": each} for who, each in zip(everyone, row, strict=True)
                ],
            }
            for method, row in found.comparison.opinions.items()
        ]
        return OtherMethodSerializer(rows, many=True).data

    @extend_schema_field(NearestNodeSerializer(many=True))
    def get_nearest_nodes(self, found: Study) -> Any:
        return [{"name": name, "distance": distance} for name, distance in found.nearest_nodes]


class SubjectSerializer(serializers.Serializer[Any]):
    component = serializers.CharField(help_text="u2, u0, or h and the order.")
    interval = serializers.CharField(
        required=False, help_text="Such as 20260302T0900Z. If absent, the first."
    )
    sequence = choice(PhaseSequence, required=False, help_text="If absent, the one that weighs most.")

    def validate_component(self, key: str) -> str:
        try:
            return Component.from_key(key).key
        except ValueError as error:
            raise serializers.ValidationError(_("Use u2, u0, or h and an order from 2 up.")) from error


def _parameters() -> list[OpenApiParameter]:
    kinds: dict[type, type] = {forms.FloatField: float, forms.IntegerField: int}
    return [
        OpenApiParameter(
            name,
            kinds.get(type(field), str),
            description=f"{field.label}. {field.help_text}".strip(),
            enum=[value for value, _label in getattr(field, "choices", ())] or None,
            many=isinstance(field, forms.MultipleChoiceField),
        )
        for name, field in ComparisonForm(QueryDict()).fields.items()
    ]


class ComparisonView(APIView):
    permission_classes = [AnalystsOnly]

    @extend_schema(parameters=[SubjectSerializer, *_parameters()], responses=ComparisonSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """How other methods would judge one component in one interval. Never stored, and never billed."""
        subject = validated(SubjectSerializer(data=request.query_params)).validated_data
        user, form = user_of(request), ComparisonForm(request.query_params)
        verdict = find_verdict(user, id, subject["component"], subject.get("interval"))
        errors: dict[str, Any] = {name: list(each) for name, each in form.errors.items()}
        sequence = subject.get("sequence")
        if sequence and all(each.sequence != sequence for each in verdict.judgement.sequences):
            errors["sequence"] = [_("This sequence was not assessed.")]
        if errors:
            raise serializers.ValidationError(errors)
        return Response(ComparisonSerializer(study(user, verdict, sequence, form)).data)
