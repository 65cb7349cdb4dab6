"""Profiles, and the outlines of an upload's tables, in the API."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.access import AnalystWritesOthersRead, user_of
from apps.campaigns import columns
from apps.campaigns.models import ColumnProfile
from apps.common.serializers import validated
from apps.common.wording import show_problems
from engine import formats
from engine.common import InputError


class CorrectionSchema(serializers.Serializer[Any]):
    quantity = serializers.CharField(required=False, allow_null=True, help_text="U, I or empty.")
    part = serializers.CharField(required=False, allow_null=True, help_text=", ".join(formats.Part))
    unit = serializers.CharField(required=False, allow_null=True)
    statistic = serializers.CharField(required=False, allow_null=True, help_text=", ".join(formats.Statistic))
    feeder = serializers.CharField(required=False, allow_null=True)
    phase = serializers.CharField(required=False, allow_null=True, help_text=", ".join(formats.PHASES))
    order = serializers.IntegerField(required=False, allow_null=True)
    ignore = serializers.BooleanField(required=False)


class TableProfileSchema(serializers.Serializer[Any]):
    header = serializers.CharField(required=False, help_text="The `header` of the table that it is for.")
    header_rows = serializers.ListField(child=serializers.IntegerField(), required=False, max_length=2)
    time_columns = serializers.ListField(child=serializers.CharField(), required=False, max_length=2)
    step_s = serializers.FloatField(required=False)
    kind = serializers.CharField(required=False, help_text=", ".join(formats.RecordKind))
    invalid_values = serializers.ListField(child=serializers.FloatField(), required=False)
    groups = serializers.DictField(child=CorrectionSchema(), required=False, help_text="By pattern.")


class ProfileSchema(serializers.Serializer[Any]):
    profile_version = serializers.IntegerField()
    name = serializers.CharField()
    tables = TableProfileSchema(many=True)


@extend_schema_field(ProfileSchema)
class ProfileField(serializers.JSONField):
    """The engine reads and writes it, so that the API and `--profile` take exactly the same."""

    def to_representation(self, value: Any) -> Any:
        return formats.profile_to_json(value) if isinstance(value, formats.Profile) else value

    def to_internal_value(self, data: Any) -> Any:
        try:
            return formats.profile_from_json(super().to_internal_value(data))
        except InputError as error:
            raise serializers.ValidationError([str(each) for each in show_problems(error.problems)]) from None


class GroupSerializer(serializers.Serializer[formats.Group]):
    pattern = serializers.CharField()
    columns = serializers.IntegerField()
    phases = serializers.ListField(child=serializers.CharField())
    orders = serializers.ListField(child=serializers.IntegerField())
    example = serializers.CharField()
    sample = serializers.CharField()
    guess = CorrectionSchema()
    meaning = CorrectionSchema(help_text="The guess, as a profile corrected it.")
    ignored = serializers.BooleanField(source="correction.ignore")
    unit_assumed = serializers.BooleanField()


class OutlineSerializer(serializers.Serializer[formats.Outline]):
    name = serializers.CharField()
    header = serializers.CharField(help_text="The fingerprint by which a profile recognises it.")
    header_rows = serializers.ListField(child=serializers.IntegerField())
    first_columns = serializers.ListField(child=serializers.CharField())
    time_columns = serializers.ListField(child=serializers.CharField())
    kind = serializers.CharField(allow_null=True, help_text="Null if it was not read.")
    invalid_values = serializers.ListField(child=serializers.FloatField())
    profile = serializers.CharField(allow_blank=True)
    groups = GroupSerializer(many=True)


class ColumnsSerializer(serializers.Serializer[Any]):
    tables = OutlineSerializer(many=True, source="outlines", read_only=True)
    confirmed = serializers.BooleanField(source="columns_confirmed", read_only=True)
    profile = ProfileField(
        source="profile_to_edit",
        required=False,
        allow_null=True,
        help_text="What was made of the tables, to edit and send back. Send none to confirm the guesses.",
    )


class ColumnProfileSerializer(serializers.ModelSerializer[ColumnProfile]):
    profile = ProfileField()

    class Meta:
        model = ColumnProfile
        fields = ["id", "name", "profile", "saved_at"]
        read_only_fields = ["name"]


class ProfileViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[ColumnProfile]):
    queryset = ColumnProfile.objects.none()
    serializer_class = ColumnProfileSerializer
    permission_classes = [AnalystWritesOthersRead]
    filterset_fields = ["name"]

    def get_queryset(self) -> QuerySet[ColumnProfile]:
        return ColumnProfile.objects.visible_to(user_of(self.request))

    @extend_schema(responses={201: ColumnProfileSerializer})
    def create(self, request: Request) -> Response:
        """Save a profile for later uploads. One of the same name is brought up to date."""
        given = validated(ColumnProfileSerializer(data=request.data)).validated_data
        saved = columns.save_profile(given["profile"], user_of(request))
        return Response(ColumnProfileSerializer(saved).data, status.HTTP_201_CREATED)
