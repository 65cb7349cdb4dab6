from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from rest_framework.routers import SimpleRouter

from apps.accounts import api, views

app_name = "accounts"
urlpatterns = [
    path("accounts/login/", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("accounts/password/", views.change_password, name="password"),
    path("users/", views.users, name="users"),
    path("users/new/", views.edit_user, name="user_new"),
    path("users/<uuid:pk>/edit/", views.edit_user, name="user_edit"),
    path("customers/", views.customers, name="customers"),
    path("customers/new/", views.edit_customer, name="customer_new"),
    path("customers/<uuid:pk>/edit/", views.edit_customer, name="customer_edit"),
]

router = SimpleRouter()
router.register("customers", api.CustomerViewSet)
router.register("users", api.UserViewSet)
api_urlpatterns = [path("auth/token/", api.TokenView.as_view(), name="token"), *router.urls]
