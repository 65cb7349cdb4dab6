from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.access import AnalystsOnly, user_of
from apps.campaigns import analysing, switching
from apps.campaigns.models import Analysis, Declaration, SwitchingTest
from apps.campaigns.models.declarations import validate_era
from apps.campaigns.switching import Marks
from apps.common.api import MessageField
from apps.common.serializers import (
    CleanedSerializer,
    Number,
    Pair,
    RefusalSerializer,
    choice,
    refusal,
    validated,
)
from engine.common import InputError, PhaseSequence


class DeclarationSerializer(CleanedSerializer[Declaration]):
    declared_by = serializers.CharField(source="declared_by.username", read_only=True)

    class Meta:
        model = Declaration
        read_only_fields = ["id", "ring", "sequence", "test", "created_at", "withdrawn_at"]
        fields = ["feeder", "component", "magnitude_s", "angle_deg", "tolerance_pct", "source", "reference"]
        fields += ["valid_from", "valid_until", "declared_by", *read_only_fields]


class DeclarationFilter(filters.FilterSet):  # type: ignore[misc]
    bus = filters.UUIDFilter("feeder__bus")
    feeder = filters.UUIDFilter()
    test = filters.UUIDFilter()
    component = filters.CharFilter()


class DeclarationViewSet(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[Declaration]):
    """Admittances that serve where a record cannot decide. They take effect with the next analysis."""

    queryset = Declaration.objects.none()
    serializer_class = DeclarationSerializer
    permission_classes = [AnalystsOnly]
    filterset_class = DeclarationFilter

    def get_queryset(self) -> QuerySet[Declaration]:
        return Declaration.objects.visible_to(user_of(self.request)).select_related("declared_by")

    def perform_create(self, serializer: serializers.BaseSerializer[Declaration]) -> None:
        serializer.save(declared_by=user_of(self.request), ring=serializer.validated_data["feeder"].ring)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: Any = None) -> Response:
        """Campaigns with a verdict that rests on it are analysed again."""
        analysing.withdraw(Declaration.objects.filter(pk=self.get_object().pk), user_of(request))
        return Response(self.get_serializer(self.get_object()).data)


class OfAnalysisSerializer(serializers.Serializer[Any]):
    analysis = serializers.PrimaryKeyRelatedField(queryset=Analysis.objects.finished())


class StatesSerializer(serializers.Serializer[Any]):
    before_start = serializers.DateTimeField(validators=[validate_era])
    before_stop = serializers.DateTimeField(validators=[validate_era])
    after_start = serializers.DateTimeField(validators=[validate_era])
    after_stop = serializers.DateTimeField(validators=[validate_era])


class StepSerializer(StatesSerializer):
    time = serializers.DateTimeField()
    component = serializers.CharField()
    size_pct = serializers.FloatField()


class MarksSerializer(OfAnalysisSerializer, StatesSerializer):
    inside = serializers.CharField(
        default="", allow_blank=True, help_text="The feeder in which it was switched."
    )

    def marks(self) -> Marks:
        return Marks(**{name: self.validated_data[name] for name in Marks.__dataclass_fields__})


class AcceptanceSerializer(MarksSerializer):
    switched = serializers.CharField(max_length=200)
    valid_until = serializers.DateField(
        default=None, validators=[validate_era], help_text="By default the analysis's last day."
    )


class OutcomeSerializer(serializers.Serializer[Any]):
    connection = serializers.CharField(allow_blank=True)
    component = serializers.CharField()
    sequence = choice(PhaseSequence)
    reason = MessageField()
    reason_code = serializers.CharField(source="reason.code")
    admittance_s = Pair(source="admittance.admittance_s", default=None)
    tolerance = Number(source="admittance.tolerance", default=None)
    source_current_a = Pair()
    autonomous_voltage_v = Number()


class SwitchingTestSerializer(serializers.ModelSerializer[SwitchingTest]):
    class Meta:
        model = SwitchingTest
        fields = ["id", "analysis", *Marks.__dataclass_fields__, "switched", "declarations", "created_at"]


class SwitchingTestViewSet(viewsets.ReadOnlyModelViewSet[SwitchingTest]):
    queryset = SwitchingTest.objects.none()
    serializer_class = SwitchingTestSerializer
    permission_classes = [AnalystsOnly]

    def get_queryset(self) -> QuerySet[SwitchingTest]:
        return SwitchingTest.objects.visible_to(user_of(self.request)).prefetch_related("declarations")

    @extend_schema(parameters=[OfAnalysisSerializer], responses=StepSerializer(many=True))
    @action(detail=False, pagination_class=None, filter_backends=[])
    def steps(self, request: Request) -> Response:
        """The largest steps detected in an analysis, each with states to test it on."""
        analysis = validated(OfAnalysisSerializer(data=request.query_params)).validated_data["analysis"]
        found = [vars(step) | vars(Marks.around(step)) for step in switching.steps(analysis)]
        return Response(StepSerializer(found, many=True).data)

    @extend_schema(
        request=MarksSerializer, responses={200: OutcomeSerializer(many=True), 400: RefusalSerializer}
    )
    @action(detail=False, methods=["post"], pagination_class=None, filter_backends=[])
    def check(self, request: Request) -> Response:
        """What two states say of each connection. Nothing is saved."""
        given = validated(MarksSerializer(data=request.data))
        try:
            found = switching.outcomes(given.validated_data["analysis"], given.marks())
        except InputError as error:
            return refusal(error)
        return Response(OutcomeSerializer(found, many=True).data)

    @extend_schema(
        request=AcceptanceSerializer, responses={201: SwitchingTestSerializer, 400: RefusalSerializer}
    )
    def create(self, request: Request) -> Response:
        """Accept a test, declaring the admittances that it identifies. Then POST to /analyses/."""
        given = validated(AcceptanceSerializer(data=request.data))
        analysis, switched, until = (
            given.validated_data[name] for name in ("analysis", "switched", "valid_until")
        )
        try:
            test = switching.accept(analysis, given.marks(), switched, until, user_of(request))
        except InputError as error:
            return refusal(error)
        return Response(SwitchingTestSerializer(test).data, status.HTTP_201_CREATED)
