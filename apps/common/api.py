"""Pieces of the API that several apps use."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.negotiation import DefaultContentNegotiation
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


class AnyAccept(DefaultContentNegotiation):
    """For a view that answers with a file: a client may well ask for that file's type and not for JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
