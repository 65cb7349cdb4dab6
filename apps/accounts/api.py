from copy import copy
from typing import Any

from axes.utils import reset
from django.contrib.auth import authenticate, password_validation
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.authtoken.models import Token
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.accounts.access import AdminsOnly, AnalystWritesOthersRead, user_of
from apps.accounts.models import Customer, User
from apps.accounts.rules import check_keeps_own_access


class TokenSerializer(serializers.Serializer[Any]):
    username = serializers.CharField(write_only=True, max_length=150)
    password = serializers.CharField(write_only=True, trim_whitespace=False)
    token = serializers.CharField(read_only=True)


class TokenView(APIView):
    """Exchange a username and password for a token, to be sent as `Authorization: Token …`."""

    authentication_classes = []
    permission_classes = [AllowAny]

    @extend_schema(request=TokenSerializer, responses=TokenSerializer)
    def post(self, request: Request) -> Response:
        credentials = TokenSerializer(data=request.data)
        credentials.is_valid(raise_exception=True)
        # The lock-out is noted on the request that the middleware sees, which is Django's and not DRF's.
        user = authenticate(request._request, **credentials.validated_data)
        if user is None:
            raise serializers.ValidationError({"detail": _("The username or the password is wrong.")})
        reset(ip=request.META.get("REMOTE_ADDR"), username=user.get_username())
        token, _created = Token.objects.get_or_create(user=user)
        return Response({"token": token.key})


class CustomerSerializer(serializers.ModelSerializer[Customer]):
    class Meta:
        model = Customer
        fields = ["id", "name", "created_at"]


class CustomerViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet[Customer]
):
    """The utility's customers. A customer's user sees only its own."""

    queryset = Customer.objects.none()
    serializer_class = CustomerSerializer
    permission_classes = [AnalystWritesOthersRead]
    filterset_fields = ["name"]

    def get_queryset(self) -> QuerySet[Customer]:
        return Customer.objects.visible_to(user_of(self.request))


class OptionalFlag(serializers.BooleanField):
    """Left alone when a form-encoded request omits it, where DRF would read an unticked box."""

    default_empty_html: Any = serializers.empty


class UserSerializer(serializers.ModelSerializer[User]):
    password = serializers.CharField(
        write_only=True, required=False, trim_whitespace=False, help_text="Required for a new user."
    )
    is_active = OptionalFlag(required=False)

    class Meta:
        model = User
        fields = ["id", "username", "first_name", "last_name", "email", "role", "customer", "is_active"]
        fields += ["password", "last_login", "created_at"]
        read_only_fields = ["last_login"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = _changed(copy(self.instance) or User(), attrs)
        user.clean()
        user.validate_unique()
        check_keeps_own_access(user_of(self.context["request"]), user)
        try:
            if "password" in attrs:
                password_validation.validate_password(attrs["password"], user)
            elif self.instance is None:
                raise ValidationError(_("A new user needs a password."))
        except ValidationError as error:
            raise serializers.ValidationError({"password": error.messages}) from error
        return attrs | {"username": user.username, "email": user.email}

    def create(self, validated_data: dict[str, Any]) -> User:
        return self.update(User(), validated_data)

    def update(self, instance: User, validated_data: dict[str, Any]) -> User:
        if "password" in validated_data:
            instance.set_password(validated_data["password"])
        _changed(instance, validated_data).save()
        return instance


def _changed(user: User, values: dict[str, Any]) -> User:
    for name in values.keys() - {"password"}:
        setattr(user, name, values[name])
    return user


class UserViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet[User]):
    """Accounts, for admins. A user is deactivated, never deleted."""

    queryset = User.objects.none()
    serializer_class = UserSerializer
    permission_classes = [AdminsOnly]
    filterset_fields = ["username", "role", "customer", "is_active"]

    def get_queryset(self) -> QuerySet[User]:
        return User.objects.visible_to(user_of(self.request))
