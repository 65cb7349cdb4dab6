from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.access import AnalystWritesOthersRead, user_of
from apps.campaigns.analysing import start_analysis
from apps.campaigns.models import Analysis, Connection, Interval, Verdict
from apps.common.serializers import RefusalSerializer, refusal, validated
from apps.reports import serializers
from engine.common import InputError


class AnalysisFilter(filters.FilterSet):  # type: ignore[misc]
    campaign = filters.UUIDFilter()
    bus = filters.UUIDFilter("campaign__bus")


class AnalysisViewSet(viewsets.ReadOnlyModelViewSet[Analysis]):
    """Newest first. A customer sees each campaign's latest result, if that has a feeder of its own."""

    queryset = Analysis.objects.none()
    permission_classes = [AnalystWritesOthersRead]
    filterset_class = AnalysisFilter

    def get_queryset(self) -> QuerySet[Analysis]:
        return Analysis.objects.visible_to(user_of(self.request)).select_related("campaign", "job")

    def get_serializer_class(self) -> Any:
        return (
            serializers.AnalysisSerializer if self.action == "list" else serializers.AnalysisDetailSerializer
        )

    @extend_schema(
        request=serializers.NewAnalysisSerializer,
        responses={202: serializers.AnalysisSerializer, 400: RefusalSerializer},
    )
    def create(self, request: Request) -> Response:
        """Analyse a campaign's confirmed recordings. Poll the analysis until its `job` is finished."""
        campaign = validated(serializers.NewAnalysisSerializer(data=request.data)).validated_data["campaign"]
        try:
            analysis = start_analysis(campaign, user_of(request))
        except InputError as error:
            return refusal(error)
        return Response(serializers.AnalysisSerializer(analysis).data, status.HTTP_202_ACCEPTED)


class OfAnalysisFilter(filters.FilterSet):  # type: ignore[misc]
    analysis = filters.UUIDFilter()


class ConnectionViewSet(viewsets.ReadOnlyModelViewSet[Connection]):
    """Each feeder of an analysis, with its verdict on each component over all intervals."""

    queryset = Connection.objects.none()
    serializer_class = serializers.ConnectionSerializer
    permission_classes = [AnalystWritesOthersRead]
    filterset_class = OfAnalysisFilter

    def get_queryset(self) -> QuerySet[Connection]:
        return Connection.objects.visible_to(user_of(self.request)).prefetch_related("feeders")


class IntervalViewSet(viewsets.ReadOnlyModelViewSet[Interval]):
    """The bus's totals in each clock-aligned 10-minute interval."""

    queryset = Interval.objects.none()
    serializer_class = serializers.IntervalSerializer
    permission_classes = [AnalystWritesOthersRead]
    filterset_class = OfAnalysisFilter

    def get_queryset(self) -> QuerySet[Interval]:
        return Interval.objects.visible_to(user_of(self.request)).prefetch_related("analysis")


class VerdictFilter(filters.FilterSet):  # type: ignore[misc]
    analysis = filters.UUIDFilter("connection__analysis")
    connection = filters.UUIDFilter()
    interval = filters.UUIDFilter()

    class Meta:
        model = Verdict
        fields = ["component", "verdict"]


class VerdictViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Verdict]):
    """One connection on one component in one interval."""

    queryset = Verdict.objects.none()
    serializer_class = serializers.VerdictSerializer
    permission_classes = [AnalystWritesOthersRead]
    filterset_class = VerdictFilter

    def get_queryset(self) -> QuerySet[Verdict]:
        rows = (
            Verdict.objects.visible_to(user_of(self.request))
            .select_related("interval", "connection")
            .prefetch_related("connection__analysis")
        )
        return rows.defer("interval__stored_bus", "connection__summary").order_by("interval__start", "id")
