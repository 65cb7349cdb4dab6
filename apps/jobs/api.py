from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers, viewsets
from rest_framework.permissions import IsAuthenticated

from apps.accounts.access import user_of
from apps.common.api import MessageField, ProblemsField
from apps.jobs.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    finished = serializers.BooleanField(read_only=True)
    note = MessageField(read_only=True)
    problems = ProblemsField()

    class Meta:
        model = Job
        fields = ["id", "kind", "state", "finished", "progress", "note", "problems", "parent", "attempt"]
        fields += ["created_at", "started_at", "finished_at"]
        read_only_fields = fields


class JobFilter(filters.FilterSet):  # type: ignore[misc]
    parent = filters.UUIDFilter()
    top = filters.BooleanFilter("parent", "isnull", help_text="True leaves out the parts of other jobs.")

    class Meta:
        model = Job
        fields = ["kind", "state"]


class JobViewSet(viewsets.ReadOnlyModelViewSet[Job]):
    """Background work, newest first. Poll a job until it is `finished`."""

    queryset = Job.objects.none()
    serializer_class = JobSerializer
    permission_classes = [IsAuthenticated]
    filterset_class = JobFilter

    def get_queryset(self) -> QuerySet[Job]:
        return Job.objects.visible_to(user_of(self.request))
