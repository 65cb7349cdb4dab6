"""Pieces of the API that several apps use."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination

from apps.common.wording import ShownProblem, show_problems, translate


class Pages(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500


class MessageField(serializers.CharField):
    """A stored engine message, as translated text."""

    def to_representation(self, value: Any) -> str:
        return translate(value)


class ProblemSerializer(serializers.Serializer[ShownProblem]):
    code = serializers.CharField()
    cause = serializers.CharField()
    remedy = serializers.CharField()
    file = serializers.CharField(allow_blank=True)
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_blank=True)


@extend_schema_field(ProblemSerializer(many=True))
class ProblemsField(serializers.ReadOnlyField):
    """Stored engine problems, translated."""

    def to_representation(self, value: Any) -> Any:
        return [ProblemSerializer(problem).data for problem in show_problems(value)]
