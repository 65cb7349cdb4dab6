from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.accounts.access import user_of
from apps.campaigns.models import Analysis, AnalysisInput, Campaign, Connection, Interval, Verdict
from apps.campaigns.results import parties_for, summary_for
from apps.campaigns.serializers import ChannelMapField, FileSerializer
from apps.common.api import MessageField
from apps.common.wording import translate
from apps.jobs.api import JobSerializer
from apps.reports.overview import doubts
from engine.attribution import Basis, Rejection
from engine.attribution import Verdict as Outcome
from engine.common import PhaseSequence, from_stored, to_public
from engine.pipeline import ConnectionSummary, Party, answer, compliance_json


class PublicField(serializers.ReadOnlyField):
    """An engine value as strict JSON: complex numbers are [re, im]; unknown and infinite values are null."""

    def to_representation(self, value: Any) -> Any:
        return to_public(value, gettext)


@extend_schema_field({"type": "number", "nullable": True})
class Number(PublicField):
    pass


@extend_schema_field(
    {
        "type": "array",
        "items": {"type": "number", "nullable": True},
        "minItems": 2,
        "maxItems": 2,
        "nullable": True,
    }
)
class Pair(PublicField):
    pass


@extend_schema_field({"type": "object", "additionalProperties": True})
class Document(PublicField):
    pass


def choice(kind: Any, **options: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField([each.value for each in kind], **options)


class FiguresSerializer(serializers.Serializer[Any]):
    verdict = choice(Outcome, allow_null=True, help_text="Null where the limit set has no limit.")
    reason = MessageField()
    reason_code = serializers.CharField(source="reason.code")
    autonomous_voltage_v = Number()
    autonomous_interval_v = Pair(help_text="95 %. A null upper end is infinite.")
    influence = Number()
    indicative_voltage_v = Number(help_text="Never evidence.")
    basis = choice(Basis, allow_null=True)


class SequenceSerializer(FiguresSerializer):
    sequence = choice(PhaseSequence)
    current_a = Number()
    admittance_s = Pair()
    source_current_a = Pair()
    windows = serializers.IntegerField(source="evidence.windows")
    rejected = serializers.DictField(
        source="evidence.rejected",
        child=serializers.IntegerField(),
        help_text=f"By cause: {', '.join(Rejection)}.",
    )


class JudgementSerializer(FiguresSerializer):
    worst_phase = serializers.CharField(allow_null=True)
    sequences = SequenceSerializer(many=True)


class VerdictSerializer(serializers.ModelSerializer[Verdict]):
    start = serializers.DateTimeField(source="interval.start")
    name = serializers.CharField(source="connection.name", help_text="Empty for the unmetered remainder.")
    judgement = JudgementSerializer()

    class Meta:
        model = Verdict
        fields = ["interval", "start", "connection", "name", "component", "judgement"]


class CellSerializer(FiguresSerializer):
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="Intervals by verdict.")
    start = serializers.DateTimeField(help_text="Of the interval that the figures come from.")


class ConnectionSerializer(serializers.ModelSerializer[Connection]):
    components = serializers.SerializerMethodField()

    class Meta:
        model = Connection
        fields = ["id", "analysis", "name", "role", "feeders", "components"]

    @extend_schema_field(serializers.DictField(child=CellSerializer()))
    def get_components(self, connection: Connection) -> Any:
        cells = from_stored(ConnectionSummary, connection.summary).cells
        return {key: CellSerializer(cell).data for key, cell in cells.items()}


class SequenceLevelSerializer(serializers.Serializer[Any]):
    voltage_v = Number()
    benefit = Number()


class LevelSerializer(serializers.Serializer[Any]):
    level_pct = Number()
    limit_v = Number()
    over_limit = serializers.BooleanField()
    sequences = serializers.DictField(child=SequenceLevelSerializer())
    responsible = serializers.SerializerMethodField()

    @extend_schema_field(serializers.ListField(child=choice(Party)))
    def get_responsible(self, level: Any) -> Any:
        return parties_for(user_of(self.context["request"]), level.responsible)


class BusResultSerializer(serializers.Serializer[Any]):
    windows = serializers.IntegerField()
    flagged_windows = serializers.IntegerField()
    duration_s = Number()
    frequency_hz = Number()
    fundamental_voltage_v = Number()
    levels = serializers.DictField(child=LevelSerializer())


class IntervalSerializer(serializers.ModelSerializer[Interval]):
    bus = BusResultSerializer()

    class Meta:
        model = Interval
        fields = ["id", "analysis", "start", "bus"]


class InputSerializer(serializers.ModelSerializer[AnalysisInput]):
    files = FileSerializer(source="recording.upload.files", many=True)
    channel_map = ChannelMapField()

    class Meta:
        model = AnalysisInput
        fields = ["recording", "files", "channel_map"]


class NewAnalysisSerializer(serializers.Serializer[Any]):
    campaign = serializers.PrimaryKeyRelatedField(queryset=Campaign.objects.all())


class AnalysisSerializer(serializers.ModelSerializer[Analysis]):
    bus = serializers.UUIDField(source="campaign.bus_id")
    simulated = serializers.BooleanField(source="campaign.simulated")
    job = JobSerializer()

    class Meta:
        model = Analysis
        fields = ["id", "campaign", "bus", "simulated", "job", "engine_version", "created_at", "finished_at"]


class ResultSerializer(serializers.Serializer[Any]):
    answer = serializers.ListField(
        child=serializers.CharField(), help_text="The first sentence stands alone."
    )
    warnings = serializers.ListField(child=serializers.CharField())
    start = serializers.DateTimeField()
    stop = serializers.DateTimeField()
    compliance = serializers.ListField(child=Document())


class AnalysisDetailSerializer(AnalysisSerializer):
    limits = Document(source="setup.limits")
    measuring_chain = Document(source="stored_chain")
    inputs = serializers.SerializerMethodField()
    result = serializers.SerializerMethodField()

    class Meta(AnalysisSerializer.Meta):
        fields = [*AnalysisSerializer.Meta.fields, "limits", "measuring_chain", "inputs", "result"]

    @extend_schema_field(InputSerializer(many=True))
    def get_inputs(self, analysis: Analysis) -> Any:
        return InputSerializer(analysis.inputs.visible_to(user_of(self.context["request"])), many=True).data

    @extend_schema_field(ResultSerializer(allow_null=True))
    def get_result(self, analysis: Analysis) -> Any:
        if not analysis.finished_at:
            return None
        user = user_of(self.context["request"])
        summary = summary_for(user, analysis)
        warnings = [*doubts(analysis, summary.bus, list(summary.bus.levels)), *summary.bus.notes]
        result = {
            "answer": map(translate, answer(summary, whole_bus=user.is_analyst)),
            "warnings": map(translate, warnings),
            "start": summary.bus.start,
            "stop": summary.bus.stop,
            "compliance": compliance_json(summary.bus, analysis.setup),
        }
        return ResultSerializer(result).data
