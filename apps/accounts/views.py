from uuid import UUID

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_safe

from apps.accounts.access import UserRequest, admin_required, analyst_required
from apps.accounts.forms import CustomerForm, UserForm
from apps.accounts.models import Customer, User
from apps.common.pages import form_methods, form_page, page_of, posted


@sensitive_post_parameters()
@form_methods
def change_password(request: UserRequest) -> HttpResponse:
    form = PasswordChangeForm(request.user, posted(request))
    # Django's own help is a list, which cannot stand inside a line of help.
    form.fields["new_password1"].help_text = _("At least 8 characters, and hard to guess.")
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, _("Your password is changed."))
        return redirect("/")
    return form_page(request, _("Change password"), form, "/")


@admin_required
@require_safe
def users(request: UserRequest) -> HttpResponse:
    rows = User.objects.visible_to(request.user).select_related("customer")
    page = page_of(request, rows)
    return render(request, "accounts/users.html", {"page": page})


@admin_required
@sensitive_post_parameters()
@form_methods
def edit_user(request: UserRequest, pk: UUID | None = None) -> HttpResponse:
    user = get_object_or_404(User.objects.visible_to(request.user), pk=pk) if pk else None
    title = _("Edit user %(name)s") % {"name": user.username} if user else _("New user")
    form = UserForm(posted(request), instance=user, editor=request.user)
    if form.is_valid():
        saved = form.save()
        update_session_auth_hash(request, saved)
        messages.success(request, _("User %(name)s is saved.") % {"name": saved.username})
        return redirect("accounts:users")
    return form_page(request, title, form, reverse("accounts:users"))


@analyst_required
@require_safe
def customers(request: UserRequest) -> HttpResponse:
    rows = Customer.objects.visible_to(request.user).annotate(user_count=Count("users")).order_by("name")
    page = page_of(request, rows)
    return render(request, "accounts/customers.html", {"page": page})


@analyst_required
@form_methods
def edit_customer(request: UserRequest, pk: UUID | None = None) -> HttpResponse:
    customer = get_object_or_404(Customer.objects.visible_to(request.user), pk=pk) if pk else None
    title = _("Edit customer %(name)s") % {"name": customer.name} if customer else _("New customer")
    form = CustomerForm(posted(request), instance=customer)
    if form.is_valid():
        messages.success(request, _("Customer %(name)s is saved.") % {"name": form.save().name})
        return redirect("accounts:customers")
    return form_page(request, title, form, reverse("accounts:customers"))
