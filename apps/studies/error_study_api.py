"""Error studies in the API. The inputs' serializers are made from the engine's tables of parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.access import AnalystsOnly, user_of
from apps.common.api import MessageField
from apps.common.serializers import validated
from apps.common.wording import translate
from apps.jobs.api import JobSerializer
from apps.studies.error_study_form import PARAMETERS
from apps.studies.models import ErrorStudy
from engine.attribution import PUBLISHED, Parameter
from engine.common import InputError, to_public
from engine.simulation import PRESETS


class Strict(serializers.Serializer[Any]):
    """A misspelt input would otherwise run silently with the preset's value."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError(
                {key: [_("There is no such input.")] for key in sorted(unknown)}
            )
        return super().to_internal_value(data)


def _field(parameter: Parameter) -> Any:
    shared: dict[str, Any] = {"required": False, "help_text": str(parameter.title)}
    if parameter.choices:
        return serializers.ChoiceField(
            [(key, str(text)) for key, text in parameter.choices.items()], **shared
        )
    kind: Any = serializers.IntegerField if isinstance(parameter.default, int) else serializers.FloatField
    return kind(min_value=parameter.lowest, max_value=parameter.highest, **shared)


def _serializer(name: str, parameters: Iterable[Parameter], **more: Any) -> Any:
    fields = {each.name: _field(each) for each in parameters} | more
    return type(f"ErrorStudy{name.title().replace('_', '')}Serializer", (Strict,), {"__doc__": ""} | fields)


_SETTINGS = {name: _serializer(name, each.settings)(required=False) for name, each in PUBLISHED.items()}
_ESTIMATORS = _serializer("estimators", (), **_SETTINGS)
InputsSerializer = _serializer("inputs", PARAMETERS.values(), estimators=_ESTIMATORS(required=False))


class NewErrorStudySerializer(Strict):
    """What `inputs` leaves out comes from the preset. `estimators` replaces the preset's whole choice."""

    name = serializers.CharField(max_length=200, allow_blank=True, default="")
    preset = serializers.ChoiceField(list(PRESETS), default="practical")
    inputs = InputsSerializer(required=False)


class ErrorSpreadSerializer(serializers.Serializer[Any]):
    """Of |estimate − truth| ÷ |truth|. Null is infinite."""

    median_pct = serializers.FloatField(allow_null=True)
    p90_pct = serializers.FloatField(allow_null=True)


class ErrorScoreSerializer(serializers.Serializer[Any]):
    """Shares of the simulated records. The errors are null where fewer than half gave figures."""

    estimator = serializers.CharField(help_text="`ours`, or a key of the inputs' `estimators`.")
    right_pct = serializers.FloatField()
    undetermined_pct = serializers.FloatField()
    wrong_pct = serializers.FloatField()
    estimated_pct = serializers.FloatField()
    admittance = ErrorSpreadSerializer(allow_null=True)
    source_current = ErrorSpreadSerializer(allow_null=True)
    autonomous_voltage = ErrorSpreadSerializer(allow_null=True)


class ErrorPointSerializer(serializers.Serializer[Any]):
    duration_s = serializers.FloatField()
    noise_pct = serializers.FloatField()
    fluctuation_pct = serializers.FloatField()
    scores = ErrorScoreSerializer(many=True)
    hindrance = serializers.CharField(allow_null=True, help_text="Why ours most often could not tell.")


class ErrorStudyResultSerializer(serializers.Serializer[Any]):
    chosen = ErrorPointSerializer()
    recommended = ErrorPointSerializer(allow_null=True, help_text="The point that the advice names.")
    by_duration = ErrorPointSerializer(many=True)
    by_noise = ErrorPointSerializer(many=True)
    by_fluctuation = ErrorPointSerializer(many=True)


class ErrorStudySerializer(serializers.ModelSerializer[ErrorStudy]):
    job = JobSerializer()
    inputs = InputsSerializer(source="stored_plan")
    advice = serializers.ListField(child=MessageField(), source="result.advice", allow_null=True)

    class Meta:
        model = ErrorStudy
        fields = ["id", "name", "created_at", "job", "engine_version", "inputs", "advice"]


class ErrorStudyDetailSerializer(ErrorStudySerializer):
    result = serializers.SerializerMethodField()

    class Meta(ErrorStudySerializer.Meta):
        fields = [*ErrorStudySerializer.Meta.fields, "result"]

    @extend_schema_field(ErrorStudyResultSerializer(allow_null=True))
    def get_result(self, study: ErrorStudy) -> Any:
        if study.result is None:
            return None
        return to_public(study.result, _) | {"recommended": to_public(study.result.recommended, _)}


class ErrorStudyViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[ErrorStudy]):
    """Estimators' errors on simulated records, for planning a measurement. Newest first."""

    queryset = ErrorStudy.objects.none()
    permission_classes = [AnalystsOnly]

    def get_queryset(self) -> QuerySet[ErrorStudy]:
        return ErrorStudy.objects.visible_to(user_of(self.request)).select_related("job")

    def get_serializer_class(self) -> Any:
        return ErrorStudySerializer if self.action == "list" else ErrorStudyDetailSerializer

    @extend_schema(request=NewErrorStudySerializer, responses={202: ErrorStudySerializer})
    def create(self, request: Request) -> Response:
        """Start a study. Poll it until its `job` is finished."""
        asked = validated(NewErrorStudySerializer(data=request.data)).validated_data
        plan = replace(PRESETS[asked["preset"]], **asked.get("inputs", {}))
        try:
            study = ErrorStudy.start(asked["name"], plan, user_of(request))
        except InputError as error:
            faults = {e.column: [f"{translate(e.cause)} {translate(e.remedy)}"] for e in error.problems}
            raise serializers.ValidationError({"inputs": faults}) from None
        return Response(ErrorStudySerializer(study).data, status.HTTP_202_ACCEPTED)

    def perform_destroy(self, instance: ErrorStudy) -> None:
        instance.discard()
